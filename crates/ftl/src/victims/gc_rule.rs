//! [`GcRule`]: a victim rule that sees only valid counts and times.

use flashlab_core::BlockId;
use flashlab_core::member::MemberError;

use super::{Candidate, Candidates, VictimRule};

/// Decides which full block a page-mapped FTL collects. Time is counted in programs.
///
/// A rule that only ever names wholly valid blocks is overruled once it has had a try for each block
/// of the chip. A [`VictimRule`] sees more, and can be named in a config.
///
/// ```
/// use std::collections::BTreeMap;
/// use flashlab_core::BlockId;
/// use flashlab_ftl::{FtlSpec, GcRule, build_with_rule};
/// use flashlab_nand::{Nand, NandSpec};
///
/// /// The lowest-numbered of the emptiest blocks.
/// #[derive(Default)]
/// struct Emptiest(BTreeMap<BlockId, u32>);
///
/// impl GcRule for Emptiest {
///     fn add(&mut self, block: BlockId, valid: u32, _now: u64) {
///         self.0.insert(block, valid);
///     }
///     fn update(&mut self, block: BlockId, valid: u32) {
///         self.0.insert(block, valid);
///     }
///     fn remove(&mut self, block: BlockId, _valid: u32) {
///         self.0.remove(&block);
///     }
///     fn victim(&mut self, _now: u64) -> Option<BlockId> {
///         self.0.iter().min_by_key(|&(_, valid)| valid).map(|(&block, _)| block)
///     }
/// }
///
/// let spec = FtlSpec { logical_pages: 1024, ..FtlSpec::default() };
/// let ftl = build_with_rule(&spec, Nand::new(&NandSpec::default())?, Box::<Emptiest>::default())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait GcRule: Send {
    /// `block` takes no more writes, and is now a candidate with `valid` valid pages.
    fn add(&mut self, block: BlockId, valid: u32, now: u64);

    /// One page of a candidate became invalid, which leaves `valid`.
    fn update(&mut self, block: BlockId, valid: u32);

    /// A candidate with `valid` valid pages is being collected or moved, and is one no longer.
    fn remove(&mut self, block: BlockId, valid: u32);

    /// Names a candidate, which stays one until it is removed. `None` leaves the choice to the FTL.
    fn victim(&mut self, now: u64) -> Option<BlockId>;
}

pub(crate) struct FromGcRule(pub Box<dyn GcRule>);

impl VictimRule for FromGcRule {
    fn add(&mut self, candidate: &Candidate) {
        self.0.add(candidate.block, candidate.valid, candidate.filled_at);
    }

    fn update(&mut self, block: BlockId, valid: u32) {
        self.0.update(block, valid);
    }

    fn remove(&mut self, block: BlockId, valid: u32) {
        self.0.remove(block, valid);
    }

    fn victim(&mut self, candidates: &Candidates) -> Result<Option<BlockId>, MemberError> {
        Ok(self.0.victim(candidates.now()))
    }
}
