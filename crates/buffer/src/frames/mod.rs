//! Which page each frame holds, what it contains, and which parts of it are dirty.

mod failure;
mod layout;
mod lookup;

use std::ops::Range;

use bitvec::vec::BitVec;
use flashlab_core::{BrokenInvariant, BufferPage, LogicalPage, PageWrite, invariant};

use self::failure::Failure;
pub(crate) use self::layout::{Layout, overlap};
use self::lookup::Lookup;
use crate::collections::{Id, Numbered};
use crate::{BufferError, Frame};

/// No page has this number, since an address space ends at or before it.
const VACANT: BufferPage = BufferPage(u64::MAX);

#[derive(Debug, Clone, Copy, Default)]
struct Marks {
    dirty: bool,
    in_dirty_log: bool,
}

/// The frames of a buffer. They come into being as they are first needed.
#[derive(Debug)]
pub(crate) struct Frames {
    pub(crate) layout: Layout,
    /// The references completed so far.
    pub(crate) now: u64,
    /// It is here because a policy sees nothing else of the buffer.
    pub(crate) failure: Failure,
    capacity: u32,
    resident: u32,
    lookup: Lookup,
    pages: Vec<BufferPage>,
    marks: Vec<Marks>,
    free: Vec<Frame>,
    /// Every frame dirtied since the last flush, so that a flush need not scan the buffer.
    dirty_log: Vec<Frame>,
    /// A bit for each NAND page of each frame. Empty where a frame is one NAND page.
    dirty_bits: BitVec,
    contents: Vec<u8>,
}

impl Frames {
    /// At most `capacity` frames, for an address space of `pages` buffer pages.
    pub(crate) fn new(
        layout: Layout,
        capacity: u32,
        pages: Option<u64>,
    ) -> Result<Self, BufferError> {
        let usable = pages.unwrap_or(u64::MAX).min(capacity.into());
        let bytes = (usable * layout.pages_per_frame).saturating_mul(layout.width as u64);
        let mut contents = Vec::new();
        contents.try_reserve_exact(usize::try_from(bytes).unwrap_or(usize::MAX)).map_err(|_| {
            let problem =
                format!("{bytes} bytes of contents do not fit in memory; use fewer pages");
            BufferError::new("pages", problem)
        })?;
        Ok(Self {
            layout,
            now: 0,
            failure: Failure::default(),
            capacity,
            resident: 0,
            lookup: Lookup::new(pages),
            pages: Vec::new(),
            marks: Vec::new(),
            free: Vec::new(),
            dirty_log: Vec::new(),
            dirty_bits: BitVec::new(),
            contents,
        })
    }

    #[inline]
    pub(crate) fn resident(&self) -> u32 {
        self.resident
    }

    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.resident == self.capacity
    }

    pub(crate) fn was_ever_full(&self) -> bool {
        self.pages.len() == self.capacity as usize
    }

    #[inline]
    pub(crate) fn find(&self, page: BufferPage) -> Option<Frame> {
        self.lookup.find(page)
    }

    /// Says whether this is the first reference to `page`, which must not be resident.
    #[inline]
    pub(crate) fn note_miss(&mut self, page: BufferPage) -> bool {
        self.lookup.note_miss(page)
    }

    #[inline]
    pub(crate) fn is_occupied(&self, frame: Frame) -> bool {
        self.pages.get(index_of(frame)).is_some_and(|&page| page != VACANT)
    }

    #[inline]
    pub(crate) fn page(&self, frame: Frame) -> BufferPage {
        self.pages[index_of(frame)]
    }

    #[inline]
    pub(crate) fn prefetch(&self, frame: Frame) {
        flashlab_core::prefetch(self.pages.get(index_of(frame)));
        flashlab_core::prefetch(self.marks.get(index_of(frame)));
    }

    #[inline]
    pub(crate) fn prefetch_lookup(&self, page: BufferPage) {
        self.lookup.prefetch(page);
    }

    /// The page in `frame`, if there is one and it [is plain](Layout::is_plain).
    #[inline]
    pub(crate) fn plain_page(&self, frame: Frame) -> Option<LogicalPage> {
        let page = LogicalPage(self.pages.get(index_of(frame))?.0);
        self.layout.is_plain(page).then_some(page)
    }

    #[inline]
    pub(crate) fn dirty_pages(&self, frame: Frame) -> u32 {
        if !self.has_sub_pages() {
            return self.is_dirty(frame).into();
        }
        let own = self.layout.nand_pages(self.page(frame));
        self.dirty_bits[self.positions(frame, &own)].count_ones() as u32
    }

    #[inline]
    pub(crate) fn is_dirty(&self, frame: Frame) -> bool {
        self.marks[index_of(frame)].dirty
    }

    /// The frames that hold any of `pages`, in ascending order of page. It takes time in
    /// proportion to the range or to the buffer, whichever is smaller.
    pub(crate) fn holding(&self, pages: Range<u64>) -> Vec<Frame> {
        if pages.end - pages.start <= self.pages.len() as u64 {
            return pages.filter_map(|page| self.find(BufferPage(page))).collect();
        }
        let mut frames: Vec<_> =
            self.occupied().filter(|&frame| pages.contains(&self.page(frame).0)).collect();
        self.sort_by_page(&mut frames);
        frames
    }

    pub(crate) fn occupied(&self) -> impl Iterator<Item = Frame> + '_ {
        let all = (1..=self.pages.len() as u32).filter_map(Frame::numbered);
        all.filter(|&frame| self.is_occupied(frame))
    }

    pub(crate) fn sort_by_page(&self, frames: &mut [Frame]) {
        frames.sort_unstable_by_key(|&frame| self.page(frame));
    }

    /// Splits `frames`, which ascend by page, where the first erase block among them ends.
    #[inline]
    pub(crate) fn split_off_block<'a>(&self, frames: &'a [Frame]) -> (&'a [Frame], &'a [Frame]) {
        let mut blocks =
            frames.chunk_by(|&a, &b| self.layout.share_a_block(self.page(a), self.page(b)));
        frames.split_at(blocks.next().map_or(0, <[Frame]>::len))
    }

    /// Gives `page` a clean frame with arbitrary contents. The buffer must not be full.
    #[inline]
    pub(crate) fn occupy(&mut self, page: BufferPage) -> Frame {
        let frame = self.free.pop().unwrap_or_else(|| self.add_frame());
        self.pages[index_of(frame)] = page;
        self.lookup.insert(page, frame);
        self.resident += 1;
        frame
    }

    #[cold]
    fn add_frame(&mut self) -> Frame {
        self.pages.push(VACANT);
        self.marks.push(Marks::default());
        let nand_pages = self.pages.len() * self.layout.pages_per_frame as usize;
        self.contents.resize(nand_pages * self.layout.width, 0);
        if self.has_sub_pages() {
            self.dirty_bits.resize(nand_pages, false);
        }
        Frame::numbered(self.pages.len() as u32).expect("a frame was just added")
    }

    /// Drops the page in `frame`, dirty or not.
    #[inline]
    pub(crate) fn vacate(&mut self, frame: Frame) {
        self.mark_clean(frame);
        let page = std::mem::replace(&mut self.pages[index_of(frame)], VACANT);
        self.lookup.remove(page);
        self.resident -= 1;
        self.free.push(frame);
    }

    /// [`vacate`](Self::vacate) and [`occupy`](Self::occupy) in one, for a plain page.
    #[inline]
    pub(crate) fn replace_plain(&mut self, frame: Frame, page: BufferPage) {
        let old = std::mem::replace(&mut self.pages[index_of(frame)], page);
        self.marks[index_of(frame)].dirty = false;
        self.lookup.remove(old);
        self.lookup.insert(page, frame);
    }

    /// What `frame` holds for `nand_pages`, which must be among its own.
    #[inline]
    pub(crate) fn contents(&self, frame: Frame, nand_pages: &Range<u64>) -> &[u8] {
        &self.contents[self.bytes(frame, nand_pages)]
    }

    #[inline]
    pub(crate) fn contents_mut(&mut self, frame: Frame, nand_pages: &Range<u64>) -> &mut [u8] {
        let bytes = self.bytes(frame, nand_pages);
        &mut self.contents[bytes]
    }

    /// Carries out writes that all fall into `frame`.
    #[inline(always)]
    pub(crate) fn write(&mut self, frame: Frame, writes: &[PageWrite], data: &[u8]) {
        let Layout { payload, width, .. } = self.layout;
        for (index, write) in writes.iter().enumerate() {
            let page = write.page.0;
            self.mark_dirty(frame, page);
            if !data.is_empty() {
                let old = self.contents_mut(frame, &(page..page + 1));
                payload.overlay(old, &data[index * width..][..width], write.bytes());
            }
        }
    }

    #[inline]
    pub(crate) fn mark_dirty(&mut self, frame: Frame, nand_page: u64) {
        if self.has_sub_pages() {
            self.mark_sub_page_dirty(frame, nand_page);
        }
        let marks = Marks { dirty: true, in_dirty_log: true };
        if !std::mem::replace(&mut self.marks[index_of(frame)], marks).in_dirty_log {
            self.dirty_log.push(frame);
        }
    }

    /// Out of line, so that [`mark_dirty`](Self::mark_dirty) is small enough to join each write.
    #[inline(never)]
    fn mark_sub_page_dirty(&mut self, frame: Frame, nand_page: u64) {
        let bit = self.position(frame, nand_page);
        self.dirty_bits.set(bit, true);
    }

    #[inline]
    pub(crate) fn mark_clean(&mut self, frame: Frame) {
        if self.has_sub_pages() {
            self.mark_sub_pages_clean(frame, &self.layout.nand_pages(self.page(frame)));
        }
        self.marks[index_of(frame)].dirty = false;
    }

    /// Only for frames of several NAND pages.
    pub(crate) fn mark_sub_pages_clean(&mut self, frame: Frame, nand_pages: &Range<u64>) {
        if self.is_dirty(frame) {
            let bits = self.positions(frame, nand_pages);
            self.dirty_bits[bits].fill(false);
            self.marks[index_of(frame)].dirty = self.dirty_pages(frame) > 0;
        }
    }

    #[inline]
    pub(crate) fn is_page_dirty(&self, frame: Frame, nand_page: u64) -> bool {
        if self.has_sub_pages() {
            self.dirty_bits[self.position(frame, nand_page)]
        } else {
            self.is_dirty(frame)
        }
    }

    /// The dirty frames, in ascending order of page.
    pub(crate) fn dirty(&mut self) -> Vec<Frame> {
        self.dirty_log.retain(|&frame| {
            let marks = &mut self.marks[index_of(frame)];
            marks.in_dirty_log = marks.dirty;
            marks.dirty
        });
        let mut frames = self.dirty_log.clone();
        self.sort_by_page(&mut frames);
        frames
    }

    #[inline]
    fn has_sub_pages(&self) -> bool {
        self.layout.pages_per_frame > 1
    }

    /// The number of `nand_page` among the NAND pages of all frames.
    #[inline]
    fn position(&self, frame: Frame, nand_page: u64) -> usize {
        let pages = self.layout.pages_per_frame;
        index_of(frame) * pages as usize + (nand_page - self.page(frame).0 * pages) as usize
    }

    #[inline]
    fn positions(&self, frame: Frame, nand_pages: &Range<u64>) -> Range<usize> {
        self.position(frame, nand_pages.start)..self.position(frame, nand_pages.end)
    }

    #[inline]
    fn bytes(&self, frame: Frame, nand_pages: &Range<u64>) -> Range<usize> {
        if self.layout.width == 0 {
            return 0..0;
        }
        let positions = self.positions(frame, nand_pages);
        positions.start * self.layout.width..positions.end * self.layout.width
    }

    pub(crate) fn check(&self) -> Result<(), BrokenInvariant> {
        let (resident, made) = (self.resident as usize, self.pages.len());
        invariant!(
            made <= self.capacity as usize,
            "{made} frames in a buffer of {}",
            self.capacity
        );
        invariant!(self.occupied().count() == resident, "the count of {resident} pages is wrong");
        invariant!(resident + self.free.len() == made, "a frame is neither used nor free");
        let logged = self.marks.iter().filter(|marks| marks.in_dirty_log).count();
        invariant!(logged == self.dirty_log.len(), "the log of dirty frames is out of step");
        for frame in self.occupied() {
            let (page, Marks { dirty, in_dirty_log }) =
                (self.page(frame), self.marks[index_of(frame)]);
            invariant!(self.find(page) == Some(frame), "the lookup has lost page {page}");
            invariant!(in_dirty_log || !dirty, "a flush would miss page {page}");
            invariant!(
                dirty == (self.dirty_pages(frame) > 0),
                "page {page} has a wrong dirty mask"
            );
        }
        Ok(())
    }
}

/// Frames count from 1.
#[inline]
fn index_of(frame: Frame) -> usize {
    frame.index() - 1
}
