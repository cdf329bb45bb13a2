//! The block-mapped FTLs: `block`, `bast`, `fast` and `sast`.
//!
//! All four are one engine. A [`Scheme`] tells them apart, by choosing the log that takes a page
//! and the log that is merged to make room.

mod backend;
mod batch;
mod cost;
mod explain;
mod logs;
mod map;
pub(crate) mod members;
mod merge;
mod recovery;
mod scheme;
mod upkeep;
mod write;

use flashlab_core::{BlockId, BrokenInvariant, PhysicalPage, Shape, StackError, invariant};
use flashlab_nand::{Bits, Nand, Outcome, zeroed};

use crate::blocks::Allocator;
use crate::design::FtlDesign;
use crate::error::{BuildError, RecoveryError};
use crate::ftl::FtlCounters;
use logs::LogId;
use map::{Map, Run};
use scheme::Scheme;
use upkeep::LogBudget;

/// How a page came to be programmed, as its spare area tells recovery.
mod role {
    /// In place, in a data block.
    pub const DATA: u8 = 0;
    /// Appended to a log, or moved with it.
    pub const LOG: u8 = 1;
    /// By a merge, a rewrite or the move of a data block, whose last page is marked as complete.
    pub const MERGED: u8 = 2;
}

/// Why a step did not finish. The maps are consistent in every case.
#[derive(Debug)]
enum Halt {
    /// A block has failed. The step can be taken again in another.
    ProgramFailed,
    NoFreeBlock,
    Error(StackError),
}

impl From<StackError> for Halt {
    fn from(error: StackError) -> Self {
        Self::Error(error)
    }
}

/// Turns the failure of a program into a [`Halt`].
fn succeeded(outcome: Result<Outcome, StackError>) -> Result<(), Halt> {
    if outcome? == Outcome::Done { Ok(()) } else { Err(Halt::ProgramFailed) }
}

struct BlockMapped {
    shape: Shape,
    nand: Nand,
    allocator: Allocator,
    map: Map,
    scheme: Box<dyn Scheme>,
    counters: FtlCounters,
    /// The chip's programs before this FTL took it over.
    earlier_programs: u64,

    budget: LogBudget,
    /// The logs that may be open, given the blocks that are left.
    log_limit: u32,
    /// Blocks in the map that take no more pages, and must be moved before the next write.
    unsound: Vec<BlockId>,
    /// Logs that the scheme has no place for, and that must be merged before the next write.
    strays: Vec<LogId>,
    /// The health of the chip when nothing was left to repair.
    repaired_at: Option<(u32, bool)>,
    /// Why a log is being merged, until that has been explained.
    cause: Option<&'static str>,

    // Kept only to spare each write and merge an allocation.
    runs: Vec<Run>,
    victims: Vec<u32>,
    page: Vec<u8>,
}

impl BlockMapped {
    fn new(
        design: &FtlDesign,
        scheme: Box<dyn Scheme>,
        budget: LogBudget,
        nand: Nand,
    ) -> Result<Self, BuildError> {
        Ok(Self {
            shape: design.shape(nand.spec()),
            allocator: design.allocator(&nand)?,
            map: Map::new(&nand, design.logical_pages(nand.spec()) as u32)?,
            scheme,
            counters: FtlCounters::default(),
            earlier_programs: nand.counters().programs,
            budget,
            log_limit: budget.wanted,
            unsound: Vec::new(),
            strays: Vec::new(),
            repaired_at: None,
            cause: None,
            runs: Vec::new(),
            victims: Vec::new(),
            page: zeroed(nand.width())?,
            nand,
        })
    }

    /// Takes over what the chip holds.
    fn recover(mut self) -> Result<Self, RecoveryError> {
        match self.rebuild() {
            Ok(()) => Ok(self),
            Err(error) => Err((error, Some(self.nand)).into()),
        }
    }

    fn check(&self) -> Result<(), BrokenInvariant> {
        self.map.check_invariants()?;
        let programs = self.nand.counters().programs - self.earlier_programs;
        let counted = self.counters.writes + self.counters.copies;
        invariant!(programs == counted, "{programs} programs, of which {counted} were counted");
        for page in 0..self.map.pages() {
            let physical = self.map.locate(page);
            let exists = |physical: PhysicalPage| self.nand.is_programmed(physical);
            invariant!(physical.is_none_or(exists), "page {page} is mapped to an erased page");
        }

        let mut known = [self.scheme.logs(), self.strays.clone()].concat();
        known.sort_unstable();
        invariant!(known == self.map.logs.ids(), "the scheme has lost track of a log");
        let within_limit = self.map.logs.open() <= self.log_limit || self.repaired_at.is_none();
        invariant!(within_limit, "more than {} logs are open", self.log_limit);

        let blocks = self.nand.geometry().blocks;
        let mut in_use =
            Bits::new(blocks).map_err(|full| BrokenInvariant::new(full.to_string()))?;
        for (block, _) in self.map.blocks() {
            in_use.set(block.0, true);
            let noticed = !self.nand.has_failed(block) || self.unsound.contains(&block);
            invariant!(noticed, "block {block} has failed, and is not waiting to be moved");
        }
        self.allocator.check_invariants(&self.nand, |block| in_use.get(block.0))
    }
}
