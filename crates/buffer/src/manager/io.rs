//! All that a buffer sends to the layer below and fetches from it.

use std::ops::Range;

use flashlab_core::{Backend, BufferLayer, BufferPage, Event, LogicalPage, PageWrite, StackError};

use super::batch::Batch;
use super::counters::BufferCounters;
use super::stranded::Stranded;
use crate::frames::{Frames, Layout};
use crate::{Frame, WriteBack};

/// Moves pages between the frames and the layer below, counts them, and logs the events.
pub(super) struct Io {
    layer: BufferLayer,
    write_back: WriteBack,
    is_observed: bool,
    batch: Batch,
    stranded: Stranded,
    fetches: u64,
    write_backs: u64,
    padding_writes: u64,
}

impl Io {
    pub(super) fn new(layer: BufferLayer, write_back: WriteBack) -> Self {
        Self {
            layer,
            write_back,
            is_observed: false,
            batch: Batch::default(),
            stranded: Stranded::default(),
            fetches: 0,
            write_backs: 0,
            padding_writes: 0,
        }
    }

    /// Only those that count pages moved.
    pub(super) fn counters(&self) -> BufferCounters {
        let Self { fetches, write_backs, padding_writes, .. } = *self;
        BufferCounters { fetches, write_backs, padding_writes, ..BufferCounters::default() }
    }

    pub(super) fn observe(&mut self, enabled: bool) {
        self.is_observed = enabled;
    }

    pub(super) fn record(
        &self,
        below: &mut impl Backend,
        event: impl FnOnce(BufferLayer) -> Event,
    ) {
        #[cold]
        fn keep(below: &mut impl Backend, event: Event) {
            below.events().record(event);
        }
        if self.is_observed {
            keep(below, event(self.layer));
        }
    }

    /// Reads `part`, which is some or all of the NAND pages of `page`, into `out`.
    #[inline(always)]
    pub(super) fn fetch(
        &mut self,
        below: &mut impl Backend,
        page: BufferPage,
        part: &Range<u64>,
        out: &mut [u8],
    ) -> Result<(), StackError> {
        self.record(below, |layer| Event::Fetched { layer, page });
        below.read(LogicalPage(part.start), (part.end - part.start) as u32, out)?;
        self.fetches += 1;
        Ok(())
    }

    /// A [`fetch`](Self::fetch) for a page that gets no frame, and so may be stranded.
    #[inline(never)]
    pub(super) fn read_through(
        &mut self,
        below: &mut impl Backend,
        page: BufferPage,
        part: Range<u64>,
        out: &mut [u8],
    ) -> Result<(), StackError> {
        self.fetch(below, page, &part, out)?;
        self.stranded.overlay(&part, out);
        Ok(())
    }

    /// Sends `writes`, which all fall into `page`, as they are.
    #[inline(always)]
    pub(super) fn write_page(
        &mut self,
        below: &mut impl Backend,
        page: BufferPage,
        writes: &[PageWrite],
        data: &[u8],
    ) -> Result<(), StackError> {
        self.record(below, |layer| Event::WrittenBack { layer, page });
        below.write(writes, data)?;
        self.write_backs += 1;
        Ok(())
    }

    /// Reads a page that is not resident, uncounted.
    pub(super) fn peek(
        &self,
        below: &impl Backend,
        page: LogicalPage,
        out: &mut [u8],
    ) -> Result<(), StackError> {
        below.peek(page, out)?;
        self.stranded.overlay(&(page.0..page.0 + 1), out);
        Ok(())
    }

    /// Returns the NAND pages that were trimmed.
    pub(super) fn trim(
        &mut self,
        below: &mut impl Backend,
        first: LogicalPage,
        count: u64,
    ) -> Result<Range<u64>, StackError> {
        // If the layer below refuses, the dirty pages are still the newest copies and must stay.
        below.trim(first, count)?;
        let trimmed = first.0..first.0.saturating_add(count);
        self.stranded.forget(&trimmed);
        Ok(trimmed)
    }

    /// Keeps the dirty pages of `victims`, which the layer below has refused.
    pub(super) fn strand(&mut self, frames: &Frames, victims: &[Frame]) {
        self.stranded.keep(frames, victims);
    }

    /// Tries once more to write the stranded pages, if there are any.
    pub(super) fn retry_stranded(
        &mut self,
        below: &mut impl Backend,
        layout: &Layout,
    ) -> Result<(), StackError> {
        if !self.stranded.is_empty() {
            self.write_backs += self.stranded.write(below, layout)?;
        }
        Ok(())
    }

    /// Writes the dirty ones among `victims`, which ascend by page. Those that are refused are stranded.
    pub(super) fn write_victims(
        &mut self,
        below: &mut impl Backend,
        frames: &Frames,
        victims: &[Frame],
        padded: bool,
    ) -> Result<(), StackError> {
        let mut rest = victims;
        while !rest.is_empty() {
            let (block, later) = frames.split_off_block(rest);
            self.write_block(below, frames, block, padded)
                .inspect_err(|_| self.strand(frames, rest))?;
            rest = later;
        }
        Ok(())
    }

    /// Writes the dirty ones among `block`, whose pages lie in one erase block, as one batch.
    pub(super) fn write_block(
        &mut self,
        below: &mut impl Backend,
        frames: &Frames,
        block: &[Frame],
        padded: bool,
    ) -> Result<(), StackError> {
        let dirty = || block.iter().copied().filter(|&frame| frames.is_dirty(frame));
        let dirty_pages = dirty().count() as u64;
        if dirty_pages == 0 {
            return Ok(());
        }
        self.batch.clear();
        let mut padding = 0;
        if padded {
            let pages = self.stage_whole_block(below, frames, block)?;
            padding = pages.end - pages.start - dirty_pages;
            if self.is_observed {
                self.record_whole_block(below, dirty().map(|frame| frames.page(frame)), pages);
            }
        } else {
            dirty().for_each(|frame| self.stage_dirty(below, frames, frame));
        }
        self.batch.send(below)?;
        self.write_backs += dirty_pages;
        self.padding_writes += padding;
        Ok(())
    }

    fn stage_dirty(&mut self, below: &mut impl Backend, frames: &Frames, frame: Frame) {
        let page = frames.page(frame);
        self.record(below, |layer| Event::WrittenBack { layer, page });
        for at in frames.layout.nand_pages(page) {
            if self.write_back == WriteBack::Page || frames.is_page_dirty(frame, at) {
                self.batch.add_copy(
                    &frames.layout,
                    at..at + 1,
                    frames.contents(frame, &(at..at + 1)),
                );
            }
        }
    }

    /// Stages every buffer page of the erase block of `block`, and returns them.
    fn stage_whole_block(
        &mut self,
        below: &mut impl Backend,
        frames: &Frames,
        block: &[Frame],
    ) -> Result<Range<u64>, StackError> {
        let layout = &frames.layout;
        let [first, last] = [block[0], block[block.len() - 1]]
            .map(|frame| layout.pages_of_block(layout.block(frames.page(frame))));
        for page in (first.start..last.end).map(BufferPage) {
            let own = layout.nand_pages(page);
            if let Some(frame) = frames.find(page) {
                self.batch.add_copy(layout, own.clone(), frames.contents(frame, &own));
            } else {
                let (start, count) = (LogicalPage(own.start), (own.end - own.start) as u32);
                below.read(start, count, self.batch.add(layout, own))?;
                self.fetches += 1;
            }
        }
        Ok(first.start..last.end)
    }

    fn record_whole_block(
        &self,
        below: &mut impl Backend,
        dirty: impl Iterator<Item = BufferPage>,
        pages: Range<u64>,
    ) {
        let mut dirty = dirty.peekable();
        for page in pages.map(BufferPage) {
            self.record(below, |layer| match dirty.next_if_eq(&page) {
                Some(_) => Event::WrittenBack { layer, page },
                None => Event::Padded { layer, page },
            });
        }
    }
}
