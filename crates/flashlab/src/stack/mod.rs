//! The layers put together, and addressed in bytes.

pub(crate) mod memory;
mod precondition;
mod spec;
mod verify;

use std::ops::Range;

use flashlab_buffer::Buffer;
use flashlab_core::{Backend, LogicalPage, PageWrite, Shape, StackError};
use flashlab_ftl::Ftl;

pub(crate) use spec::{BuildError, DEFAULT_CAPACITY_BYTES, FtlBuilder, StackSpec, extent_bytes};
pub(crate) use verify::Verifier;

/// A long request goes down in pieces of about this many pages, which bounds the scratch memory.
const PIECE_PAGES: u64 = 4096;

/// The host buffer, over the device buffer, over the FTL. An absent buffer passes everything on.
pub(crate) type Layers = Buffer<Buffer<Box<dyn Ftl>>>;

/// A built device with its buffers.
pub(crate) struct Stack {
    pub(crate) top: Layers,
    pub(crate) shape: Shape,
    width: usize,
    /// A multiple of every layer's unit, so that cutting a request there changes no count.
    piece_pages: u64,
    writes: Vec<PageWrite>,
    contents: Vec<u8>,
}

impl Stack {
    fn new(top: Layers, extent_bytes: u64) -> Self {
        let shape = top.shape();
        let piece_pages = PIECE_PAGES.next_multiple_of(extent_bytes / u64::from(shape.page_bytes));
        Self {
            top,
            shape,
            width: shape.width(),
            piece_pages,
            writes: Vec::new(),
            contents: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn ftl(&self) -> &dyn Ftl {
        self.top.below().below().as_ref()
    }

    pub(crate) fn ftl_mut(&mut self) -> &mut dyn Ftl {
        self.top.below_mut().below_mut().as_mut()
    }

    #[inline]
    pub(crate) fn page_at(&self, byte: u64) -> LogicalPage {
        LogicalPage(self.page_of(byte))
    }

    /// Reads the pages that `bytes` overlaps, and shows each one's payload, if there is any, to `see`.
    #[inline]
    pub(crate) fn read(
        &mut self,
        bytes: Range<u64>,
        mut see: impl FnMut(LogicalPage, &[u8]),
    ) -> Result<(), StackError> {
        if let Some(page) = self.plain_page(&bytes) {
            return self.top.read(page, 1, &mut []);
        }
        for piece in self.pieces(&bytes) {
            let count = (piece.end - piece.start) as u32;
            self.contents.resize(count as usize * self.width, 0);
            self.top.read(LogicalPage(piece.start), count, &mut self.contents)?;
            for (page, payload) in piece.zip(self.contents.chunks_exact(self.width.max(1))) {
                see(LogicalPage(page), payload);
            }
        }
        Ok(())
    }

    /// Writes `bytes`. If there is a payload, `fill` supplies the covered part of each page's.
    #[inline]
    pub(crate) fn write(
        &mut self,
        bytes: Range<u64>,
        mut fill: impl FnMut(&PageWrite, &mut [u8]),
    ) -> Result<(), StackError> {
        if let Some(page) = self.plain_page(&bytes) {
            return self.top.write(&[PageWrite::whole(page, self.shape.page_bytes)], &[]);
        }
        let page_bytes = u64::from(self.shape.page_bytes);
        for piece in self.pieces(&bytes) {
            self.writes.clear();
            self.writes.extend(piece.map(|page| PageWrite {
                page: LogicalPage(page),
                start: bytes.start.saturating_sub(page * page_bytes) as u32,
                end: (bytes.end - page * page_bytes).min(page_bytes) as u32,
            }));
            self.contents.resize(self.writes.len() * self.width, 0);
            for (write, payload) in
                self.writes.iter().zip(self.contents.chunks_exact_mut(self.width.max(1)))
            {
                fill(write, payload);
            }
            self.top.write(&self.writes, &self.contents)?;
        }
        Ok(())
    }

    /// Drops the pages that `bytes` covers whole, and returns them.
    pub(crate) fn trim(&mut self, bytes: Range<u64>) -> Result<Range<u64>, StackError> {
        let pages = bytes.start.div_ceil(self.shape.page_bytes.into())..self.page_of(bytes.end);
        if pages.is_empty() {
            return Ok(0..0);
        }
        self.top.trim(LogicalPage(pages.start), pages.end - pages.start)?;
        Ok(pages)
    }

    /// Takes the error of a policy that has failed. No reference looks for one, so ask now and then.
    pub(crate) fn check_policies(&mut self) -> Result<(), StackError> {
        self.top.check_policy()?;
        Ok(self.top.below_mut().check_policy()?)
    }

    /// Writes back all dirty pages, as at the end of a trace.
    pub(crate) fn drain(&mut self) -> Result<(), StackError> {
        self.top.drain()?;
        self.top.below_mut().drain()
    }

    /// The page, in the most common case: exactly one, with no payload.
    #[inline]
    fn plain_page(&self, bytes: &Range<u64>) -> Option<LogicalPage> {
        let (page, page_bytes) = (self.page_of(bytes.start), u64::from(self.shape.page_bytes));
        let is_plain = bytes.end - bytes.start == page_bytes && page * page_bytes == bytes.start;
        (is_plain && self.width == 0).then_some(LogicalPage(page))
    }

    #[inline]
    fn page_of(&self, byte: u64) -> u64 {
        match self.shape.page_bytes {
            size if size.is_power_of_two() => byte >> size.trailing_zeros(),
            size => byte / u64::from(size),
        }
    }

    #[inline]
    fn pieces(&self, bytes: &Range<u64>) -> impl Iterator<Item = Range<u64>> + use<> {
        let (mut next, piece_pages) = (self.page_of(bytes.start), self.piece_pages);
        let end = if bytes.is_empty() { next } else { self.page_of(bytes.end - 1) + 1 };
        std::iter::from_fn(move || {
            let start = next;
            next = if end - start <= piece_pages {
                end
            } else {
                start - start % piece_pages + piece_pages
            };
            (start < end).then_some(start..next)
        })
    }
}
