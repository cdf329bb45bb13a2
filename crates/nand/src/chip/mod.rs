//! The chip: its state, and what can be asked about it.

mod batches;
mod journal;
mod operations;
mod power;
mod stripes;
mod superblocks;
mod units;

use std::fmt;

use flashlab_core::{BlockId, EventLog, PhysicalPage};

use crate::contents::Contents;
use crate::faults::Faults;
use crate::wear::Wear;
use crate::{Bits, Damage, Geometry, MemoryStorage, NandError, NandSpec, Storage, zeroed};

pub use batches::Progress;
pub use journal::JournalEntry;
pub use stripes::Stripe;
pub use superblocks::Superblocks;
use units::{Addressing, Registers};

/// The operations that succeeded since the chip was built. A copy is one read and one program.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct NandCounters {
    /// Pages read.
    pub reads: u64,
    /// Pages programmed.
    pub programs: u64,
    /// Blocks erased.
    pub erases: u64,
    /// Those of the above that took no time of their own, as they went along with another plane's.
    pub shared: ArrayCounts,
    /// Those that did take time, and were in SLC mode.
    pub slc: ArrayCounts,
    /// The units that a [striped](NandSpec::is_striped) chip has sent.
    pub units_sent: u64,
}

/// Some of the chip's operations.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ArrayCounts {
    /// Pages read.
    pub reads: u64,
    /// Pages programmed.
    pub programs: u64,
    /// Blocks erased.
    pub erases: u64,
}

/// The operations that failed, which [`NandCounters`] leaves out.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failures {
    /// Failed programs.
    pub programs: u64,
    /// Failed erases.
    pub erases: u64,
}

/// The status that the chip reports after a legal program or erase.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use = "a failed program must be repeated in another block"]
pub enum Outcome {
    /// It worked.
    Done,
    /// The block is failing. After a program, its earlier pages still read, it takes no new ones,
    /// and it should be retired. After an erase, it is bad already.
    Failed,
}

/// A NAND chip. See the [crate's front page](crate) for an example.
///
/// An illegal operation gives [`StackError::Broken`](flashlab_core::StackError::Broken). That, or an
/// error of the storage, leaves page states and counters as they were. Queries about a block panic
/// if the chip has no such block.
pub struct Nand {
    spec: NandSpec,
    geometry: Geometry,
    units: Addressing,
    registers: Registers,
    /// The superblocks that are in SLC mode.
    slc: Bits,
    programmed: Bits,
    /// The lowest offset of each block that may be programmed. It is past the end in bad and failed
    /// blocks, so that one comparison enforces every rule.
    frontiers: Vec<u32>,
    wear: Wear,
    contents: Option<Contents>,
    faults: Faults,
    /// No contents, faults or journal: an operation is only checked and counted.
    plain: bool,
    /// One unit on its way through the chip.
    register: Vec<u8>,
    counters: NandCounters,
    failures: Failures,
    is_marked_worn_out: bool,
    events: EventLog,
    journal: Option<Vec<(usize, JournalEntry)>>,
}

impl Nand {
    /// A blank chip that keeps its contents, if it has any, in memory.
    pub fn new(spec: &NandSpec) -> Result<Self, NandError> {
        match spec.payload.width(spec.unit_bytes()) {
            0 => Self::assemble(spec, None),
            _ => Self::with_storage(spec, Box::new(MemoryStorage::new(spec)?)),
        }
    }

    /// The chip that `storage` holds: blank, or as an earlier chip of the same spec left it.
    pub fn with_storage(spec: &NandSpec, storage: Box<dyn Storage>) -> Result<Self, NandError> {
        Self::assemble(spec, Some(storage))
    }

    fn assemble(spec: &NandSpec, storage: Option<Box<dyn Storage>>) -> Result<Self, NandError> {
        spec.check_with_blocks()?;
        let geometry = Geometry::new(spec);
        let mut wear = Wear::new(spec)?;
        let mut age = 0;
        let stored = Geometry::new(&spec.stored());
        let mut contents = storage.map(|storage| Contents::new(storage, stored)).transpose()?;
        if let Some(contents) = &mut contents {
            for block in (0..spec.blocks).map(BlockId) {
                if !wear.bad.get(block.0) {
                    let found = contents.load_age(block, spec.bits_per_cell > 1)?;
                    age += u64::from(found.record.erases) + u64::from(found.record.bad);
                    wear.update(block, found);
                }
            }
        }
        let mut nand = Self {
            spec: spec.clone(),
            geometry,
            units: Addressing::new(spec),
            registers: Registers::default(),
            slc: Bits::new(spec.blocks / spec.planes)?,
            programmed: Bits::new(geometry.pages())?,
            frontiers: zeroed(spec.blocks as usize)?,
            wear,
            is_marked_worn_out: contents.as_ref().is_some_and(Contents::is_marked_worn_out),
            contents,
            faults: Faults::new(spec, age),
            plain: false,
            register: zeroed(spec.payload.width(spec.unit_bytes()))?,
            counters: NandCounters::default(),
            failures: Failures::default(),
            events: EventLog::default(),
            journal: None,
        };
        nand.power_on()?;
        Ok(nand)
    }

    /// What the chip was built from.
    pub fn spec(&self) -> &NandSpec {
        &self.spec
    }

    /// The layout.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The length of the slice that stands for one page, or for one unit if pages are divided.
    pub fn width(&self) -> usize {
        self.register.len()
    }

    /// Whether spare areas are kept, which recovery needs.
    pub fn keeps_contents(&self) -> bool {
        self.contents.is_some()
    }

    /// The operations that succeeded.
    pub fn counters(&self) -> NandCounters {
        self.counters
    }

    /// The operations that failed.
    pub fn failures(&self) -> Failures {
        self.failures
    }

    /// How many of the pages that [`inspect`](Self::inspect) has seen are corrupt.
    pub fn corrupt_pages_found(&self) -> usize {
        let Damage { damaged_pages, torn_pages, .. } = self.damage();
        (damaged_pages + torn_pages) as usize
    }

    /// The corrupt pages, by what is known of their cause.
    pub fn damage(&self) -> Damage {
        self.contents.as_ref().map(Contents::damage).unwrap_or_default()
    }

    /// Whether `page` is one of the [damaged pages](Damage::damaged_pages).
    pub fn is_damaged(&self, page: PhysicalPage) -> bool {
        let units = self.spec.units_per_page;
        let mut stored = (0..units).map(|unit| page.0.saturating_mul(units).saturating_add(unit));
        self.contents.as_ref().is_some_and(|it| stored.any(|at| it.is_damaged(PhysicalPage(at))))
    }

    /// Whether [`mark_worn_out`](Self::mark_worn_out) was ever called.
    pub fn is_marked_worn_out(&self) -> bool {
        self.is_marked_worn_out
    }

    /// The erases of each block over its whole life.
    pub fn erase_counts(&self) -> &[u32] {
        &self.wear.erases
    }

    /// While `paused`, erases are carried out and counted, but age no block.
    pub fn pause_wear(&mut self, paused: bool) {
        self.wear.is_paused = paused;
    }

    /// How worn `block` is, in erases. One in SLC mode counts for the ratio of the two endurances.
    pub fn wear(&self, block: BlockId) -> f64 {
        self.wear.in_dense_erases(self.wear.age(block))
    }

    /// The [wear](Self::wear) at which `block` is worn out.
    pub fn endurance_of(&self, block: BlockId) -> u32 {
        self.wear.endurance_of(block)
    }

    /// Whether `block` is out of use: bad from the factory, worn out, or retired after a failure.
    pub fn is_bad(&self, block: BlockId) -> bool {
        self.wear.bad.get(block.0)
    }

    /// Whether a program in `block` has failed since the power came on.
    pub fn has_failed(&self, block: BlockId) -> bool {
        self.wear.failed.get(block.0)
    }

    /// The number of blocks that are [out of use](Self::is_bad).
    pub fn bad_blocks(&self) -> u32 {
        self.wear.bad_blocks
    }

    /// The number of blocks that are not bad.
    pub fn good_blocks(&self) -> u32 {
        self.geometry.blocks - self.wear.bad_blocks
    }

    /// The number of blocks that reached their endurance.
    pub fn worn_out_blocks(&self) -> u32 {
        self.wear.worn_out_blocks
    }

    /// Whether `page` was programmed, well or badly, since its block was erased.
    pub fn is_programmed(&self, page: PhysicalPage) -> bool {
        self.programmed.get(page.0)
    }

    /// Asks for the memory that a read of `page` will check. It changes nothing.
    pub fn prefetch(&self, page: PhysicalPage) {
        self.programmed.prefetch(page.0);
    }

    /// The lowest offset in `block` that may be programmed, or the pages in a block if none may.
    pub fn frontier(&self, block: BlockId) -> u32 {
        self.frontiers[block.index()]
    }

    /// Whether the rules allow a program of `page` now.
    pub fn can_program(&self, page: PhysicalPage) -> bool {
        let (block, offset) = self.geometry.locate(page);
        self.frontiers.get(block.index()).is_some_and(|&frontier| offset >= frontier)
    }

    /// Whether no good block holds anything.
    pub fn is_blank(&self) -> bool {
        (0..self.geometry.blocks).map(BlockId).all(|b| self.frontier(b) == 0 || self.is_bad(b))
    }

    /// The log of the whole stack.
    pub fn events(&mut self) -> &mut EventLog {
        &mut self.events
    }
}

impl fmt::Debug for Nand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Nand");
        fields.field("spec", &self.spec).field("counters", &self.counters).finish_non_exhaustive()
    }
}
