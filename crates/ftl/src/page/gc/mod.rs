//! The choice of a victim for garbage collection.

mod cost_benefit;
mod fifo;
mod greedy;
mod sampled;

use flashlab_core::{BlockId, BrokenInvariant, invariant};
use flashlab_nand::{Geometry, OutOfMemory};

use crate::{FtlKind, FtlSpec, GcVictim};
use cost_benefit::CostBenefit;
use fifo::Fifo;
use greedy::Greedy;
use sampled::Sampled;

/// Decides which full block a page-mapped FTL collects. Time is counted in programs.
///
/// A rule that only ever names wholly valid blocks is overruled once it has had a try for each block
/// of the chip.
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

fn built_in(spec: &FtlSpec, geometry: &Geometry) -> Result<Box<dyn GcRule>, OutOfMemory> {
    Ok(match spec.gc_victim {
        GcVictim::Greedy => Box::new(Greedy::new(geometry)?),
        GcVictim::Fifo => Box::new(Fifo::new(geometry)?),
        GcVictim::CostBenefit => Box::new(CostBenefit::new(geometry)?),
        GcVictim::DChoices => Box::new(Sampled::new(geometry, spec.gc_choices, spec.seed)?),
        GcVictim::Random => Box::new(Sampled::new(geometry, 1, spec.seed)?),
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Membership {
    None,
    Data,
    Translation,
}

/// The blocks that may be collected.
///
/// Collecting data makes DFTL write translation pages, whose garbage would swamp the chip if it
/// had to wait its turn under a rule such as FIFO. So the rule ranks data blocks only, and the
/// emptiest translation block goes first whenever it is emptier than the rule's choice.
pub(super) struct Candidates {
    members: Vec<Membership>,
    data: Box<dyn GcRule>,
    translation: Option<Greedy>,
}

impl Candidates {
    pub fn new(
        spec: &FtlSpec,
        geometry: &Geometry,
        rule: Option<Box<dyn GcRule>>,
    ) -> Result<Self, OutOfMemory> {
        let mut members = Vec::new();
        members.try_reserve_exact(geometry.blocks as usize).map_err(|_| OutOfMemory)?;
        members.resize(geometry.blocks as usize, Membership::None);
        Ok(Self {
            members,
            data: rule.map_or_else(|| built_in(spec, geometry), Ok)?,
            translation: (spec.kind == FtlKind::Dftl).then(|| Greedy::new(geometry)).transpose()?,
        })
    }

    pub fn contains(&self, block: BlockId) -> bool {
        self.members[block.index()] != Membership::None
    }

    #[inline]
    fn rule_of(&mut self, block: BlockId) -> Option<&mut dyn GcRule> {
        match self.members[block.index()] {
            Membership::Data => Some(&mut *self.data),
            Membership::Translation => Some(self.translation.as_mut()?),
            Membership::None => None,
        }
    }

    pub fn add(&mut self, block: BlockId, valid: u32, is_translation: bool, now: u64) {
        self.members[block.index()] =
            if is_translation { Membership::Translation } else { Membership::Data };
        if let Some(rule) = self.rule_of(block) {
            rule.add(block, valid, now);
        }
    }

    /// Hears of an invalid page in any block, candidate or not.
    #[inline]
    pub fn update(&mut self, block: BlockId, valid: u32) {
        if let Some(rule) = self.rule_of(block) {
            rule.update(block, valid);
        }
    }

    pub fn remove(&mut self, block: BlockId, valid: u32) {
        if let Some(rule) = self.rule_of(block) {
            rule.remove(block, valid);
        }
        self.members[block.index()] = Membership::None;
    }

    pub fn victim(
        &mut self,
        now: u64,
        valid_in: impl Fn(BlockId) -> u32,
    ) -> Result<Option<BlockId>, BrokenInvariant> {
        let Some(data) = self.data.victim(now) else { return Ok(self.emptiest(valid_in)) };
        let is_candidate = self.members.get(data.index()) == Some(&Membership::Data);
        invariant!(is_candidate, "the GC rule named block {data}, which is no candidate");
        let translation = self.translation.as_mut().and_then(|rule| rule.victim(now));
        Ok(translation.filter(|&block| valid_in(block) < valid_in(data)).or(Some(data)))
    }

    /// For emergencies: it looks at every block.
    #[cold]
    pub fn emptiest(&self, valid_in: impl Fn(BlockId) -> u32) -> Option<BlockId> {
        let blocks = (0..self.members.len() as u32).map(BlockId);
        blocks.filter(|&block| self.contains(block)).min_by_key(|&block| valid_in(block))
    }
}
