//! The open blocks: one on each die for every stream.

use std::mem;
use std::ops::Range;

use flashlab_core::PhysicalPage;

use crate::setup::StreamId;

#[derive(Clone)]
struct Stream {
    /// The die whose turn it is, and the erased pages of its open block. Empty if it has none.
    die: u32,
    current: Range<u32>,
    /// The same for each other die.
    waiting: Vec<Range<u32>>,
}

impl Stream {
    fn erased(&mut self, die: u32) -> &mut Range<u32> {
        if die == self.die { &mut self.current } else { &mut self.waiting[die as usize] }
    }

    fn erased_on(&self, die: u32) -> Range<u32> {
        if die == self.die { &self.current } else { &self.waiting[die as usize] }.clone()
    }

    #[inline(always)]
    fn turn_to(&mut self, die: u32) {
        self.waiting[self.die as usize] = self.current.clone();
        (self.die, self.current) = (die, mem::take(&mut self.waiting[die as usize]));
    }
}

/// A stream's writes visit the dies in turn. Its *current* block is that of the die whose turn it is.
pub(super) struct OpenBlocks(Vec<Stream>);

impl OpenBlocks {
    pub fn new(streams: u32, dies: u32) -> Self {
        let stream = Stream { die: 0, current: 0..0, waiting: vec![0..0; dies as usize] };
        Self(vec![stream; streams as usize])
    }

    pub fn streams(&self) -> impl Iterator<Item = StreamId> + use<> {
        (0..self.0.len() as u32).map(StreamId)
    }

    pub fn current_die(&self, stream: StreamId) -> u32 {
        self.0[stream.index()].die
    }

    /// The erased pages of the current block.
    pub fn current(&self, stream: StreamId) -> Range<u32> {
        self.0[stream.index()].current.clone()
    }

    /// The next page of the stream's open block on `die`, if it has one.
    pub fn next_on(&self, stream: StreamId, die: u32) -> Option<PhysicalPage> {
        self.0[stream.index()].erased_on(die).next().map(PhysicalPage)
    }

    /// Uses pages of the current block, and returns whether they were its last. It turns to the next
    /// die unless a stripe is left to fill.
    #[inline(always)]
    pub fn advance(&mut self, stream: StreamId, pages: u32, stays: impl FnOnce() -> bool) -> bool {
        let stream = &mut self.0[stream.index()];
        stream.current.start += pages;
        let (is_full, dies) = (stream.current.is_empty(), stream.waiting.len() as u32);
        if dies > 1 && !stays() {
            stream.turn_to(if stream.die + 1 == dies { 0 } else { stream.die + 1 });
        }
        is_full
    }

    /// The stream whose next page is `page`.
    pub fn stream_at(&self, page: PhysicalPage) -> Option<StreamId> {
        let is_at = |erased: Range<u32>| erased.start == page.0 && !erased.is_empty();
        self.streams().find(|&stream| is_at(self.current(stream)))
    }

    /// Opens a block with `erased` pages, unless the stream has one on that die. Returns whether it did.
    pub fn open(&mut self, stream: StreamId, die: u32, erased: Range<u32>) -> bool {
        let slot = self.0[stream.index()].erased(die);
        let is_vacant = slot.start == slot.end;
        if is_vacant {
            *slot = erased;
        }
        is_vacant
    }

    /// Gives up an open block, and returns its erased pages.
    pub fn take(&mut self, stream: StreamId, die: u32) -> Range<u32> {
        mem::take(self.0[stream.index()].erased(die))
    }

    /// A last resort: makes an open block of one of the first `lenders` streams the current one of
    /// `stream`.
    #[cold]
    pub fn borrow_for(&mut self, stream: StreamId, lenders: u32) -> bool {
        let Some((lender, die, _)) = self.iter().next().filter(|it| it.0.0 < lenders) else {
            return false;
        };
        let erased = self.take(lender, die);
        self.0[stream.index()].turn_to(die);
        self.open(stream, die, erased)
    }

    /// The stream, the die and the erased pages of each open block.
    pub fn iter(&self) -> impl Iterator<Item = (StreamId, u32, Range<u32>)> {
        self.streams().zip(&self.0).flat_map(|(id, stream)| {
            let on_each_die =
                (0..stream.waiting.len() as u32).map(move |die| (id, die, stream.erased_on(die)));
            on_each_die.filter(|(.., erased)| !erased.is_empty())
        })
    }
}
