//! Takes the emptiest of a few random blocks, drawn with replacement: `d-choices`, or with one
//! draw, `random`.

use flashlab_core::BlockId;
use flashlab_nand::{Geometry, OutOfMemory, zeroed};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::GcRule;

/// Keeps these draws apart from those of a workload that has the same seed.
const SEED_SALT: u64 = 0x6763_2d76_6963_7469;

pub(super) struct Sampled {
    choices: u32,
    /// Each candidate and its valid pages, in no order.
    candidates: Vec<(BlockId, u32)>,
    positions: Vec<u32>,
    random: Xoshiro256PlusPlus,
}

impl Sampled {
    pub fn new(geometry: &Geometry, choices: u32, seed: u64) -> Result<Self, OutOfMemory> {
        Ok(Self {
            choices,
            candidates: Vec::new(),
            positions: zeroed(geometry.blocks as usize)?,
            random: Xoshiro256PlusPlus::seed_from_u64(seed ^ SEED_SALT),
        })
    }
}

impl GcRule for Sampled {
    fn add(&mut self, block: BlockId, valid: u32, _: u64) {
        self.positions[block.index()] = self.candidates.len() as u32;
        self.candidates.push((block, valid));
    }

    fn update(&mut self, block: BlockId, valid: u32) {
        self.candidates[self.positions[block.index()] as usize].1 = valid;
    }

    fn remove(&mut self, block: BlockId, _: u32) {
        let position = self.positions[block.index()];
        self.candidates.swap_remove(position as usize);
        if let Some(&(moved, _)) = self.candidates.get(position as usize) {
            self.positions[moved.index()] = position;
        }
    }

    fn victim(&mut self, _: u64) -> Option<BlockId> {
        let count = Some(self.candidates.len() as u32).filter(|&count| count > 0)?;
        let draws = (0..self.choices).map(|_| self.random.random_range(0..count));
        let drawn = draws.map(|position| self.candidates[position as usize]);
        drawn.min_by_key(|&(_, valid)| valid).map(|(block, _)| block)
    }
}
