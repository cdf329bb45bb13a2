//! An array over page numbers, however far apart they lie.

use rustc_hash::FxHashMap;

/// An address space of up to this many keys is a plain array.
const DENSE_KEYS: u64 = 1 << 24;

/// So are this many keys at the start of an endless one, where page traces live.
const DENSE_PREFIX: u64 = 1 << 22;

/// An integer for every `u64`, nearly all of them 0: an array for the low keys and a hash for the
/// rest. The array comes zeroed from the system, so only the parts in use take memory.
#[derive(Debug, Clone)]
pub(crate) struct SparseArray<T> {
    dense: Vec<T>,
    scattered: FxHashMap<u64, T>,
}

impl<T: Copy + Default + PartialEq> SparseArray<T> {
    /// All zeros. `keys` is how many there can be, if that is known.
    pub(crate) fn new(keys: Option<u64>) -> Self {
        let dense = match keys {
            Some(keys) if keys <= DENSE_KEYS => keys,
            Some(_) => 0,
            None => DENSE_PREFIX,
        };
        Self { dense: vec![T::default(); dense as usize], scattered: FxHashMap::default() }
    }

    /// The entry of `key`, if it lies in the array.
    pub(crate) fn dense(&self, key: u64) -> Option<T> {
        self.dense.get(usize::try_from(key).ok()?).copied()
    }

    pub(crate) fn dense_mut(&mut self, key: u64) -> Option<&mut T> {
        self.dense.get_mut(usize::try_from(key).ok()?)
    }

    pub(crate) fn get(&self, key: u64) -> T {
        self.dense(key).unwrap_or_else(|| self.get_scattered(key))
    }

    pub(crate) fn set(&mut self, key: u64, value: T) {
        match self.dense_mut(key) {
            Some(entry) => *entry = value,
            None => self.set_scattered(key, value),
        }
    }

    pub(crate) fn prefetch(&self, key: u64) {
        flashlab_core::prefetch(self.dense.get(key as usize));
    }

    // These two stay out of line so that the array's path needs few registers.
    #[inline(never)]
    fn get_scattered(&self, key: u64) -> T {
        self.scattered.get(&key).copied().unwrap_or_default()
    }

    #[inline(never)]
    fn set_scattered(&mut self, key: u64, value: T) {
        if value == T::default() {
            self.scattered.remove(&key);
        } else {
            self.scattered.insert(key, value);
        }
    }
}
