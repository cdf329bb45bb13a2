//! What every FTL offers beyond reading and writing.

use flashlab_core::{Backend, LogicalPage, StackError};
use flashlab_nand::{Nand, NandCounters};

use crate::picture::Picture;

/// What an FTL has done since it was built. Operations that failed are left out, so the chip's
/// programs are `writes + copies + metadata_writes`, except under a flash cache. With a mapping
/// unit, these count units, and `padding_writes` belongs in the sum.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FtlCounters {
    /// Pages that it was asked to read.
    pub reads: u64,
    /// Pages that it was asked to write.
    pub writes: u64,
    /// Pages that it moved.
    pub copies: u64,
    /// Pages of its own that it programmed.
    pub metadata_writes: u64,
    /// Log blocks that became data blocks as they were.
    pub switch_merges: u64,
    /// Log blocks that became data blocks once completed.
    pub partial_merges: u64,
    /// Logical blocks that were gathered in a free block.
    pub full_merges: u64,
    /// Log blocks that were merged, each by a switch merge, a partial one, or one or more full ones.
    pub merged_logs: u64,
    /// Victims of garbage collection.
    pub gc_runs: u64,
    /// Blocks whose data the wear leveller moved.
    pub wear_levelling_moves: u64,
    /// The `copies` that those moves cost.
    pub wear_levelling_copies: u64,
    /// The `copies` out of the SLC cache.
    pub folds: u64,
    /// Dead units that filled a page up.
    pub padding_writes: u64,
    /// DFTL: lookups that found their entry in RAM.
    pub map_hits: u64,
    /// DFTL: all other lookups.
    pub map_misses: u64,
    /// DFTL: translation pages that it read, after a miss or to rewrite them.
    pub map_reads: u64,
    /// Flash cache: the pages among `reads` that the flash served.
    pub cache_hits: u64,
    /// Flash cache: the times that two sets exchanged their blocks.
    pub set_swaps: u64,
    /// Flash cache: read accesses to the disk.
    pub disk_reads: u64,
    /// Flash cache: write accesses to the disk.
    pub disk_writes: u64,
    /// Flash cache: the bytes of all accesses to the disk.
    pub disk_bytes: u64,
}

/// What one of a placement's streams has taken since the FTL was built.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamCounters {
    /// The host's pages that went into it, at once or by a fold of the SLC cache.
    pub host_writes: u64,
    /// The other pages that were moved into it.
    pub copies: u64,
    /// Its blocks that were emptied for an erase, by collection or by the wear leveller.
    pub emptied: u64,
    /// Those among them that were victims of collection.
    pub victims: u64,
    /// The valid pages that the victims had when they were chosen.
    pub valid_in_victims: u64,
}

/// A flash translation layer: the lowest [`Backend`] of a stack, and the owner of the chip.
pub trait Ftl: Backend + Send {
    /// What the FTL has done.
    fn counters(&self) -> FtlCounters;

    /// What each of the placement's streams has taken, if the FTL has a placement.
    fn streams(&self) -> &[StreamCounters] {
        &[]
    }

    /// Tells the placement the pages of all writes to come, in order.
    fn foresee(&mut self, _writes: &[u32]) -> Result<(), StackError> {
        Ok(())
    }

    /// What the chip has done.
    fn nand_counters(&self) -> NandCounters {
        self.nand().map(Nand::counters).unwrap_or_default()
    }

    /// The RAM that firmware would need for its wear leveller, if it uses one that says.
    fn leveller_ram_bytes(&self) -> Option<u64> {
        None
    }

    /// The chip, if there is one.
    fn nand(&self) -> Option<&Nand>;

    /// The blocks as they stand, for `flashlab explain`. It may look at every page. By default it
    /// shows only what the chip knows, and so cannot tell valid pages from stale ones.
    fn picture(&self) -> Option<Picture> {
        self.nand().map(Picture::of_chip)
    }

    /// The chip, to inject faults or to keep a journal. Any other change breaks the FTL.
    fn nand_mut(&mut self) -> Option<&mut Nand> {
        None
    }

    /// Drops all that the FTL holds in RAM, as a power cut would, and returns the chip.
    fn into_nand(self: Box<Self>) -> Option<Nand> {
        None
    }

    /// Writes every logical page of a new device once, laid out as by writes in ascending order.
    ///
    /// `contents` fills in a page. It may be asked in any order and more than once, and is never
    /// asked when the payload is empty.
    fn fill(&mut self, contents: &mut dyn FnMut(LogicalPage, &mut [u8])) -> Result<(), StackError>;

    /// A [`fill`](Self::fill) that can be cancelled. Now and then it shows `go_on` how many pages it has
    /// written, and it leaves the rest unwritten if the answer is `false`. By default it never asks.
    fn fill_while(
        &mut self,
        contents: &mut dyn FnMut(LogicalPage, &mut [u8]),
        _go_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<(), StackError> {
        self.fill(contents)
    }

    /// The host has gone quiet for a while, which is the time to fold an SLC cache.
    fn idle(&mut self) -> Result<(), StackError> {
        Ok(())
    }

    /// The host is done. What is gathered in RAM is programmed, unless a capacitor protects it.
    fn finish(&mut self) -> Result<(), StackError> {
        Ok(())
    }

    /// Whether the device is worn out: it still reads, and refuses writes.
    fn is_read_only(&self) -> bool;
}
