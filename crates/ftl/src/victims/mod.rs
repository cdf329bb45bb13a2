//! Victim rules: which block garbage collection takes.

pub(crate) mod cat;
pub(crate) mod cost_benefit;
pub(crate) mod fifo;
mod gc_rule;
pub(crate) mod greedy;
mod ranking;
pub(crate) mod sampled;
pub(crate) mod windowed;

use std::fmt;
use std::sync::Arc;

use flashlab_core::BlockId;
use flashlab_core::member::{Declaration, Member, MemberError};

use crate::error::BuildError;
use crate::setup::{Builder, Setup, StreamId};
pub(crate) use gc_rule::FromGcRule;
pub use gc_rule::GcRule;

/// A victim rule that a config can name. [`victim_rule`] makes one.
pub type VictimRuleMember = Member<Builder<dyn VictimRule>>;

/// A block that takes no more writes, and so may be collected.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Candidate {
    /// Its number.
    pub block: BlockId,
    /// Its valid pages, which collecting it would copy.
    pub valid: u32,
    /// Its erases over the chip's whole life, those in SLC mode weighed by what they cost.
    pub erases: u32,
    /// The stream that filled it.
    pub stream: StreamId,
    /// When it was filled, counted in programs.
    pub filled_at: u64,
    /// The programs since then.
    pub age: u64,
}

/// The blocks that a [`VictimRule`] may choose among.
pub struct Candidates<'a> {
    now: u64,
    blocks: u32,
    describe: &'a dyn Fn(BlockId) -> Option<Candidate>,
}

impl<'a> Candidates<'a> {
    pub(crate) fn new(
        now: u64,
        blocks: u32,
        describe: &'a dyn Fn(BlockId) -> Option<Candidate>,
    ) -> Self {
        Self { now, blocks, describe }
    }

    /// The time, counted in programs.
    pub fn now(&self) -> u64 {
        self.now
    }

    /// `block`, if it is a candidate.
    pub fn get(&self, block: BlockId) -> Option<Candidate> {
        (self.describe)(block)
    }

    /// Every candidate, by block number. This looks at all blocks of the chip.
    pub fn iter(&self) -> impl Iterator<Item = Candidate> {
        (0..self.blocks).map(BlockId).filter_map(self.describe)
    }
}

impl fmt::Debug for Candidates<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

/// Decides which block a page-mapped FTL collects.
///
/// A simple rule scans the candidates in [`victim`](Self::victim). A fast one keeps them in order,
/// with the other three methods. A rule that only ever names wholly valid blocks is overruled once
/// it has had a try for each block of the chip.
pub trait VictimRule: Send {
    /// Names a candidate, which stays one until it is removed. `None` leaves the choice to the FTL.
    fn victim(&mut self, candidates: &Candidates) -> Result<Option<BlockId>, MemberError>;

    /// A block has become a candidate.
    fn add(&mut self, _candidate: &Candidate) {}

    /// One page of a candidate became invalid, which leaves `valid`.
    fn update(&mut self, _block: BlockId, _valid: u32) {}

    /// A candidate with `valid` valid pages is being collected or moved, and is one no longer.
    fn remove(&mut self, _block: BlockId, _valid: u32) {}

    /// Why it has just named `victim`, in a clause that starts with "this one". Only
    /// `flashlab explain` asks.
    fn why(&self, _victim: &Candidate, _candidates: &Candidates) -> Option<String> {
        None
    }
}

/// Declares a victim rule.
///
/// ```
/// use flashlab_core::BlockId;
/// use flashlab_core::member::{Declaration, MemberError};
/// use flashlab_ftl::{Candidates, FtlDesign, VictimRule, victim_rule};
///
/// /// The least worn of the emptiest blocks.
/// struct Gentle;
///
/// impl VictimRule for Gentle {
///     fn victim(&mut self, candidates: &Candidates) -> Result<Option<BlockId>, MemberError> {
///         Ok(candidates.iter().min_by_key(|it| (it.valid, it.erases)).map(|it| it.block))
///     }
/// }
///
/// let mut design = FtlDesign::default();
/// design.victim_rule = victim_rule(Declaration::new("gentle"), |_| Ok(Gentle));
/// ```
pub fn victim_rule<R: VictimRule + 'static>(
    declaration: Declaration,
    build: impl Fn(&Setup) -> Result<R, BuildError> + Send + Sync + 'static,
) -> VictimRuleMember {
    let boxed = move |setup: &Setup| Ok(Box::new(build(setup)?) as Box<dyn VictimRule>);
    Member::new(declaration, Arc::new(boxed))
}
