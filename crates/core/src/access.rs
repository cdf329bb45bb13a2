//! Reads and writes of single pages without contents, which is what most replays come down to.

use crate::{Backend, LogicalPage, PageWrite, StackError};

/// A read or write of one whole page, in one word.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct PageAccess(u64);

impl PageAccess {
    /// `page` must lie below 2^63.
    pub fn new(page: LogicalPage, is_write: bool) -> Self {
        Self(page.0 << 1 | u64::from(is_write))
    }

    /// The page.
    pub fn page(self) -> LogicalPage {
        LogicalPage(self.0 >> 1)
    }

    /// Whether it is a write.
    pub fn is_write(self) -> bool {
        self.0 & 1 == 1
    }

    /// Makes the access to `backend`, whose pages have `page_bytes`.
    #[inline(always)]
    pub fn apply<B: Backend + ?Sized>(
        self,
        backend: &mut B,
        page_bytes: u32,
    ) -> Result<(), StackError> {
        match self.is_write() {
            true => backend.write(&[PageWrite::whole(self.page(), page_bytes)], &[]),
            false => backend.read(self.page(), 1, &mut []),
        }
    }
}

/// A [`Backend::replay`] that failed on the way.
#[derive(Debug)]
pub struct Interrupted {
    /// The accesses that succeeded before it.
    pub done: usize,
    /// Why the next one failed.
    pub error: StackError,
}
