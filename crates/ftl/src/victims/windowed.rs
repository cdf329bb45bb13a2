//! Takes the emptiest of the oldest blocks. A window of one is `fifo`, and one of all is `greedy`.

use flashlab_core::BlockId;
use flashlab_core::member::{Declaration, MemberError, Parameter};
use flashlab_nand::{Geometry, OutOfMemory, zeroed};

use super::greedy::Greedy;
use super::{Candidate, Candidates, VictimRule, VictimRuleMember, victim_rule};
use crate::lists::Lists;

const WINDOW: Parameter = Parameter::count(
    "gc.window",
    64,
    1..=u32::MAX as u64,
    "windowed: the oldest blocks to choose among.",
)
.counting_blocks();

pub(crate) fn member() -> VictimRuleMember {
    let declaration = Declaration::new("windowed")
        .with_origin("Hu et al., 2009")
        .with_summary("Takes the emptiest of the blocks that were filled first.")
        .with_parameter(WINDOW);
    victim_rule(declaration, |setup| {
        Ok(Windowed::new(&setup.geometry, setup.arguments.whole(&WINDOW))?)
    })
}

const QUEUE: u32 = 0;

struct Windowed {
    window: Greedy,
    vacancies: u64,
    /// The blocks that are too young for the window, oldest first.
    waiting: Lists,
    is_waiting: Vec<bool>,
    valid: Vec<u32>,
}

impl Windowed {
    fn new(geometry: &Geometry, window: u64) -> Result<Self, OutOfMemory> {
        Ok(Self {
            window: Greedy::new(geometry)?,
            vacancies: window,
            waiting: Lists::new(1, geometry.blocks)?,
            is_waiting: zeroed(geometry.blocks as usize)?,
            valid: zeroed(geometry.blocks as usize)?,
        })
    }

    fn fill_vacancy(&mut self) {
        if let Some(oldest) = self.waiting.front(QUEUE).filter(|_| self.vacancies > 0) {
            self.waiting.remove(oldest);
            self.is_waiting[oldest as usize] = false;
            self.window.insert(BlockId(oldest), self.valid[oldest as usize]);
            self.vacancies -= 1;
        }
    }
}

impl VictimRule for Windowed {
    fn add(&mut self, &Candidate { block, valid, .. }: &Candidate) {
        self.waiting.push_back(QUEUE, block.0);
        (self.is_waiting[block.index()], self.valid[block.index()]) = (true, valid);
        self.fill_vacancy();
    }

    fn update(&mut self, block: BlockId, valid: u32) {
        self.valid[block.index()] = valid;
        if !self.is_waiting[block.index()] {
            self.window.update(block, valid);
        }
    }

    fn remove(&mut self, block: BlockId, valid: u32) {
        if self.is_waiting[block.index()] {
            return self.waiting.remove(block.0);
        }
        self.window.remove(block, valid);
        self.vacancies += 1;
        self.fill_vacancy();
    }

    fn victim(&mut self, _: &Candidates) -> Result<Option<BlockId>, MemberError> {
        Ok(self.window.emptiest())
    }

    fn why(&self, _: &Candidate, candidates: &Candidates) -> Option<String> {
        let window = candidates.iter().filter(|it| !self.is_waiting[it.block.index()]).count();
        Some(format!(
            "this one has the fewest valid pages among the {window} that were filled first"
        ))
    }
}
