//! Sending dirty pages to the layer below, an erase block at a time.

use std::ops::Range;

use flashlab_core::{Backend, BufferPage, Event, LogicalPage, PageWrite, StackError};

use super::cache::Cache;
use super::layout::Layout;
use crate::{Frame, View, WriteBack};

/// One write to the layer below, in the making. It is kept to reuse its memory.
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

    /// Adds whole NAND pages, and returns the place for their contents.
    #[inline]
    pub(super) fn add(&mut self, layout: &Layout, nand_pages: Range<u64>) -> &mut [u8] {
        let start = self.data.len();
        for page in nand_pages {
            self.writes.push(PageWrite::whole(LogicalPage(page), layout.page_bytes));
        }
        self.data.resize(self.writes.len() * layout.width, 0);
        &mut self.data[start..]
    }

    #[inline]
    pub(super) fn send(&self, below: &mut impl Backend) -> Result<(), StackError> {
        below.write(&self.writes, &self.data)
    }
}

impl Cache {
    /// Writes the dirty victims. Those that the layer below refuses are kept as stranded.
    pub(super) fn write_victims(
        &mut self,
        below: &mut impl Backend,
        victims: &[Frame],
        padded: bool,
    ) -> Result<(), StackError> {
        let mut rest = victims;
        while !rest.is_empty() {
            let (block, later) = rest.split_at(self.leading_block(rest));
            if let Err(error) = self.write_block(below, block, padded) {
                self.stranded.keep(&self.frames, rest);
                return Err(error);
            }
            rest = later;
        }
        Ok(())
    }

    /// Writes every dirty page, in ascending order. They stay resident.
    pub(super) fn write_all(&mut self, below: &mut impl Backend) -> Result<(), StackError> {
        self.stranded.retry(below, &self.frames.layout, &mut self.counters)?;
        let dirty = self.frames.dirty();
        let mut rest = dirty.as_slice();
        while let Some(&first) = rest.first() {
            let (block, later) = rest.split_at(self.leading_block(rest));
            let padded =
                self.policy.pads_on_flush(self.frames.layout.block(self.frames.page(first)));
            self.write_block(below, block, padded)?;
            for &frame in block {
                self.frames.mark_clean(frame);
                self.policy.cleaned(frame, &View { frames: &self.frames, below });
            }
            rest = later;
        }
        Ok(())
    }

    /// How many of `frames`, which ascend by page, share an erase block with the one before.
    #[inline]
    fn leading_block(&self, frames: &[Frame]) -> usize {
        let all = &self.frames;
        let mut blocks =
            frames.chunk_by(|&a, &b| all.layout.share_a_block(all.page(a), all.page(b)));
        blocks.next().map_or(0, <[Frame]>::len)
    }

    /// Writes the dirty ones among `frames`, which lie in one erase block, as one batch.
    #[inline]
    fn write_block(
        &mut self,
        below: &mut impl Backend,
        frames: &[Frame],
        padded: bool,
    ) -> Result<(), StackError> {
        let dirty = frames.iter().filter(|&&frame| self.frames.is_dirty(frame)).count() as u64;
        if dirty == 0 {
            return Ok(());
        }
        self.batch.clear();
        let mut padding = 0;
        if padded {
            padding = self.stage_whole_block(below, frames)? - dirty;
        } else {
            for &frame in frames {
                self.stage_if_dirty(below, frame);
            }
        }
        self.batch.send(below)?;
        self.counters.write_backs += dirty;
        self.counters.padding_writes += padding;
        Ok(())
    }

    #[inline]
    fn stage_if_dirty(&mut self, below: &mut impl Backend, frame: Frame) {
        if !self.frames.is_dirty(frame) {
            return;
        }
        let page = self.frames.page(frame);
        self.record(below, |layer| Event::WrittenBack { layer, page });
        for at in self.frames.layout.nand_pages(page) {
            if self.write_back == WriteBack::Page || self.frames.is_page_dirty(frame, at) {
                self.stage(frame, at..at + 1);
            }
        }
    }

    #[inline]
    fn stage(&mut self, frame: Frame, nand_pages: Range<u64>) {
        let place = self.batch.add(&self.frames.layout, nand_pages.clone());
        if !place.is_empty() {
            place.copy_from_slice(self.frames.contents(frame, &nand_pages));
        }
    }

    /// Stages every page of the block of `frames`, and returns how many that is.
    fn stage_whole_block(
        &mut self,
        below: &mut impl Backend,
        frames: &[Frame],
    ) -> Result<u64, StackError> {
        let layout = self.frames.layout;
        let (first, last) = (frames[0], frames[frames.len() - 1]);
        let [first, last] =
            [first, last].map(|frame| layout.pages_of_block(layout.block(self.frames.page(frame))));
        for page in (first.start..last.end).map(BufferPage) {
            let own = layout.nand_pages(page);
            if let Some(frame) = self.frames.find(page) {
                self.stage(frame, own);
            } else {
                let (start, count) = (LogicalPage(own.start), (own.end - own.start) as u32);
                below.read(start, count, self.batch.add(&layout, own))?;
                self.counters.fetches += 1;
            }
        }
        if self.observed {
            self.record_whole_block(below, frames, first.start..last.end);
        }
        Ok(last.end - first.start)
    }

    fn record_whole_block(&self, below: &mut impl Backend, frames: &[Frame], pages: Range<u64>) {
        let dirty = frames.iter().filter(|&&frame| self.frames.is_dirty(frame));
        let mut dirty = dirty.map(|&frame| self.frames.page(frame)).peekable();
        for page in pages.map(BufferPage) {
            self.record(below, |layer| match dirty.next_if_eq(&page) {
                Some(_) => Event::WrittenBack { layer, page },
                None => Event::Padded { layer, page },
            });
        }
    }
}
