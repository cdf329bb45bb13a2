//! Takes the block that was filled first.

use flashlab_core::BlockId;
use flashlab_nand::{Geometry, OutOfMemory};

use super::GcRule;
use crate::lists::Lists;

const QUEUE: u32 = 0;

pub(super) struct Fifo(Lists);

impl Fifo {
    pub fn new(geometry: &Geometry) -> Result<Self, OutOfMemory> {
        Lists::new(1, geometry.blocks).map(Self)
    }
}

impl GcRule for Fifo {
    fn add(&mut self, block: BlockId, _: u32, _: u64) {
        self.0.push_back(QUEUE, block.0);
    }

    fn update(&mut self, _: BlockId, _: u32) {}

    fn remove(&mut self, block: BlockId, _: u32) {
        self.0.remove(block.0);
    }

    fn victim(&mut self, _: u64) -> Option<BlockId> {
        self.0.front(QUEUE).map(BlockId)
    }
}
