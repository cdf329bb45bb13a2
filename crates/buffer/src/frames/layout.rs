//! How NAND pages, buffer pages and erase blocks line up.

use std::ops::Range;

use flashlab_core::{BufferPage, LogicalPage, PageWrite, Payload, Shape, StackError, invariant};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) page_bytes: u32,
    pub(crate) payload: Payload,
    /// The length of the slice that stands for one NAND page.
    pub(crate) width: usize,
    pub(crate) pages_per_frame: u64,
    pub(crate) short_cuts: bool,
    pages_per_block: u64,
    /// One past the last NAND page.
    end: u64,
    /// `end` if a frame is one NAND page and short cuts are on, and otherwise 0.
    plain_end: u64,
}

impl Layout {
    pub(crate) fn new(shape: &Shape, pages_per_frame: u32) -> Self {
        let end = shape.logical_pages.unwrap_or(u64::MAX);
        Self {
            page_bytes: shape.page_bytes,
            payload: shape.payload,
            width: shape.width(),
            pages_per_frame: pages_per_frame.into(),
            pages_per_block: shape.pages_per_block.max(1).into(),
            short_cuts: shape.short_cuts,
            end,
            plain_end: if pages_per_frame == 1 && shape.short_cuts { end } else { 0 },
        }
    }

    /// Whether `page` exists and is a buffer page by itself. Replays are mostly such pages, so they
    /// take a short cut.
    #[inline]
    pub(crate) fn is_plain(&self, page: LogicalPage) -> bool {
        page.0 < self.plain_end
    }

    /// The `count` NAND pages from `first`, if they all exist.
    #[inline]
    pub(crate) fn checked(&self, first: LogicalPage, count: u64) -> Result<Range<u64>, StackError> {
        match first.0.checked_add(count) {
            Some(end) if end <= self.end => Ok(first.0..end),
            _ => Err(StackError::OutOfRange(LogicalPage(first.0.max(self.end)))),
        }
    }

    /// The length of the contents of `pages` NAND pages, if `slice` has room for them.
    #[inline]
    pub(crate) fn checked_len(&self, pages: usize, slice: &[u8]) -> Result<usize, StackError> {
        let (needed, given) = (pages.saturating_mul(self.width), slice.len());
        invariant!(needed <= given, "{given} bytes given for {pages} pages of {}", self.width);
        Ok(needed)
    }

    /// Refuses a write to a page that does not exist, or to bytes that a page does not have.
    #[inline]
    pub(crate) fn check_write(&self, write: &PageWrite) -> Result<(), StackError> {
        self.checked(write.page, 1)?;
        invariant!(self.is_inside_page(write), "{write:?} does not lie inside a page");
        Ok(())
    }

    #[inline]
    pub(crate) fn is_inside_page(&self, write: &PageWrite) -> bool {
        write.start <= write.end && write.end <= self.page_bytes
    }

    #[inline]
    pub(crate) fn buffer_page(&self, nand_page: u64) -> BufferPage {
        // The division would be the slowest instruction of a hit.
        BufferPage(if self.pages_per_frame > 1 {
            nand_page / self.pages_per_frame
        } else {
            nand_page
        })
    }

    /// The NAND pages of `page`: fewer than a frame holds if the device ends inside it.
    #[inline]
    pub(crate) fn nand_pages(&self, page: BufferPage) -> Range<u64> {
        let first = page.0 * self.pages_per_frame;
        first..first.saturating_add(self.pages_per_frame).min(self.end)
    }

    /// The buffer pages that overlap `nand_pages`, which must not be empty.
    pub(crate) fn buffer_pages(&self, nand_pages: &Range<u64>) -> Range<u64> {
        self.buffer_page(nand_pages.start).0..self.buffer_page(nand_pages.end - 1).0 + 1
    }

    /// The erase block in which `page` starts.
    pub(crate) fn block(&self, page: BufferPage) -> u64 {
        self.nand_pages(page).start / self.pages_per_block
    }

    /// Whether `lower` ends in the erase block in which `higher` starts.
    pub(crate) fn share_a_block(&self, lower: BufferPage, higher: BufferPage) -> bool {
        (self.nand_pages(lower).end - 1) / self.pages_per_block == self.block(higher)
    }

    /// The buffer pages that overlap `block`.
    pub(crate) fn pages_of_block(&self, block: u64) -> Range<u64> {
        let first = block * self.pages_per_block;
        self.buffer_pages(&(first..first.saturating_add(self.pages_per_block).min(self.end)))
    }

    /// Where `nand_pages` lie in a slice that starts with the NAND page `first`.
    #[inline]
    pub(crate) fn span(&self, first: u64, nand_pages: &Range<u64>) -> Range<usize> {
        let offset = |page: u64| (page - first) as usize * self.width;
        offset(nand_pages.start)..offset(nand_pages.end)
    }
}

/// The part that two ranges have in common.
#[inline]
pub(crate) fn overlap(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.max(b.start)..a.end.min(b.end)
}
