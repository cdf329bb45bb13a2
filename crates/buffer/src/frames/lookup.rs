//! Where each page is, and whether it was ever asked for.

use flashlab_core::BufferPage;

use crate::Frame;
use crate::collections::{Numbered, SparseArray};

/// The entry of a page that was referenced and is not resident. Frames have lower numbers.
const SEEN: u32 = 1 << 31;

#[derive(Debug)]
pub(super) struct Lookup {
    /// Only entries in the array are ever [`SEEN`]: there it costs no memory, and a miss has just
    /// loaded it.
    frames: SparseArray<u32>,
    /// For the other pages, a bit each, 64 to a word.
    seen: SparseArray<u64>,
}

impl Lookup {
    pub(super) fn new(pages: Option<u64>) -> Self {
        let words = pages.map_or(u64::MAX, |pages| pages.div_ceil(64));
        Self { frames: SparseArray::new(pages), seen: SparseArray::new(Some(words)) }
    }

    #[inline]
    pub(super) fn find(&self, page: BufferPage) -> Option<Frame> {
        Frame::numbered(self.frames.get(page.0) & !SEEN)
    }

    /// Says whether this is the first reference to `page`, which must not be resident.
    #[inline]
    pub(super) fn note_miss(&mut self, page: BufferPage) -> bool {
        if let Some(entry) = self.frames.dense_mut(page.0) {
            return std::mem::replace(entry, SEEN) != SEEN;
        }
        let (word, bit) = (self.seen.get(page.0 / 64), 1 << (page.0 % 64));
        self.seen.set(page.0 / 64, word | bit);
        word & bit == 0
    }

    #[inline]
    pub(super) fn insert(&mut self, page: BufferPage, frame: Frame) {
        self.frames.set(page.0, frame.number());
    }

    #[inline]
    pub(super) fn remove(&mut self, page: BufferPage) {
        match self.frames.dense_mut(page.0) {
            Some(entry) => *entry = SEEN,
            None => self.frames.set(page.0, 0),
        }
    }

    #[inline]
    pub(super) fn prefetch(&self, page: BufferPage) {
        self.frames.prefetch(page.0);
    }
}
