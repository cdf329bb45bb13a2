//! The open blocks: one on each die for every stream.

use std::mem;
use std::ops::Range;

use flashlab_core::PhysicalPage;

use crate::setup::StreamId;

struct Stream {
    /// For each die, the erased pages of its open block. Empty if it has none.
    erased: Vec<Range<u32>>,
    /// The die whose turn it is.
    die: usize,
}

/// A stream's writes visit the dies in turn. Its *current* block is that of the die whose turn it is.
pub(super) struct OpenBlocks(Vec<Stream>);

impl OpenBlocks {
    pub fn new(streams: u32, dies: u32) -> Self {
        Self((0..streams).map(|_| Stream { erased: vec![0..0; dies as usize], die: 0 }).collect())
    }

    pub fn streams(&self) -> impl Iterator<Item = StreamId> + use<> {
        (0..self.0.len() as u32).map(StreamId)
    }

    pub fn current_die(&self, stream: StreamId) -> u32 {
        self.0[stream.index()].die as u32
    }

    /// The erased pages of the current block.
    pub fn current(&self, stream: StreamId) -> Range<u32> {
        let stream = &self.0[stream.index()];
        stream.erased[stream.die].clone()
    }

    /// Uses pages of the current block and turns to the next die. Returns whether they were its last.
    pub fn advance(&mut self, stream: StreamId, pages: u32) -> bool {
        let stream = &mut self.0[stream.index()];
        let erased = &mut stream.erased[stream.die];
        erased.start += pages;
        let is_full = erased.start == erased.end;
        stream.die = if stream.die + 1 == stream.erased.len() { 0 } else { stream.die + 1 };
        is_full
    }

    pub fn is_open(&self, stream: StreamId, die: u32) -> bool {
        self.0.get(stream.index()).is_some_and(|stream| !stream.erased[die as usize].is_empty())
    }

    pub fn open(&mut self, stream: StreamId, die: u32, erased: Range<u32>) {
        self.0[stream.index()].erased[die as usize] = erased;
    }

    /// Gives up an open block, and returns its erased pages.
    pub fn take(&mut self, stream: StreamId, die: u32) -> Range<u32> {
        mem::take(&mut self.0[stream.index()].erased[die as usize])
    }

    /// A last resort: makes an open block of another stream the current one of `stream`.
    #[cold]
    pub fn borrow_for(&mut self, stream: StreamId) -> bool {
        let Some((lender, die, _)) = self.iter().next() else { return false };
        let erased = self.take(lender, die);
        self.open(stream, die, erased);
        self.0[stream.index()].die = die as usize;
        true
    }

    /// The stream, the die and the next page of each open block.
    pub fn iter(&self) -> impl Iterator<Item = (StreamId, u32, PhysicalPage)> {
        self.streams().zip(&self.0).flat_map(|(id, stream)| {
            let open = (0..).zip(&stream.erased).filter(|(_, erased)| !erased.is_empty());
            open.map(move |(die, erased)| (id, die, PhysicalPage(erased.start)))
        })
    }
}
