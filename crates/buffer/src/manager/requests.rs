//! Reads, writes and trims of NAND pages, cut into references to buffer pages.

use std::ops::Range;

use flashlab_core::{Backend, BufferPage, Event, LogicalPage, PageWrite, StackError};

use super::cache::Cache;
use super::frames::Frames;
use super::layout::overlap;
use crate::{Access, Frame, View};

impl Cache {
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        below: &mut impl Backend,
        first: LogicalPage,
        count: u32,
        out: &mut [u8],
    ) -> Result<(), StackError> {
        if count != 1 || !self.frames.layout.is_plain(first) {
            return self.read_any(below, first, count, out);
        }
        let page = BufferPage(first.0);
        match self.reference(below, Access { page, write: false }, true, |_, _| {})? {
            Some(_) => Ok(()),
            None => self.read_through(below, page, &(first.0..first.0 + 1), out),
        }
    }

    #[inline(never)]
    fn read_any(
        &mut self,
        below: &mut impl Backend,
        first: LogicalPage,
        count: u32,
        out: &mut [u8],
    ) -> Result<(), StackError> {
        let mut rest = self.frames.layout.checked(first, count.into())?;
        self.frames.layout.checked_len(count as usize, out)?;
        while !rest.is_empty() {
            let layout = &self.frames.layout;
            let page = layout.buffer_page(rest.start);
            let part = overlap(&rest, &layout.nand_pages(page));
            let out = &mut out[layout.span(first.0, &part)];
            match self.reference(below, Access { page, write: false }, true, |_, _| {})? {
                Some(_) if out.is_empty() => {}
                Some(frame) => out.copy_from_slice(self.frames.contents(frame, &part)),
                None => self.read_through(below, page, &part, out)?,
            }
            rest.start = part.end;
        }
        Ok(())
    }

    #[inline(never)]
    fn read_through(
        &mut self,
        below: &mut impl Backend,
        page: BufferPage,
        part: &Range<u64>,
        out: &mut [u8],
    ) -> Result<(), StackError> {
        self.record(below, |layer| Event::Fetched { layer, page });
        below.read(LogicalPage(part.start), (part.end - part.start) as u32, out)?;
        self.counters.fetches += 1;
        self.stranded.overlay(part, out);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn write(
        &mut self,
        below: &mut impl Backend,
        writes: &[PageWrite],
        data: &[u8],
    ) -> Result<(), StackError> {
        let layout = &self.frames.layout;
        let &[write] = writes else { return self.write_any(below, writes, data) };
        if !layout.is_plain(write.page) || !layout.is_inside_page(&write) {
            return self.write_any(below, writes, data);
        }
        let page = BufferPage(write.page.0);
        let fetch = self.fetch_on_write || !write.is_whole(layout.page_bytes);
        let change = |frames: &mut Frames, frame| frames.mark_frame_dirty(frame);
        match self.reference(below, Access { page, write: true }, fetch, change)? {
            Some(_) => Ok(()),
            None => self.write_through(below, page, writes, data),
        }
    }

    #[inline(never)]
    fn write_any(
        &mut self,
        below: &mut impl Backend,
        mut writes: &[PageWrite],
        mut data: &[u8],
    ) -> Result<(), StackError> {
        writes.iter().try_for_each(|write| self.frames.layout.check_write(write))?;
        self.frames.layout.checked_len(writes.len(), data)?;
        while let Some(first) = writes.first() {
            let layout = &self.frames.layout;
            let page = layout.buffer_page(first.page.0);
            let own = layout.nand_pages(page);
            let count = writes.iter().take_while(|write| own.contains(&write.page.0)).count();
            let (part, part_data);
            (part, writes) = writes.split_at(count);
            (part_data, data) = data.split_at(count * layout.width);
            let covered = count as u64 == own.end - own.start
                && part.iter().all(|write| write.is_whole(layout.page_bytes));
            let fetch = self.fetch_on_write || !covered;
            let change = |frames: &mut Frames, frame| apply(frames, frame, part, part_data);
            if self.reference(below, Access { page, write: true }, fetch, change)?.is_none() {
                self.write_through(below, page, part, part_data)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn write_through(
        &mut self,
        below: &mut impl Backend,
        page: BufferPage,
        writes: &[PageWrite],
        data: &[u8],
    ) -> Result<(), StackError> {
        self.record(below, |layer| Event::WrittenBack { layer, page });
        below.write(writes, data)?;
        self.counters.write_backs += 1;
        Ok(())
    }

    pub(super) fn trim(
        &mut self,
        below: &mut impl Backend,
        first: LogicalPage,
        count: u64,
    ) -> Result<(), StackError> {
        // If the layer below refuses, the dirty pages are still the newest copies and must stay.
        below.trim(first, count)?;
        let trimmed = first.0..first.0.saturating_add(count);
        if trimmed.is_empty() {
            return Ok(());
        }
        self.stranded.forget(&trimmed);
        for frame in self.frames.holding(self.frames.layout.buffer_pages(&trimmed)) {
            let own = self.frames.layout.nand_pages(self.frames.page(frame));
            let part = overlap(&own, &trimmed);
            if part == own {
                self.policy.remove(frame, &View { frames: &self.frames, below });
                self.frames.vacate(frame);
            } else {
                self.trim_part(below, frame, &part);
            }
        }
        Ok(())
    }

    fn trim_part(&mut self, below: &impl Backend, frame: Frame, part: &Range<u64>) {
        let dirty_before = self.frames.dirty_pages(frame);
        self.frames.contents_mut(frame, part).fill(0);
        self.frames.mark_sub_pages_clean(frame, part);
        let view = View { frames: &self.frames, below };
        match self.frames.dirty_pages(frame) {
            dirty if dirty == dirty_before => {}
            0 => self.policy.cleaned(frame, &view),
            _ => self.policy.partly_cleaned(frame, &view),
        }
    }

    pub(super) fn peek(
        &self,
        below: &impl Backend,
        page: LogicalPage,
        out: &mut [u8],
    ) -> Result<(), StackError> {
        let part = self.frames.layout.checked(page, 1)?;
        let width = self.frames.layout.checked_len(1, out)?;
        let out = &mut out[..width];
        if let Some(frame) = self.frames.find(self.frames.layout.buffer_page(page.0)) {
            out.copy_from_slice(self.frames.contents(frame, &part));
        } else {
            below.peek(page, out)?;
            self.stranded.overlay(&part, out);
        }
        Ok(())
    }
}

/// Carries out writes that all fall into `frame`.
#[inline]
fn apply(frames: &mut Frames, frame: Frame, writes: &[PageWrite], data: &[u8]) {
    let (payload, width) = (frames.layout.payload, frames.layout.width);
    for (index, write) in writes.iter().enumerate() {
        let page = write.page.0;
        frames.mark_dirty(frame, page);
        if width > 0 {
            let old = frames.contents_mut(frame, &(page..page + 1));
            payload.overlay(old, &data[index * width..][..width], write.bytes());
        }
    }
}
