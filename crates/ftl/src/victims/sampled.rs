//! Takes the emptiest of a few random blocks, drawn with replacement: `d-choices`, or with one
//! draw, `random`.

use flashlab_core::BlockId;
use flashlab_core::member::{Declaration, MemberError, Parameter};
use flashlab_nand::{Geometry, OutOfMemory, zeroed};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Candidate, Candidates, VictimRule, VictimRuleMember, victim_rule};

pub(crate) const CHOICES: Parameter =
    Parameter::count("gc.choices", 8, 1..=1 << 16, "d-choices: the random blocks to choose among.");

pub(crate) fn d_choices() -> VictimRuleMember {
    let declaration = Declaration::new("d-choices")
        .with_summary("Takes the emptiest of a few blocks drawn at random.")
        .with_parameter(CHOICES);
    victim_rule(declaration, |setup| {
        Ok(Sampled::new(&setup.geometry, setup.arguments.whole(&CHOICES) as u32, setup.seed)?)
    })
}

pub(crate) fn random() -> VictimRuleMember {
    let declaration = Declaration::new("random").with_summary("Takes a block drawn at random.");
    victim_rule(declaration, |setup| Ok(Sampled::new(&setup.geometry, 1, setup.seed)?))
}

/// Keeps these draws apart from those of a workload that has the same seed.
const SEED_SALT: u64 = 0x6763_2d76_6963_7469;

struct Sampled {
    choices: u32,
    /// Each candidate and its valid pages, in no order.
    candidates: Vec<(BlockId, u32)>,
    positions: Vec<u32>,
    random: Xoshiro256PlusPlus,
}

impl Sampled {
    fn new(geometry: &Geometry, choices: u32, seed: u64) -> Result<Self, OutOfMemory> {
        Ok(Self {
            choices,
            candidates: Vec::new(),
            positions: zeroed(geometry.blocks as usize)?,
            random: Xoshiro256PlusPlus::seed_from_u64(seed ^ SEED_SALT),
        })
    }
}

impl VictimRule for Sampled {
    fn add(&mut self, &Candidate { block, valid, .. }: &Candidate) {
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

    fn victim(&mut self, _: &Candidates) -> Result<Option<BlockId>, MemberError> {
        let count = self.candidates.len() as u32;
        if count == 0 {
            return Ok(None);
        }
        let draws = (0..self.choices).map(|_| self.random.random_range(0..count));
        let drawn = draws.map(|position| self.candidates[position as usize]);
        Ok(drawn.min_by_key(|&(_, valid)| valid).map(|(block, _)| block))
    }

    fn why(&self, _: &Candidate, _: &Candidates) -> Option<String> {
        Some(match self.choices {
            1 => "this one was drawn at random".into(),
            draws => format!("this one has the fewest valid pages among {draws} random draws"),
        })
    }
}
