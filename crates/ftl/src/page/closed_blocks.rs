//! The blocks that take no more writes, and the choice of a victim among them.

use std::collections::VecDeque;

use flashlab_core::{BlockId, StackError, invariant};
use flashlab_nand::{Geometry, OutOfMemory};

use crate::victims::greedy::Greedy;
use crate::victims::{Candidate, Candidates, VictimRule};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holds {
    Data,
    /// DFTL's translation pages.
    Translations,
    /// Host writes in SLC mode, which leave by folding, oldest first.
    Cached,
}

/// Collecting data makes DFTL write translation pages, whose garbage would swamp the chip if it
/// had to wait its turn under a rule such as FIFO. So the rule ranks data blocks only, and the
/// emptiest translation block goes first whenever it is emptier than the rule's choice.
pub(super) struct ClosedBlocks {
    /// `None` for a block that is not closed.
    holds: Vec<Option<Holds>>,
    data: Box<dyn VictimRule>,
    translations: Option<Greedy>,
    cached: VecDeque<BlockId>,
}

impl ClosedBlocks {
    pub fn new(
        geometry: &Geometry,
        rule: Box<dyn VictimRule>,
        has_translations: bool,
    ) -> Result<Self, OutOfMemory> {
        let mut holds = Vec::new();
        holds.try_reserve_exact(geometry.blocks as usize).map_err(|_| OutOfMemory)?;
        holds.resize(geometry.blocks as usize, None);
        let translations = has_translations.then(|| Greedy::new(geometry)).transpose()?;
        Ok(Self { holds, data: rule, translations, cached: VecDeque::new() })
    }

    pub fn contains(&self, block: BlockId) -> bool {
        self.holds[block.index()].is_some()
    }

    fn rule_of(&mut self, block: BlockId) -> Option<&mut dyn VictimRule> {
        match self.holds[block.index()]? {
            Holds::Data => Some(&mut *self.data),
            Holds::Translations => Some(self.translations.as_mut()?),
            Holds::Cached => None,
        }
    }

    pub fn oldest_cached(&self) -> Option<BlockId> {
        self.cached.front().copied()
    }

    pub fn add(&mut self, candidate: &Candidate, holds: Holds) {
        self.holds[candidate.block.index()] = Some(holds);
        self.cached.extend((holds == Holds::Cached).then_some(candidate.block));
        if let Some(rule) = self.rule_of(candidate.block) {
            rule.add(candidate);
        }
    }

    /// Hears of an invalid page in any block, closed or not.
    pub fn update(&mut self, block: BlockId, valid: u32) {
        if let Some(rule) = self.rule_of(block) {
            rule.update(block, valid);
        }
    }

    pub fn remove(&mut self, block: BlockId, valid: u32) {
        if let Some(rule) = self.rule_of(block) {
            rule.remove(block, valid);
        }
        if self.holds[block.index()].take() == Some(Holds::Cached)
            && let Some(position) = self.cached.iter().position(|&cached| cached == block)
        {
            self.cached.remove(position);
        }
    }

    /// The rule's choice, if it makes one.
    pub fn victim(
        &mut self,
        now: u64,
        describe: impl Fn(BlockId) -> Candidate,
    ) -> Result<Option<BlockId>, StackError> {
        let holds_data = |block| holds_data(&self.holds, block);
        let describe_data = |block| holds_data(block).then(|| describe(block));
        let candidates = Candidates::new(now, self.holds.len() as u32, &describe_data);
        let Some(data) = self.data.victim(&candidates)? else { return Ok(None) };
        invariant!(holds_data(data), "the victim rule named block {data}, which is no candidate");
        let translation = self.translations.as_mut().and_then(Greedy::emptiest);
        Ok(translation.filter(|&block| describe(block).valid < describe(data).valid).or(Some(data)))
    }

    /// Why [`victim`](Self::victim) has just named `block`.
    pub fn why(
        &self,
        block: BlockId,
        now: u64,
        describe: impl Fn(BlockId) -> Candidate,
    ) -> Option<String> {
        if !holds_data(&self.holds, block) {
            return Some("this translation block is emptier than the victim rule's choice".into());
        }
        let describe_data = |block| holds_data(&self.holds, block).then(|| describe(block));
        let candidates = Candidates::new(now, self.holds.len() as u32, &describe_data);
        self.data.why(&describe(block), &candidates)
    }

    /// For emergencies: it looks at every block.
    #[cold]
    pub fn emptiest(&self, valid_count: impl Fn(BlockId) -> u32) -> Option<BlockId> {
        let blocks = (0..self.holds.len() as u32).map(BlockId);
        blocks.filter(|&block| self.contains(block)).min_by_key(|&block| valid_count(block))
    }
}

/// A victim rule may name any number, even one past the chip's end.
fn holds_data(holds: &[Option<Holds>], block: BlockId) -> bool {
    holds.get(block.index()) == Some(&Some(Holds::Data))
}
