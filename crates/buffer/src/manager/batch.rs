//! One write to the layer below, in the making.

use std::ops::Range;

use flashlab_core::{Backend, LogicalPage, PageWrite, StackError};

use crate::frames::Layout;

/// Whole NAND pages in ascending order, with their contents. It is kept to reuse its memory.
#[derive(Debug, Default)]
pub(super) struct Batch {
    writes: Vec<PageWrite>,
    data: Vec<u8>,
}

impl Batch {
    pub(super) fn clear(&mut self) {
        self.writes.clear();
        self.data.clear();
    }

    /// Adds NAND pages, and returns the room for their contents.
    #[inline]
    pub(super) fn add(&mut self, layout: &Layout, nand_pages: Range<u64>) -> &mut [u8] {
        let start = self.data.len();
        for page in nand_pages {
            self.writes.push(PageWrite::whole(LogicalPage(page), layout.page_bytes));
        }
        self.data.resize(self.writes.len() * layout.width, 0);
        &mut self.data[start..]
    }

    /// Adds NAND pages whose `contents` are at hand.
    #[inline]
    pub(super) fn add_copy(&mut self, layout: &Layout, nand_pages: Range<u64>, contents: &[u8]) {
        let room = self.add(layout, nand_pages);
        if !room.is_empty() {
            room.copy_from_slice(contents);
        }
    }

    pub(super) fn send(&self, below: &mut impl Backend) -> Result<(), StackError> {
        below.write(&self.writes, &self.data)
    }
}
