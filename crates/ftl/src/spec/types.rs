//! The types that describe an FTL of built-in members.

use crate::CacheSpec;

/// The mapping scheme.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FtlKind {
    /// Any page anywhere, with garbage collection.
    #[default]
    Page,
    /// Whole blocks, rewritten for each update.
    Block,
    /// Block mapping, with log blocks that serve one logical block each.
    Bast,
    /// Block mapping, with log blocks that all logical blocks share.
    Fast,
    /// Block mapping, with log blocks that a group of logical blocks shares.
    Sast,
    /// Page mapping whose table lives in flash, behind a cache.
    Dftl,
    /// Flash as a read cache in front of a disk, whose size the capacity is.
    FlashCache,
    /// No flash management and no chip; see [`unmanaged`](crate::unmanaged).
    None,
}

impl FtlKind {
    /// The schemes that keep the host's data on the chip, and can recover it from there.
    pub const IN_FLASH: &[Self] =
        &[Self::Page, Self::Block, Self::Bast, Self::Fast, Self::Sast, Self::Dftl];
}

/// Which free block is used next, and whether old data is moved.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WearLevelling {
    /// The one freed last.
    None,
    /// The least worn.
    #[default]
    Dynamic,
    /// The least worn, and data that sits in young blocks moves to old ones.
    Static,
}

/// Which block garbage collection takes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GcVictim {
    /// The one with the fewest valid pages.
    #[default]
    Greedy,
    /// The one that was filled first.
    Fifo,
    /// The greatest `age * (1 - u) / 2u`, where `u` is the valid share and age runs from filling.
    CostBenefit,
    /// The emptiest of a few random ones.
    DChoices,
    /// A random one.
    Random,
}

/// A description of an FTL. The default is a 512 MiB page FTL on the default chip.
#[derive(Debug, Clone, PartialEq)]
pub struct FtlSpec {
    /// The mapping scheme.
    pub kind: FtlKind,
    /// The capacity, which need not be whole blocks.
    pub logical_pages: u64,
    /// (physical - logical) / logical, at least.
    pub over_provisioning: f64,
    /// Log-block FTLs: the log blocks, or `None` for all that can be spared.
    pub log_blocks: Option<u32>,
    /// FAST: whether one log block is kept for sequential writes.
    pub sequential_log: bool,
    /// How wear is spread.
    pub wear_levelling: WearLevelling,
    /// The lead in erases that sets off static levelling, as a share of the chip's endurance.
    pub wear_threshold: f64,
    /// Page-mapped FTLs: the garbage collection rule.
    pub gc_victim: GcVictim,
    /// The blocks that [`GcVictim::DChoices`] compares.
    pub gc_choices: u32,
    /// Page-mapped FTLs: whether collected pages go to open blocks of their own.
    pub separate_gc_writes: bool,
    /// Page-mapped FTLs: whether often-written pages go to open blocks of their own.
    pub separate_hot_writes: bool,
    /// SAST: the logical blocks in a group.
    pub sast_group: u32,
    /// SAST: the most log blocks that a group may have.
    pub sast_logs: u32,
    /// DFTL: the RAM for cached map entries, at 8 bytes each.
    pub dftl_cache_bytes: u64,
    /// The flash cache.
    pub flash_cache: CacheSpec,
    /// Decides the random choices of garbage collection.
    pub seed: u64,
    /// Fields will be added, so a literal must end in `..Default::default()`.
    #[doc(hidden)]
    pub _more: (),
}
