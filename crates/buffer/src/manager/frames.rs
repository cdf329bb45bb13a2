//! Which page each frame holds, what it contains, and which parts of it are dirty.

use std::ops::Range;

use bitvec::vec::BitVec;
use flashlab_core::{BrokenInvariant, BufferPage, invariant};

use super::layout::Layout;
use crate::collections::{Id, Numbered, SparseArray};
use crate::{BufferError, Frame, Setup};

/// No page has this number, since an address space ends at or before it.
const VACANT: BufferPage = BufferPage(u64::MAX);

#[derive(Debug, Clone, Copy)]
struct State {
    page: BufferPage,
    dirty_pages: u32,
    in_dirty_log: bool,
}

/// The frames of a buffer. They come into being as they are first needed.
#[derive(Debug)]
pub(crate) struct Frames {
    pub(crate) layout: Layout,
    /// The references completed so far.
    pub(crate) now: u64,
    capacity: u32,
    resident: u32,
    lookup: SparseArray<u32>,
    states: Vec<State>,
    free: Vec<Frame>,
    /// Every frame dirtied since the last flush, so that a flush need not scan the buffer.
    dirty_log: Vec<Frame>,
    /// A bit for each NAND page of each frame. Empty where a frame is one NAND page.
    dirty_bits: BitVec,
    contents: Vec<u8>,
}

impl Frames {
    pub(super) fn new(setup: &Setup) -> Result<Self, BufferError> {
        let layout = Layout::new(&setup.shape, setup.pages_per_frame());
        let usable = setup.pages().unwrap_or(u64::MAX).min(setup.frames().into());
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
            capacity: setup.frames(),
            resident: 0,
            lookup: SparseArray::new(setup.pages()),
            states: Vec::new(),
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

    pub(super) fn was_ever_full(&self) -> bool {
        self.states.len() == self.capacity as usize
    }

    #[inline]
    pub(crate) fn find(&self, page: BufferPage) -> Option<Frame> {
        Frame::numbered(self.lookup.get(page.0))
    }

    #[inline]
    pub(super) fn is_occupied(&self, frame: Frame) -> bool {
        self.states.get(place(frame)).is_some_and(|state| state.page != VACANT)
    }

    #[inline]
    pub(crate) fn page(&self, frame: Frame) -> BufferPage {
        self.states[place(frame)].page
    }

    #[inline]
    pub(crate) fn dirty_pages(&self, frame: Frame) -> u32 {
        self.states[place(frame)].dirty_pages
    }

    #[inline]
    pub(crate) fn is_dirty(&self, frame: Frame) -> bool {
        self.dirty_pages(frame) > 0
    }

    /// The frames that hold any of `pages`, in ascending order of page. It takes time in
    /// proportion to the range or to the buffer, whichever is smaller.
    pub(super) fn holding(&self, pages: Range<u64>) -> Vec<Frame> {
        if pages.end - pages.start <= self.states.len() as u64 {
            return pages.filter_map(|page| self.find(BufferPage(page))).collect();
        }
        let mut frames: Vec<_> =
            self.occupied().filter(|&frame| pages.contains(&self.page(frame).0)).collect();
        self.sort_by_page(&mut frames);
        frames
    }

    pub(super) fn occupied(&self) -> impl Iterator<Item = Frame> + '_ {
        let all = (1..=self.states.len() as u32).filter_map(Frame::numbered);
        all.filter(|&frame| self.is_occupied(frame))
    }

    pub(super) fn sort_by_page(&self, frames: &mut [Frame]) {
        frames.sort_unstable_by_key(|&frame| self.page(frame));
    }

    /// Gives `page` a clean frame with arbitrary contents. The buffer must not be full.
    #[inline]
    pub(super) fn occupy(&mut self, page: BufferPage) -> Frame {
        let frame = self.free.pop().unwrap_or_else(|| self.add_frame());
        self.states[place(frame)].page = page;
        self.lookup.set(page.0, frame.number());
        self.resident += 1;
        frame
    }

    #[cold]
    fn add_frame(&mut self) -> Frame {
        self.states.push(State { page: VACANT, dirty_pages: 0, in_dirty_log: false });
        let nand_pages = self.states.len() * self.layout.pages_per_frame as usize;
        self.contents.resize(nand_pages * self.layout.width, 0);
        if self.has_sub_pages() {
            self.dirty_bits.resize(nand_pages, false);
        }
        Frame::numbered(self.states.len() as u32).expect("a frame was just added")
    }

    /// Drops the page in `frame`, dirty or not.
    #[inline]
    pub(super) fn vacate(&mut self, frame: Frame) {
        self.mark_clean(frame);
        let page = std::mem::replace(&mut self.states[place(frame)].page, VACANT);
        self.lookup.set(page.0, 0);
        self.resident -= 1;
        self.free.push(frame);
    }

    /// What `frame` holds for `nand_pages`, which must be among its own.
    #[inline]
    pub(super) fn contents(&self, frame: Frame, nand_pages: &Range<u64>) -> &[u8] {
        &self.contents[self.bytes(frame, nand_pages)]
    }

    #[inline]
    pub(super) fn contents_mut(&mut self, frame: Frame, nand_pages: &Range<u64>) -> &mut [u8] {
        let bytes = self.bytes(frame, nand_pages);
        &mut self.contents[bytes]
    }

    #[inline]
    pub(super) fn mark_dirty(&mut self, frame: Frame, nand_page: u64) {
        if self.has_sub_pages() {
            self.mark_sub_page_dirty(frame, nand_page);
        } else {
            self.states[place(frame)].dirty_pages = 1;
        }
        let state = &mut self.states[place(frame)];
        if !state.in_dirty_log {
            state.in_dirty_log = true;
            self.dirty_log.push(frame);
        }
    }

    fn mark_sub_page_dirty(&mut self, frame: Frame, nand_page: u64) {
        let bit = self.position(frame, nand_page);
        let was_dirty = self.dirty_bits.replace(bit, true);
        self.states[place(frame)].dirty_pages += u32::from(!was_dirty);
    }

    #[inline]
    pub(super) fn mark_clean(&mut self, frame: Frame) {
        if self.has_sub_pages() {
            self.mark_sub_pages_clean(frame, &self.layout.nand_pages(self.page(frame)));
        }
        self.states[place(frame)].dirty_pages = 0;
    }

    /// Only for frames of several NAND pages.
    pub(super) fn mark_sub_pages_clean(&mut self, frame: Frame, nand_pages: &Range<u64>) {
        let bits = self.positions(frame, nand_pages);
        let bits = &mut self.dirty_bits[bits];
        self.states[place(frame)].dirty_pages -= bits.count_ones() as u32;
        bits.fill(false);
    }

    #[inline]
    pub(super) fn is_page_dirty(&self, frame: Frame, nand_page: u64) -> bool {
        if self.has_sub_pages() {
            self.dirty_bits[self.position(frame, nand_page)]
        } else {
            self.is_dirty(frame)
        }
    }

    /// The dirty frames, in ascending order of page.
    pub(super) fn dirty(&mut self) -> Vec<Frame> {
        self.dirty_log.retain(|&frame| {
            let state = &mut self.states[place(frame)];
            state.in_dirty_log = state.dirty_pages > 0;
            state.in_dirty_log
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
        place(frame) * pages as usize + (nand_page - self.page(frame).0 * pages) as usize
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

    pub(super) fn check(&self) -> Result<(), BrokenInvariant> {
        let (resident, made) = (self.resident as usize, self.states.len());
        invariant!(
            made <= self.capacity as usize,
            "{made} frames in a buffer of {}",
            self.capacity
        );
        invariant!(self.occupied().count() == resident, "the count of {resident} pages is wrong");
        invariant!(resident + self.free.len() == made, "a frame is neither used nor free");
        let logged = self.states.iter().filter(|state| state.in_dirty_log).count();
        invariant!(logged == self.dirty_log.len(), "the log of dirty frames is out of step");
        for frame in self.occupied() {
            let State { page, dirty_pages, in_dirty_log } = self.states[place(frame)];
            invariant!(self.find(page) == Some(frame), "the lookup has lost page {page}");
            invariant!(in_dirty_log || dirty_pages == 0, "a flush would miss page {page}");
            let marked = self.layout.nand_pages(page).filter(|&at| self.is_page_dirty(frame, at));
            invariant!(
                marked.count() == dirty_pages as usize,
                "page {page} has a wrong dirty mask"
            );
        }
        Ok(())
    }
}

#[inline]
fn place(frame: Frame) -> usize {
    frame.index() - 1
}
