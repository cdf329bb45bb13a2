//! Takes the block with the greatest `age * (1 - u) / 2u`, where `u` is its valid share and its age
//! is the pages programmed since it was filled.
//!
//! Among blocks with equally many valid pages the oldest wins, so only one block for each count
//! needs comparing.

use std::collections::BTreeSet;

use flashlab_core::BlockId;
use flashlab_nand::{Geometry, OutOfMemory, zeroed};

use super::GcRule;

pub(super) struct CostBenefit {
    /// For each count of valid pages, its blocks from oldest to youngest.
    by_valid: Vec<BTreeSet<(u64, BlockId)>>,
    filled_at: Vec<u64>,
}

impl CostBenefit {
    pub fn new(geometry: &Geometry) -> Result<Self, OutOfMemory> {
        Ok(Self {
            by_valid: vec![BTreeSet::new(); geometry.pages_per_block as usize + 1],
            filled_at: zeroed(geometry.blocks as usize)?,
        })
    }
}

impl GcRule for CostBenefit {
    fn add(&mut self, block: BlockId, valid: u32, now: u64) {
        self.filled_at[block.index()] = now;
        self.by_valid[valid as usize].insert((now, block));
    }

    fn update(&mut self, block: BlockId, valid: u32) {
        self.remove(block, valid + 1);
        self.add(block, valid, self.filled_at[block.index()]);
    }

    fn remove(&mut self, block: BlockId, valid: u32) {
        self.by_valid[valid as usize].remove(&(self.filled_at[block.index()], block));
    }

    fn victim(&mut self, now: u64) -> Option<BlockId> {
        let pages_per_block = self.by_valid.len() - 1;
        let scores = self.by_valid.iter().enumerate().filter_map(|(valid, blocks)| {
            let &(filled_at, block) = blocks.first()?;
            let benefit = (now - filled_at) as f64 * (pages_per_block - valid) as f64;
            Some((if valid == 0 { f64::INFINITY } else { benefit / valid as f64 }, block))
        });
        // A tie goes to the emptier block.
        scores.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|best| best.1)
    }
}
