//! Tells hot pages from cold ones by counting their recent writes.

use flashlab_nand::{OutOfMemory, zeroed};

/// The count at which a page's next write is hot. A page that is written at the average rate hovers
/// around 1.
const HOT: u8 = 2;

/// A counter for each page. Every write halves one of them, in turn, so each is halved once for
/// each device's worth of writes.
pub(super) struct Heat {
    counts: Vec<u8>,
    next_to_cool: usize,
}

impl Heat {
    pub fn new(logical_pages: u64) -> Result<Self, OutOfMemory> {
        Ok(Self { counts: zeroed(logical_pages as usize)?, next_to_cool: 0 })
    }

    /// Counts a write, and returns whether it is hot.
    pub fn note_write(&mut self, page: u32) -> bool {
        self.counts[self.next_to_cool] /= 2;
        self.next_to_cool = (self.next_to_cool + 1) % self.counts.len();
        let count = &mut self.counts[page as usize];
        *count = count.saturating_add(1);
        *count > HOT
    }
}
