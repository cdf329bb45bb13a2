//! The layers put together, and addressed in bytes.

mod error;
pub(crate) mod memory;
mod precondition;
pub(crate) mod sizing;
mod spec;
mod verify;

use std::ops::Range;

use flashlab_buffer::Buffer;
use flashlab_core::{Backend, LogicalPage, PageWrite, Shape, StackError};
use flashlab_ftl::Ftl;
use flashlab_nand::Nand;
use flashlab_trace::Request;

pub(crate) use error::{BuildError, member_error};
pub(crate) use flashlab_core::defaults::CAPACITY_BYTES as DEFAULT_CAPACITY_BYTES;
pub(crate) use spec::{FtlBuilder, StackSpec, extent_bytes};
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
    /// Whether a request of one page may skip [`as_one_request`](Self::as_one_request). Over stripes
    /// a buffer's may not, as it can fetch many pages to pad with.
    pub(crate) takes_short_cuts: bool,
    /// A multiple of every layer's unit, so that cutting a request there changes no count.
    piece_pages: u64,
    writes: Vec<PageWrite>,
    /// Never shorter than one page's.
    contents: Vec<u8>,
}

impl Stack {
    fn new(top: Layers, extent_bytes: u64) -> Self {
        let shape = top.shape();
        let piece_pages = PIECE_PAGES.next_multiple_of(extent_bytes / u64::from(shape.page_bytes));
        let has_buffer = top.counters().or(top.below().counters()).is_some();
        let has_stripes = top.below().below().nand().is_some_and(|it| it.spec().is_striped());
        Self {
            takes_short_cuts: shape.short_cuts && !(has_buffer && has_stripes),
            top,
            shape,
            width: shape.width(),
            piece_pages,
            writes: Vec::new(),
            contents: vec![0; shape.width()],
        }
    }

    pub(crate) fn ftl(&self) -> &dyn Ftl {
        self.top.below().below().as_ref()
    }

    pub(crate) fn ftl_mut(&mut self) -> &mut dyn Ftl {
        self.top.below_mut().below_mut().as_mut()
    }

    /// See [`Nand::pause_wear`](flashlab_nand::Nand::pause_wear).
    pub(crate) fn pause_wear(&mut self, paused: bool) {
        self.ftl_mut().nand_mut().into_iter().for_each(|chip| chip.pause_wear(paused));
    }

    /// Within `work` the chip reads each of its pages once, even if a buffer fetches unit by unit.
    fn as_one_request(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), StackError>,
    ) -> Result<(), StackError> {
        self.ftl_mut().nand_mut().into_iter().for_each(Nand::begin_request);
        let done = work(self);
        self.ftl_mut().nand_mut().into_iter().for_each(Nand::end_request);
        done
    }

    /// Reads the pages that `request` overlaps, and shows each one's payload, if there is any, to `see`.
    #[inline(always)]
    pub(crate) fn read(
        &mut self,
        request: &Request,
        mut see: impl FnMut(LogicalPage, &[u8]),
    ) -> Result<(), StackError> {
        let pages = request.pages(self.shape.page_bytes);
        let Some(page) = self.only_page(&pages) else {
            return self.as_one_request(|stack| stack.read_pieces(pages, see));
        };
        let payload = &mut self.contents[..self.width];
        self.top.read(page, 1, payload)?;
        if !payload.is_empty() {
            see(page, payload);
        }
        Ok(())
    }

    fn read_pieces(
        &mut self,
        pages: Range<u64>,
        mut see: impl FnMut(LogicalPage, &[u8]),
    ) -> Result<(), StackError> {
        for piece in self.pieces(pages) {
            let count = (piece.end - piece.start) as u32;
            self.contents.resize(count as usize * self.width, 0);
            self.top.read(LogicalPage(piece.start), count, &mut self.contents)?;
            for (page, payload) in piece.zip(self.contents.chunks_exact(self.width.max(1))) {
                see(LogicalPage(page), payload);
            }
        }
        Ok(())
    }

    /// Writes the bytes of `request`. If there is a payload, `fill` supplies the covered part of each page's.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        request: &Request,
        mut fill: impl FnMut(&PageWrite, &mut [u8]),
    ) -> Result<(), StackError> {
        let page_bytes = self.shape.page_bytes;
        let Some(page) = self.only_page(&request.pages(page_bytes)) else {
            return self.as_one_request(|stack| stack.write_pieces(request, fill));
        };
        let (write, payload) =
            (covered(request, page, page_bytes), &mut self.contents[..self.width]);
        if !payload.is_empty() {
            fill(&write, payload);
        }
        self.top.write(&[write], payload)
    }

    fn write_pieces(
        &mut self,
        request: &Request,
        mut fill: impl FnMut(&PageWrite, &mut [u8]),
    ) -> Result<(), StackError> {
        let page_bytes = self.shape.page_bytes;
        for piece in self.pieces(request.pages(page_bytes)) {
            self.writes.clear();
            self.writes.extend(piece.map(|page| covered(request, LogicalPage(page), page_bytes)));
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

    /// Drops the pages that `request` covers whole, and returns them.
    pub(crate) fn trim(&mut self, request: &Request) -> Result<Range<u64>, StackError> {
        let pages = request.whole_pages(self.shape.page_bytes);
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

    /// Writes back all dirty pages and programs what the FTL has gathered, as at the end of a trace.
    pub(crate) fn drain(&mut self) -> Result<(), StackError> {
        self.as_one_request(|stack| {
            stack.top.drain()?;
            stack.top.below_mut().drain()?;
            stack.ftl_mut().finish()
        })
    }

    pub(crate) fn flush(&mut self) -> Result<(), StackError> {
        self.as_one_request(|stack| stack.top.flush())
    }

    /// Most requests have one page, which takes a short cut past the cutting into pieces.
    fn only_page(&self, pages: &Range<u64>) -> Option<LogicalPage> {
        (pages.end - pages.start == 1 && self.takes_short_cuts).then_some(LogicalPage(pages.start))
    }

    fn pieces(&self, pages: Range<u64>) -> impl Iterator<Item = Range<u64>> + use<> {
        let (mut next, end, piece_pages) = (pages.start, pages.end, self.piece_pages);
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

/// The part of `page` that `request` covers.
fn covered(request: &Request, page: LogicalPage, page_bytes: u32) -> PageWrite {
    let first_byte = page.0 * u64::from(page_bytes);
    PageWrite {
        page,
        start: request.offset.saturating_sub(first_byte) as u32,
        end: (request.offset + request.len - first_byte).min(page_bytes.into()) as u32,
    }
}
