//! Takes the block with the greatest `age * (1 - u) / 2u`, where `u` is its valid share and its age
//! is the pages programmed since it was filled.
//!
//! Among blocks with equally many valid pages the oldest wins, so only one block for each count
//! needs comparing.

use std::collections::BTreeSet;

use flashlab_core::BlockId;
use flashlab_core::member::{Declaration, Label, MemberError};
use flashlab_nand::{Geometry, OutOfMemory, zeroed};

use super::{Candidate, Candidates, VictimRule, VictimRuleMember, victim_rule};

pub(crate) fn member() -> VictimRuleMember {
    let declaration = Declaration::new("cost-benefit").with_origin("Kawaguchi, Nishioka and Motoda, 1995").with_label(Label::Interpreted).with_choice("Age runs from the filling of the block, not from its last change.").with_summary("Takes the greatest age x (1 - u) / 2u, where u is the valid share and age counts programs since the block was filled.");
    victim_rule(declaration, |setup| Ok(CostBenefit::new(&setup.geometry)?))
}

struct CostBenefit {
    /// For each count of valid pages, its blocks from oldest to youngest.
    by_valid: Vec<BTreeSet<(u64, BlockId)>>,
    filled_at: Vec<u64>,
}

impl CostBenefit {
    fn new(geometry: &Geometry) -> Result<Self, OutOfMemory> {
        Ok(Self {
            by_valid: vec![BTreeSet::new(); geometry.pages_per_block as usize + 1],
            filled_at: zeroed(geometry.blocks as usize)?,
        })
    }
}

impl VictimRule for CostBenefit {
    fn add(&mut self, &Candidate { block, valid, filled_at, .. }: &Candidate) {
        self.filled_at[block.index()] = filled_at;
        self.by_valid[valid as usize].insert((filled_at, block));
    }

    fn update(&mut self, block: BlockId, valid: u32) {
        self.remove(block, valid + 1);
        self.by_valid[valid as usize].insert((self.filled_at[block.index()], block));
    }

    fn remove(&mut self, block: BlockId, valid: u32) {
        self.by_valid[valid as usize].remove(&(self.filled_at[block.index()], block));
    }

    fn victim(&mut self, candidates: &Candidates) -> Result<Option<BlockId>, MemberError> {
        let (now, pages_per_block) = (candidates.now(), self.by_valid.len() - 1);
        let scores = self.by_valid.iter().enumerate().filter_map(|(valid, blocks)| {
            let &(filled_at, block) = blocks.first()?;
            let benefit = (now - filled_at) as f64 * (pages_per_block - valid) as f64;
            Some((if valid == 0 { f64::INFINITY } else { benefit / valid as f64 }, block))
        });
        // A tie goes to the emptier block.
        Ok(scores.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|best| best.1))
    }
}
