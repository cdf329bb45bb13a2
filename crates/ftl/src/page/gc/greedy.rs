//! Takes the block with the fewest valid pages; among equals, the one that got there first.

use flashlab_core::BlockId;
use flashlab_nand::{Geometry, OutOfMemory};

use super::GcRule;
use crate::lists::Lists;

pub(super) struct Greedy {
    /// A list for each count of valid pages.
    by_valid: Lists,
    /// No list below this one has a block.
    lowest: u32,
    highest: u32,
}

impl Greedy {
    pub fn new(geometry: &Geometry) -> Result<Self, OutOfMemory> {
        let highest = geometry.pages_per_block;
        Ok(Self { by_valid: Lists::new(highest + 1, geometry.blocks)?, lowest: highest, highest })
    }
}

impl GcRule for Greedy {
    #[inline]
    fn add(&mut self, block: BlockId, valid: u32, _: u64) {
        self.by_valid.push_back(valid, block.0);
        self.lowest = self.lowest.min(valid);
    }

    #[inline]
    fn update(&mut self, block: BlockId, valid: u32) {
        self.by_valid.remove(block.0);
        self.add(block, valid, 0);
    }

    fn remove(&mut self, block: BlockId, _: u32) {
        self.by_valid.remove(block.0);
    }

    fn victim(&mut self, _: u64) -> Option<BlockId> {
        while self.lowest < self.highest && self.by_valid.front(self.lowest).is_none() {
            self.lowest += 1;
        }
        self.by_valid.front(self.lowest).map(BlockId)
    }
}
