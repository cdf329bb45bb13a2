//! Small ids for things that have no frame.

use std::ops::{Index, IndexMut};

use super::{Id, Numbered, Slot, SparseArray};
use crate::Setup;

/// Gives page or block numbers a [`Slot`] each, and a value: `directory[slot]`. Slots can then be
/// put in a [`List`](super::List) or a [`Heap`](super::Heap), as frames can.
#[derive(Debug, Clone)]
pub struct Directory<T = ()> {
    slots: SparseArray<u32>,
    /// The key and value of slot `n` are at `n - 1`.
    entries: Vec<(u64, T)>,
    free: Vec<Slot>,
    short_cuts: bool,
}

impl<T> Directory<T> {
    /// An empty directory for keys below `keys`, such as [`Setup::pages`](crate::Setup::pages).
    /// The bound only serves speed.
    pub fn new(keys: Option<u64>) -> Self {
        Self {
            slots: SparseArray::new(keys),
            entries: Vec::new(),
            free: Vec::new(),
            short_cuts: true,
        }
    }

    /// An empty directory for the pages of a buffer, which prefetches only if the buffer does.
    pub(crate) fn of_pages(setup: &Setup) -> Self {
        Self { short_cuts: setup.shape.short_cuts, ..Self::new(setup.pages()) }
    }

    /// The number of entries.
    pub fn len(&self) -> u32 {
        (self.entries.len() - self.free.len()) as u32
    }

    /// Whether it has no entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The slot of `key`.
    pub fn find(&self, key: u64) -> Option<Slot> {
        Slot::numbered(self.slots.get(key))
    }

    /// The key in `slot`.
    pub fn key(&self, slot: Slot) -> u64 {
        self.entries[slot.index() - 1].0
    }

    /// Adds `key`, which must be absent.
    #[inline]
    pub fn insert(&mut self, key: u64, value: T) -> Slot {
        debug_assert!(self.find(key).is_none(), "{key} is in the directory already");
        let slot = if let Some(slot) = self.free.pop() {
            self.entries[slot.index() - 1] = (key, value);
            slot
        } else {
            self.entries.push((key, value));
            let number = u32::try_from(self.entries.len()).ok();
            number.and_then(Slot::numbered).expect("a directory has fewer than 2^32 entries")
        };
        self.slots.set(key, slot.number());
        slot
    }

    /// Removes the entry in `slot`, which must be in use.
    pub fn remove(&mut self, slot: Slot) {
        debug_assert!(self.find(self.key(slot)) == Some(slot), "{slot:?} is not in use");
        self.slots.set(self.key(slot), 0);
        self.free.push(slot);
    }

    /// The value of every entry, in the order in which they lie in memory.
    pub(crate) fn values(&self) -> impl Iterator<Item = &T> {
        let mut is_used = vec![true; self.entries.len()];
        self.free.iter().for_each(|slot| is_used[slot.index() - 1] = false);
        self.entries.iter().zip(is_used).filter_map(|((_, value), used)| used.then_some(value))
    }

    /// Asks for the memory of pages that will be looked up soon.
    pub(crate) fn prefetch(&self, pages: &[flashlab_core::BufferPage]) {
        if self.short_cuts {
            pages.iter().for_each(|page| self.slots.prefetch(page.0));
        }
    }

    /// Asks for the memory that removing the two oldest of `order` would touch.
    pub(crate) fn prefetch_oldest(&self, order: &super::List<Slot>) {
        if let Some(oldest) = order.oldest().filter(|_| self.short_cuts) {
            self.prefetch_entry(order.newer(oldest));
            self.slots.prefetch(self.key(oldest));
        }
    }

    /// Asks for the memory of an entry that will be used soon.
    pub(crate) fn prefetch_entry(&self, slot: Option<Slot>) {
        flashlab_core::prefetch(self.entries.get(slot.map_or(0, |slot| slot.index() - 1)));
    }
}

impl<T> Index<Slot> for Directory<T> {
    type Output = T;

    fn index(&self, slot: Slot) -> &T {
        &self.entries[slot.index() - 1].1
    }
}

impl<T> IndexMut<Slot> for Directory<T> {
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        &mut self.entries[slot.index() - 1].1
    }
}
