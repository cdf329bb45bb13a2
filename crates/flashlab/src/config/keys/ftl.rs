//! `[ftl]`: the flash translation layer.

use flashlab_core::{Payload, Shape};
use flashlab_ftl::{FtlKind, FtlSpec, GcVictim, WearLevelling};

use super::{SEED, nand};
use crate::config::{Choice, Config, ConfigError, Kind, choice, keys};

choice!(FtlKind: "page" => Page, "block" => Block, "bast" => Bast, "fast" => Fast, "sast" => Sast,
    "dftl" => Dftl, "flash-cache" => FlashCache, "none" => None);
choice!(WearLevelling: "none" => None, "dynamic" => Dynamic, "static" => Static);
choice!(GcVictim: "greedy" => Greedy, "fifo" => Fifo, "cost-benefit" => CostBenefit,
    "d-choices" => DChoices, "random" => Random);

const MOST_BLOCKS: u64 = u32::MAX as u64;

keys! {
    /// The mapping scheme.
    KIND: FtlKind = "ftl.kind", FtlKind::kind(), "page";
    /// The logical size; `auto` fits the trace.
    CAPACITY: Option<u64> = "ftl.capacity", Kind::Size(1, u64::MAX), "auto";
    /// (physical - logical) / logical. It is raised to what the FTL needs, with a warning.
    OVER_PROVISIONING: f64 = "ftl.over_provisioning", Kind::Real(0.0, 1e6), "0.07";
    /// The log blocks of bast, fast and sast; by default every spare block that merges do not need.
    LOG_BLOCKS: Option<u32> = "ftl.log_blocks", Kind::Count(1, MOST_BLOCKS), "";
    /// fast: keep one log block for sequential writes.
    SEQUENTIAL_LOG: bool = "ftl.sequential_log", Kind::Switch, "true";
    /// How free blocks are chosen, and whether unchanging data is moved.
    WEAR_LEVELLING: WearLevelling = "ftl.wear_levelling", WearLevelling::kind(), "dynamic";
    /// static: the gap in wear that moves a block's data, as a share of `nand.endurance`.
    WEAR_THRESHOLD: f64 = "ftl.wear_threshold", Kind::Real(0.0, 1.0), "0.02";
    /// page and dftl: which block garbage collection reclaims.
    GC_VICTIM: GcVictim = "ftl.gc.victim", GcVictim::kind(), "greedy";
    /// d-choices: the random blocks to choose among.
    GC_CHOICES: u32 = "ftl.gc.choices", Kind::Count(1, 1 << 16), "8";
    /// page and dftl: keep the copies of garbage collection apart from host writes.
    SEPARATE_COPIES: bool = "ftl.gc.separate_copies", Kind::Switch, "false";
    /// page and dftl: keep pages that are rewritten often apart from the others.
    SEPARATE_HOT: bool = "ftl.gc.separate_hot", Kind::Switch, "false";
    /// sast: the consecutive logical blocks that share log blocks.
    SAST_GROUP: u32 = "ftl.sast.group", Kind::Count(1, MOST_BLOCKS), "8";
    /// sast: the most log blocks of a group.
    SAST_LOGS: u32 = "ftl.sast.logs", Kind::Count(1, MOST_BLOCKS), "4";
    /// dftl: the RAM that holds part of the mapping table.
    DFTL_CACHE: u64 = "ftl.dftl.cache", Kind::Size(1, u64::MAX), "64KiB";
}

/// Where an FTL keeps the host's data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Medium {
    Flash,
    CachedDisk,
    Ideal,
}

pub(crate) fn medium(config: &Config) -> Medium {
    match config.read(KIND) {
        FtlKind::None => Medium::Ideal,
        FtlKind::FlashCache => Medium::CachedDisk,
        _ => Medium::Flash,
    }
}

/// The pages and blocks in which the layers above address the FTL. They need not be the chip's.
pub(crate) fn geometry(config: &Config) -> Result<Shape, ConfigError> {
    Ok(nand::spec(config, Payload::Empty)?.shape(None))
}

pub(crate) fn spec(config: &Config, logical_pages: u64) -> FtlSpec {
    FtlSpec {
        kind: config.read(KIND),
        logical_pages,
        over_provisioning: config.read(OVER_PROVISIONING),
        log_blocks: config.read(LOG_BLOCKS),
        sequential_log: config.read(SEQUENTIAL_LOG),
        wear_levelling: config.read(WEAR_LEVELLING),
        wear_threshold: config.read(WEAR_THRESHOLD),
        gc_victim: config.read(GC_VICTIM),
        gc_choices: config.read(GC_CHOICES),
        separate_gc_writes: config.read(SEPARATE_COPIES),
        separate_hot_writes: config.read(SEPARATE_HOT),
        sast_group: config.read(SAST_GROUP),
        sast_logs: config.read(SAST_LOGS),
        dftl_cache_bytes: config.read(DFTL_CACHE),
        flash_cache: super::timing::cache_spec(config),
        seed: config.read(SEED),
        ..FtlSpec::default()
    }
}
