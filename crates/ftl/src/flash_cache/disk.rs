//! The disk, which always holds the newest copy of every page.

use std::ops::Range;

use flashlab_core::{Event, EventLog, LogicalPage, PageWrite, Shape, StackError};
use flashlab_nand::{OutOfMemory, zeroed};

use crate::FtlCounters;
use crate::request::{check_data, check_range, check_writes};

/// It also keeps the counters and checks the requests of whatever stands in front of it.
pub(super) struct Disk {
    pub(super) shape: Shape,
    pub(super) pages: u64,
    pub(super) counters: FtlCounters,
    width: usize,
    contents: Vec<u8>,
}

impl Disk {
    pub(super) fn new(mut shape: Shape, pages: u64) -> Result<Self, OutOfMemory> {
        shape.logical_pages = Some(pages);
        let width = shape.width();
        let bytes = usize::try_from(pages.saturating_mul(width as u64)).map_err(|_| OutOfMemory)?;
        Ok(Self { shape, pages, counters: FtlCounters::default(), width, contents: zeroed(bytes)? })
    }

    /// The pages of a read, if it is a valid one.
    pub(super) fn check_read(
        &self,
        first: LogicalPage,
        count: u32,
        out: &[u8],
    ) -> Result<Range<u64>, StackError> {
        check_data(self.width, count as usize, out)?;
        check_range(&self.shape, first, count.into())
    }

    /// What `pages` hold, without an access.
    pub(super) fn contents(&self, pages: &Range<u64>) -> &[u8] {
        &self.contents[self.span(pages)]
    }

    /// Counts one access that reads `pages`.
    pub(super) fn read(&mut self, pages: &Range<u64>, events: &mut EventLog) {
        let bytes = (pages.end - pages.start) * u64::from(self.shape.page_bytes);
        self.counters.disk_reads += 1;
        self.counters.disk_bytes += bytes;
        events.record(Event::DiskRead { bytes });
    }

    /// Each run of consecutive bytes is one access. A disk writes part of a page without reading it.
    pub(super) fn write(
        &mut self,
        writes: &[PageWrite],
        data: &[u8],
        events: &mut EventLog,
    ) -> Result<(), StackError> {
        check_writes(&self.shape, writes)?;
        check_data(self.width, writes.len(), data)?;
        for (index, write) in writes.iter().enumerate() {
            let span = self.span(&(write.page.0..write.page.0 + 1));
            let new = &data[index * self.width..];
            self.shape.payload.overlay(&mut self.contents[span], new, write.bytes());
        }
        let page_bytes = u64::from(self.shape.page_bytes);
        let address = |write: &PageWrite, byte: u32| write.page.0 * page_bytes + u64::from(byte);
        for run in writes.chunk_by(|a, b| address(a, a.end) == address(b, b.start)) {
            let bytes = run.iter().map(|write| u64::from(write.end - write.start)).sum();
            self.counters.disk_writes += 1;
            self.counters.disk_bytes += bytes;
            events.record(Event::DiskWrite { bytes });
        }
        self.counters.writes += writes.len() as u64;
        Ok(())
    }

    /// Makes pages read as zeros, at no cost, and returns them.
    pub(super) fn trim(
        &mut self,
        first: LogicalPage,
        count: u64,
    ) -> Result<Range<u64>, StackError> {
        let pages = check_range(&self.shape, first, count)?;
        let span = self.span(&pages);
        self.contents[span].fill(0);
        Ok(pages)
    }

    pub(super) fn fill(&mut self, contents: &mut dyn FnMut(LogicalPage, &mut [u8])) {
        for (page, stored) in (0..).zip(self.contents.chunks_exact_mut(self.width.max(1))) {
            contents(LogicalPage(page), stored);
        }
        self.counters.writes += self.pages;
    }

    /// Copies what `pages` hold to the start of `out`, without an access.
    pub(super) fn copy_out(&self, pages: &Range<u64>, out: &mut [u8]) {
        let contents = self.contents(pages);
        out[..contents.len()].copy_from_slice(contents);
    }

    fn span(&self, pages: &Range<u64>) -> Range<usize> {
        pages.start as usize * self.width..pages.end as usize * self.width
    }
}
