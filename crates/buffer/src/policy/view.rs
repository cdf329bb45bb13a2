//! What a policy may see of the buffer.

use std::ops::RangeInclusive;

use flashlab_core::member::MemberError;
use flashlab_core::{Backend, BufferPage, LogicalPage, WriteCost};

use crate::Frame;
use crate::collections::List;
use crate::frames::Frames;

/// The buffer as a policy sees it.
pub struct View<'a> {
    pub(crate) frames: &'a Frames,
    pub(crate) below: &'a dyn Backend,
}

impl View<'_> {
    /// The number of references before the current one. Between references, the number so far.
    #[inline]
    pub fn now(&self) -> u64 {
        self.frames.now
    }

    /// The number of resident pages. Victims count until `evict` has returned.
    #[inline]
    pub fn resident(&self) -> u32 {
        self.frames.resident()
    }

    /// Whether every frame holds a page.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.frames.is_full()
    }

    /// The page in `frame`.
    #[inline]
    pub fn page(&self, frame: Frame) -> BufferPage {
        self.frames.page(frame)
    }

    /// Asks for the memory that evicting the two oldest of `list` would touch, and returns the oldest's
    /// page. Called after each eviction from a list, it speeds up the next, and changes no result.
    #[inline]
    pub fn prefetch_victims(&self, list: &List) -> Option<BufferPage> {
        let next = list.oldest()?;
        let page = self.frames.page(next);
        if self.frames.layout.short_cuts {
            list.newer(next).into_iter().for_each(|after| self.frames.prefetch(after));
            self.frames.prefetch_lookup(page);
        }
        Some(page)
    }

    /// The frame that holds `page`.
    #[inline]
    pub fn frame_of(&self, page: BufferPage) -> Option<Frame> {
        self.frames.find(page)
    }

    /// Whether the page in `frame` must be written before it leaves.
    #[inline]
    pub fn is_dirty(&self, frame: Frame) -> bool {
        self.frames.is_dirty(frame)
    }

    /// How many of the NAND pages in `frame` are dirty.
    #[inline]
    pub fn dirty_pages(&self, frame: Frame) -> u32 {
        self.frames.dirty_pages(frame)
    }

    /// Ends the run with an error of the policy's own. The buffer does not look for one at each
    /// reference, so the policy may be called a few more times, and need then name no victim.
    /// [`Buffer::check_policy`](crate::Buffer::check_policy) says when the first error comes out.
    #[cold]
    pub fn fail(&self, error: MemberError) {
        self.frames.failure.keep(error);
    }

    /// What the layer below would charge for `count` pages of one erase block, in a batch that starts
    /// and ends as `span` does. The unit is the programming of one buffer page.
    pub fn write_cost(&self, span: RangeInclusive<BufferPage>, count: u32) -> WriteCost {
        let [first, last] = [span.start(), span.end()].map(|&it| self.frames.layout.nand_pages(it));
        let frame_pages = first.end.saturating_sub(first.start).max(1) as u32;
        let span = LogicalPage(first.start)..=LogicalPage(last.end.saturating_sub(1));
        let cost = self.below.write_cost(span, count.saturating_mul(frame_pages));
        // An FTL from outside may answer anything.
        let sane = |part: f64| if part > 0.0 { part.min(u32::MAX.into()) } else { 0.0 };
        WriteCost::new(sane(cost.per_page), sane(cost.per_batch) / f64::from(frame_pages))
    }

    /// The pages of the erase block that holds `page`, and their number.
    pub(crate) fn block_around(&self, page: BufferPage) -> (RangeInclusive<BufferPage>, u32) {
        let pages = self.frames.layout.pages_of_block(self.frames.layout.block(page));
        (BufferPage(pages.start)..=BufferPage(pages.end - 1), (pages.end - pages.start) as u32)
    }

    /// The erase count of the flash block that holds the first NAND page of `frame`. It is 0 if no
    /// block does, or if the device has failed, which its next read or write will report.
    pub fn erases_under(&self, frame: Frame) -> u32 {
        let first = self.frames.layout.nand_pages(self.page(frame)).start;
        self.below.erases_under(LogicalPage(first)).unwrap_or(0)
    }
}
