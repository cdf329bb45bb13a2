//! The counters of each layer.

use serde::{Deserialize, Serialize};

/// The device as built.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Device {
    /// The capacity, in NAND pages.
    pub logical_pages: u64,
    /// The blocks of the chip, bad ones included.
    pub physical_blocks: u64,
    /// (physical - logical) / logical; absent for a flash cache, whose capacity is its disk's.
    pub over_provisioning: Option<f64>,
    /// The same without the bad blocks and those that the FTL keeps free, open or in its fixed SLC
    /// cache: the room that garbage really has. Only `page` and `dftl` give it.
    #[serde(default)]
    pub usable_over_provisioning: Option<f64>,
    /// The size of a NAND page.
    pub page_bytes: u32,
    /// The pages in an erase block.
    pub pages_per_block: u32,
    /// The FTL's mapping units in a NAND page.
    #[serde(default = "one")]
    pub units_per_page: u32,
    /// The planes that the FTL uses together.
    #[serde(default = "one")]
    pub planes: u32,
}

fn one() -> u32 {
    1
}

/// The whole input, once, whatever the warm-up and the repeats.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trace {
    /// The format's name, or `generated`.
    pub format: String,
    /// The sum of the next four.
    pub requests: u64,
    /// Read requests.
    pub reads: u64,
    /// Write requests.
    pub writes: u64,
    /// Trim requests.
    pub trims: u64,
    /// Flush requests.
    pub flushes: u64,
    /// The length of all reads.
    pub bytes_read: u64,
    /// The length of all writes.
    pub bytes_written: u64,
    /// The buffer pages that reads and writes overlap, added up.
    pub page_refs: u64,
    /// The buffer pages that are read or written at least once.
    pub distinct_pages: u64,
    /// The volumes that the requests name.
    pub volumes: u64,
    /// Lines that were passed over.
    pub skipped_lines: u64,
}

/// A buffer's counters, in buffer pages.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Buffer {
    /// References to a resident page.
    pub hits: u64,
    /// References to any other page.
    pub misses: u64,
    /// hits / (hits + misses).
    pub hit_ratio: Option<f64>,
    /// The same, with the first reference to each page left out.
    pub warm_hit_ratio: Option<f64>,
    /// Pages read from the layer below.
    pub fetches: u64,
    /// Dirty pages written to the layer below.
    pub write_backs: u64,
    /// Unchanged pages written to complete an erase block.
    pub padding_writes: u64,
}

/// The FTL's counters. Their pages are its mapping units, which by default are NAND pages.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ftl {
    /// Pages that it was asked to read.
    pub reads: u64,
    /// Pages that it was asked to write.
    pub writes: u64,
    /// Pages that it moved.
    pub copies: u64,
    /// Pages of its own tables that it wrote.
    pub metadata_writes: u64,
    /// Merges that copied nothing.
    pub switch_merges: u64,
    /// Merges that completed a log block from its data block.
    pub partial_merges: u64,
    /// Merges into a free block.
    pub full_merges: u64,
    /// Blocks that garbage collection reclaimed.
    pub gc_runs: u64,
    /// Blocks that wear levelling moved.
    pub wear_levelling_moves: u64,
    /// Bytes programmed for each byte of `writes`.
    pub write_amplification: Option<f64>,
    /// The `copies` that wear levelling made. Results of version 0.1.0 may lack it.
    #[serde(default)]
    pub wear_levelling_copies: Option<u64>,
    /// The `copies` out of the SLC cache.
    #[serde(default)]
    pub folds: u64,
    /// Dead units that filled a NAND page up.
    #[serde(default)]
    pub padding_writes: u64,
    /// DFTL: the share of its lookups that found their entry in RAM.
    #[serde(default)]
    pub map_hit_ratio: Option<f64>,
    /// DFTL: translation pages read, after a miss or to rewrite them.
    #[serde(default)]
    pub map_reads: Option<u64>,
    /// Log blocks that were merged. Results of version 0.1.0 lack it.
    #[serde(default)]
    pub merged_logs: Option<u64>,
    /// The mean number of logical blocks that had a valid page in one of those. Each takes a merge.
    #[serde(default)]
    pub blocks_per_merged_log: Option<f64>,
}

/// The counters of a flash cache and the disk under it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cache {
    /// Page reads that the flash served.
    pub hits: u64,
    /// Page reads that the disk served.
    pub misses: u64,
    /// hits / (hits + misses).
    pub hit_ratio: Option<f64>,
    /// Read accesses to the disk.
    pub disk_reads: u64,
    /// Write accesses to the disk.
    pub disk_writes: u64,
    /// The bytes of all accesses to the disk.
    pub disk_bytes: u64,
    /// The time of all accesses to the disk, which `time.busy_us` leaves out.
    pub disk_busy_us: f64,
    /// The times that two sets exchanged their blocks to level wear.
    pub set_swaps: u64,
}

/// The chip's counters.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Nand {
    /// Pages read.
    pub reads: u64,
    /// Pages programmed.
    pub programs: u64,
    /// Blocks erased.
    pub erases: u64,
    /// Those of the `erases` that were of blocks in SLC mode.
    #[serde(default)]
    pub slc_erases: u64,
    /// Blocks out of use at the end: bad from the factory, failed or worn out.
    pub bad_blocks: u64,
    /// Bytes programmed for each byte that the trace wrote.
    pub end_to_end_amplification: Option<f64>,
}

/// One class of a placement. Pages are those of the FTL.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Class {
    /// The host's pages that went into it, at once or by a fold of the SLC cache.
    pub host_writes: u64,
    /// The other pages that were moved into it.
    pub copies: u64,
    /// Its blocks that collection or wear levelling emptied for an erase.
    pub erases: u64,
    /// The mean share of valid pages in its blocks when collection chose them.
    pub victim_live_share: Option<f64>,
}
