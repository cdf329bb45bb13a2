//! The one interface between layers.

use std::ops::{Range, RangeInclusive};

use crate::{
    BrokenInvariant, EventLog, Interrupted, LogicalPage, PageAccess, Payload, StackError, WriteCost,
};

/// The address space of a [`Backend`]. Every layer of a stack has the same shape.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shape {
    /// The size of the unit that the FTL maps, which for the built-in ones is the NAND page.
    pub page_bytes: u32,
    /// The pages in an erase block.
    pub pages_per_block: u32,
    /// The capacity, or `None` if any page can be addressed.
    pub logical_pages: Option<u64>,
    /// What is carried for each page.
    pub payload: Payload,
    /// Whether layers may take short cuts and prefetch. Only their speed depends on it, which tests
    /// show by running a stack both ways.
    pub short_cuts: bool,
}

impl Shape {
    /// Describes an address space.
    pub fn new(
        page_bytes: u32,
        pages_per_block: u32,
        logical_pages: Option<u64>,
        payload: Payload,
    ) -> Self {
        Self { page_bytes, pages_per_block, logical_pages, payload, short_cuts: true }
    }

    /// The length of the slice that stands for one page.
    pub fn width(&self) -> usize {
        self.payload.width(self.page_bytes)
    }
}

/// One page of a write, and the bytes of it that the write covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PageWrite {
    /// The page.
    pub page: LogicalPage,
    /// The first byte covered.
    pub start: u32,
    /// One past the last byte covered.
    pub end: u32,
}

impl PageWrite {
    /// A write of all of `page`.
    pub fn whole(page: LogicalPage, page_bytes: u32) -> Self {
        Self { page, start: 0, end: page_bytes }
    }

    /// Whether nothing of the page's old contents survives.
    pub fn is_whole(&self, page_bytes: u32) -> bool {
        self.end - self.start == page_bytes
    }

    /// The bytes covered.
    pub fn bytes(&self) -> Range<u32> {
        self.start..self.end
    }
}

/// Something that stores pages: an FTL, or a buffer over another `Backend`.
///
/// Contents travel as [`Shape::width`] bytes for each page, one page after another. A page that was
/// never written, or was trimmed, reads as zeros.
pub trait Backend {
    /// The address space.
    fn shape(&self) -> Shape;

    /// Reads `count` consecutive pages into `out`.
    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError>;

    /// Writes pages that arrive together, in ascending order and perhaps with gaps.
    ///
    /// `data` has a full slice for each page, of which only the covered part is used.
    fn write(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError>;

    /// Makes each access as a call of its own would, only faster. The payload must be empty.
    fn replay(&mut self, accesses: &[PageAccess]) -> Result<(), Interrupted> {
        const AHEAD: usize = 16;
        let Shape { page_bytes, short_cuts, .. } = self.shape();
        let prefetched = if short_cuts { accesses } else { &[] };
        for (done, access) in accesses.iter().enumerate() {
            if let Some(later) = prefetched.get(done + AHEAD) {
                // Another thread wrote the accesses, so they miss the cache too.
                crate::prefetch(prefetched.get(done + 8 * AHEAD));
                self.prefetch(std::slice::from_ref(later));
            }
            access.apply(self, page_bytes).map_err(|error| Interrupted { done, error })?;
        }
        Ok(())
    }

    /// Names accesses that are likely to come soon, so that the layer can [`prefetch`](crate::prefetch)
    /// what they will look up. It changes nothing.
    fn prefetch(&self, _accesses: &[PageAccess]) {}

    /// Forgets `count` consecutive pages.
    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError>;

    /// Makes all earlier writes survive a power cut.
    fn flush(&mut self) -> Result<(), StackError>;

    /// The erase count of the block that holds `page`, or 0 if no block does.
    fn erases_under(&self, page: LogicalPage) -> Result<u32, StackError>;

    /// What it would cost to write `count` pages of one erase block now, as one batch that starts and
    /// ends as `span` does. It is an estimate for a buffer to choose by, and changes nothing.
    fn write_cost(&self, _span: RangeInclusive<LogicalPage>, _count: u32) -> WriteCost {
        WriteCost::FLAT
    }

    /// Reads one page without counting the read or changing any state.
    fn peek(&self, page: LogicalPage, out: &mut [u8]) -> Result<(), StackError>;

    /// The log that this layer shares with all below it.
    fn events(&mut self) -> &mut EventLog;

    /// Turns the event log on or off, for this layer and all below it.
    fn observe(&mut self, enabled: bool) {
        self.events().set_enabled(enabled);
    }

    /// Checks the bookkeeping of this layer and all below it. It may scan everything.
    fn check_invariants(&self) -> Result<(), BrokenInvariant>;
}

impl<B: Backend + ?Sized> Backend for Box<B> {
    fn shape(&self) -> Shape {
        (**self).shape()
    }

    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError> {
        (**self).read(first, count, out)
    }

    fn write(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        (**self).write(pages, data)
    }

    fn replay(&mut self, accesses: &[PageAccess]) -> Result<(), Interrupted> {
        (**self).replay(accesses)
    }

    fn prefetch(&self, accesses: &[PageAccess]) {
        (**self).prefetch(accesses);
    }

    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError> {
        (**self).trim(first, count)
    }

    fn flush(&mut self) -> Result<(), StackError> {
        (**self).flush()
    }

    fn erases_under(&self, page: LogicalPage) -> Result<u32, StackError> {
        (**self).erases_under(page)
    }

    fn write_cost(&self, span: RangeInclusive<LogicalPage>, count: u32) -> WriteCost {
        (**self).write_cost(span, count)
    }

    fn peek(&self, page: LogicalPage, out: &mut [u8]) -> Result<(), StackError> {
        (**self).peek(page, out)
    }

    fn events(&mut self) -> &mut EventLog {
        (**self).events()
    }

    fn observe(&mut self, enabled: bool) {
        (**self).observe(enabled);
    }

    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        (**self).check_invariants()
    }
}
