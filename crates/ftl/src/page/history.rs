//! Which stream filled each block, and when: in memory, and as the spare areas remember it.

use flashlab_core::{BlockId, LogicalPage};
use flashlab_nand::{Nand, OutOfMemory, Tag, zeroed};

use super::mapping::MappingTable;
use crate::setup::StreamId;
use crate::victims::Candidate;

/// A page's role tells recovery its stream. Zero says nothing, and is all that older images have.
pub(super) fn tag(page: u32, stream: StreamId) -> Tag {
    Tag::new(LogicalPage(page.into()), u8::try_from(stream.0 + 1).unwrap_or(0))
}

pub(super) fn stream_in(tag: Tag) -> Option<StreamId> {
    tag.role.checked_sub(1).map(|stream| StreamId(stream.into()))
}

pub(super) struct History {
    streams: Vec<u32>,
    /// When each was closed, or else when a stream took it. Counted in programs.
    times: Vec<u64>,
}

impl History {
    pub fn new(blocks: u32) -> Result<Self, OutOfMemory> {
        Ok(Self { streams: zeroed(blocks as usize)?, times: zeroed(blocks as usize)? })
    }

    pub fn stream_of(&self, block: BlockId) -> StreamId {
        StreamId(self.streams[block.index()])
    }

    pub fn set_stream(&mut self, block: BlockId, stream: StreamId) {
        self.streams[block.index()] = stream.0;
    }

    pub fn time_of(&self, block: BlockId) -> u64 {
        self.times[block.index()]
    }

    pub fn set_time(&mut self, block: BlockId, time: u64) {
        self.times[block.index()] = time;
    }

    /// A block as placements and victim rules see it.
    #[inline(always)]
    pub fn describe(
        &self,
        block: BlockId,
        table: &MappingTable,
        nand: &Nand,
        now: u64,
    ) -> Candidate {
        let filled_at = self.times[block.index()];
        Candidate {
            block,
            valid: table.valid_count(block),
            erases: nand.superblocks().wear(block),
            stream: self.stream_of(block),
            filled_at,
            age: now.saturating_sub(filled_at),
        }
    }
}
