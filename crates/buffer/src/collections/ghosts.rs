//! The memory of pages that have left.

use flashlab_core::BufferPage;

use super::{Directory, List, Slot};
use crate::Setup;

/// Pages that are no longer resident, from old to new, each with a value to remember it by.
#[derive(Debug, Clone)]
pub struct GhostList<T = ()> {
    directory: Directory<T>,
    order: List<Slot>,
}

impl<T: Copy> GhostList<T> {
    /// An empty list.
    pub fn new(setup: &Setup) -> Self {
        Self { directory: Directory::of_pages(setup), order: List::default() }
    }

    /// The number of ghosts.
    pub fn len(&self) -> u32 {
        self.order.len()
    }

    /// Whether there are no ghosts.
    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    /// Whether `page` is a ghost.
    pub fn contains(&self, page: BufferPage) -> bool {
        self.directory.find(page.0).is_some()
    }

    /// The ghosts, from old to new.
    pub fn pages(&self) -> impl Iterator<Item = BufferPage> + '_ {
        self.order.iter().map(|slot| BufferPage(self.directory.key(slot)))
    }

    /// The ghosts' values, in no particular order.
    pub(crate) fn values(&self) -> impl Iterator<Item = &T> {
        self.directory.values()
    }

    /// Puts `page`, which must not be a ghost, at the new end.
    pub fn append(&mut self, page: BufferPage, value: T) {
        self.order.append(self.directory.insert(page.0, value));
    }

    /// Takes `page` out, and returns its value if it was a ghost.
    pub fn take(&mut self, page: BufferPage) -> Option<T> {
        self.directory.find(page.0).map(|slot| self.release(slot))
    }

    /// Takes out the oldest ghost.
    pub fn pop_oldest(&mut self) -> Option<T> {
        self.order.oldest().map(|slot| self.release(slot))
    }

    /// Drops the oldest ghosts until at most `limit` remain.
    pub fn truncate(&mut self, limit: u32) {
        while self.len() > limit {
            self.pop_oldest();
            self.directory.prefetch_oldest(&self.order);
        }
    }

    /// Asks for the memory of pages that will be looked up soon; see [`Policy::prefetch`](crate::Policy::prefetch).
    pub fn prefetch(&self, pages: &[BufferPage]) {
        self.directory.prefetch(pages);
    }

    fn release(&mut self, slot: Slot) -> T {
        let value = self.directory[slot];
        self.order.remove(slot);
        self.directory.remove(slot);
        value
    }
}
