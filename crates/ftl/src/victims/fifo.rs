//! Takes the block that was filled first.

use flashlab_core::BlockId;
use flashlab_core::member::{Declaration, MemberError};
use flashlab_nand::{Geometry, OutOfMemory};

use super::{Candidate, Candidates, VictimRule, VictimRuleMember, victim_rule};
use crate::lists::Lists;

pub(crate) fn member() -> VictimRuleMember {
    let declaration =
        Declaration::new("fifo").with_summary("Takes the block that was filled first.");
    victim_rule(declaration, |setup| Ok(Fifo::new(&setup.geometry)?))
}

const QUEUE: u32 = 0;

struct Fifo(Lists);

impl Fifo {
    fn new(geometry: &Geometry) -> Result<Self, OutOfMemory> {
        Lists::new(1, geometry.blocks).map(Self)
    }
}

impl VictimRule for Fifo {
    fn add(&mut self, candidate: &Candidate) {
        self.0.push_back(QUEUE, candidate.block.0);
    }

    fn remove(&mut self, block: BlockId, _: u32) {
        self.0.remove(block.0);
    }

    fn victim(&mut self, _: &Candidates) -> Result<Option<BlockId>, MemberError> {
        Ok(self.0.front(QUEUE).map(BlockId))
    }

    fn why(&self, _: &Candidate, _: &Candidates) -> Option<String> {
        Some("this one was filled first".into())
    }
}
