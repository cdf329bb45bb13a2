//! Takes the block with the fewest valid pages; among equals, the one that got there first.

use flashlab_core::BlockId;
use flashlab_core::member::{Declaration, MemberError};
use flashlab_nand::{Geometry, OutOfMemory};

use super::{Candidate, Candidates, VictimRule, VictimRuleMember, victim_rule};
use crate::lists::Lists;

pub(crate) fn member() -> VictimRuleMember {
    let declaration =
        Declaration::new("greedy").with_summary("Takes the block with the fewest valid pages.");
    victim_rule(declaration, |setup| Ok(Greedy::new(&setup.geometry)?))
}

pub(crate) struct Greedy {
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

    pub fn insert(&mut self, block: BlockId, valid: u32) {
        self.by_valid.push_back(valid, block.0);
        self.lowest = self.lowest.min(valid);
    }

    pub fn emptiest(&mut self) -> Option<BlockId> {
        while self.lowest < self.highest && self.by_valid.front(self.lowest).is_none() {
            self.lowest += 1;
        }
        self.by_valid.front(self.lowest).map(BlockId)
    }
}

impl VictimRule for Greedy {
    fn add(&mut self, candidate: &Candidate) {
        self.insert(candidate.block, candidate.valid);
    }

    fn update(&mut self, block: BlockId, valid: u32) {
        self.by_valid.remove(block.0);
        self.insert(block, valid);
    }

    fn remove(&mut self, block: BlockId, _: u32) {
        self.by_valid.remove(block.0);
    }

    fn victim(&mut self, _: &Candidates) -> Result<Option<BlockId>, MemberError> {
        Ok(self.emptiest())
    }

    fn why(&self, victim: &Candidate, candidates: &Candidates) -> Option<String> {
        let equals = candidates.iter().filter(|it| it.valid == victim.valid).count();
        let tie = if equals > 1 { ", and got there before its equals" } else { "" };
        Some(format!("this one has the fewest valid pages{tie}"))
    }
}
