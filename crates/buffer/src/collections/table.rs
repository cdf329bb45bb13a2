//! A value for each frame.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use super::{Frame, Id};

/// A value for each frame: `table[frame]`. One that was never set is `T::default()`.
///
/// A value outlives its page, so set it when a page is admitted.
#[derive(Debug, Clone)]
pub struct Table<T, I = Frame> {
    values: Vec<T>,
    unset: T,
    id: PhantomData<I>,
}

impl<T: Default, I> Default for Table<T, I> {
    fn default() -> Self {
        Self { values: Vec::new(), unset: T::default(), id: PhantomData }
    }
}

impl<T, I: Id> Table<T, I> {
    /// Every value that was set, and some defaults, in the order of their ids.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        (0..).zip(&self.values).filter_map(|(number, value)| Some((I::numbered(number)?, value)))
    }
}

impl<T: Default, I> Table<T, I> {
    #[cold]
    fn grow_to(&mut self, index: usize) -> &mut T {
        self.values.resize_with(index + 1, T::default);
        &mut self.values[index]
    }
}

impl<T, I: Id> Index<I> for Table<T, I> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        self.values.get(id.index()).unwrap_or(&self.unset)
    }
}

impl<T: Default, I: Id> IndexMut<I> for Table<T, I> {
    fn index_mut(&mut self, id: I) -> &mut T {
        let index = id.index();
        if index < self.values.len() { &mut self.values[index] } else { self.grow_to(index) }
    }
}
