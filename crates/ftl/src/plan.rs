//! Sizes the chip for an FTL, and refuses what cannot be built.

use flashlab_nand::NandSpec;

use crate::{FtlKind, FtlSpec, WearLevelling, block_mapped, page};

const MAX_PAGES: u64 = u32::MAX as u64;
const MAX_GC_CHOICES: u32 = 1 << 16;

/// The size of a device.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// The blocks that the chip must have, factory bad ones included.
    pub physical_blocks: u32,
    /// The log blocks, if the FTL has any.
    pub log_blocks: Option<u32>,
    /// Whether that is more than the requested over-provisioning gives.
    pub raised: bool,
    /// About the most memory that the chip and the FTL will take, with contents kept in memory.
    pub memory_bytes: u64,
}

/// A device that cannot be built. The message names the config keys to change.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SpecError(pub(crate) String);

pub(crate) fn require(holds: bool, message: impl FnOnce() -> String) -> Result<(), SpecError> {
    if holds { Ok(()) } else { Err(SpecError(message())) }
}

/// Works out how many blocks a chip like `chip` needs under this FTL. `chip.blocks` is ignored.
///
/// ```
/// # use flashlab_ftl::{FtlSpec, plan};
/// # use flashlab_nand::NandSpec;
/// let spec = FtlSpec { logical_pages: 64 * 100, over_provisioning: 0.25, ..FtlSpec::default() };
/// assert_eq!(plan(&spec, &NandSpec::default())?.physical_blocks, 125);
/// # Ok::<(), flashlab_ftl::SpecError>(())
/// ```
pub fn plan(spec: &FtlSpec, chip: &NandSpec) -> Result<Plan, SpecError> {
    chip.check().map_err(|error| SpecError(error.to_string()))?;
    if spec.kind == FtlKind::None {
        return Ok(Plan::default());
    }
    check(spec)?;
    if spec.kind == FtlKind::FlashCache {
        return crate::flash_cache::plan(spec, chip);
    }
    let exact = spec.logical_pages as f64 * (1.0 + spec.over_provisioning)
        / f64::from(chip.pages_per_block);
    // Rounding must not turn 100 x 1.07 into 108.
    let requested = (exact * (1.0 - 1e-12)).ceil() as u64;
    let blocks = requested.max(with_bad_blocks(chip, good_blocks_needed(spec, chip)));
    require(blocks.saturating_mul(chip.pages_per_block.into()) <= MAX_PAGES, || {
        let cause = match spec.log_blocks {
            _ if requested >= blocks => "ftl.over_provisioning",
            Some(_) if least_log_blocks(spec).is_some() => "ftl.log_blocks or nand.bad_blocks",
            _ => "nand.bad_blocks",
        };
        format!(
            "the chip would have 2^32 pages or more; lower ftl.capacity or {cause}, \
             or raise nand.page_size"
        )
    })?;
    let physical_blocks = blocks as u32;
    Ok(Plan {
        physical_blocks,
        log_blocks: log_blocks(spec, chip, physical_blocks),
        raised: blocks > requested,
        memory_bytes: memory_bytes(spec, chip, physical_blocks),
    })
}

/// Checks that the FTL fits a chip that exists already.
pub(crate) fn check_fit(spec: &FtlSpec, chip: &NandSpec) -> Result<(), SpecError> {
    check(spec)?;
    let (good, needed) = (good_from_factory(chip, chip.blocks), good_blocks_needed(spec, chip));
    require(good >= needed, || {
        format!("this ftl.kind and ftl.capacity need {needed} good blocks, but the chip has {good}")
    })
}

fn check(spec: &FtlSpec) -> Result<(), SpecError> {
    require(spec.logical_pages > 0, || "ftl.capacity must be at least one page".into())?;
    require(spec.logical_pages <= MAX_PAGES, || {
        "ftl.capacity is 2^32 pages or more; lower it, or raise nand.page_size".into()
    })?;
    require((0.0..f64::INFINITY).contains(&spec.over_provisioning), || {
        format!("ftl.over_provisioning is {}, but must be 0 or more", spec.over_provisioning)
    })?;
    require((0.0..=1.0).contains(&spec.wear_threshold), || {
        format!("ftl.wear_threshold is {}, but must be from 0 to 1", spec.wear_threshold)
    })?;
    require((1..=MAX_GC_CHOICES).contains(&spec.gc_choices), || {
        format!("ftl.gc.choices is {}, but must be from 1 to {MAX_GC_CHOICES}", spec.gc_choices)
    })?;
    spec.flash_cache.check()?;
    require(spec.sast_group > 0, || "ftl.sast.group must be at least 1".into())?;
    require(spec.sast_logs > 0, || "ftl.sast.logs must be at least 1".into())?;
    require(spec.dftl_cache_bytes >= page::CACHE_ENTRY_BYTES, || {
        format!("ftl.dftl.cache must hold at least one entry of {} bytes", page::CACHE_ENTRY_BYTES)
    })?;
    match (spec.log_blocks, least_log_blocks(spec)) {
        (Some(asked), Some(2)) if asked < 2 => Err(SpecError(format!(
            "ftl.log_blocks is {asked}, but fast needs a sequential log and a random one; \
             raise it to 2 or more, or set ftl.sequential_log = false"
        ))),
        (Some(0), Some(_)) => Err(SpecError("ftl.log_blocks must be at least 1".into())),
        _ => Ok(()),
    }
}

/// The fewest log blocks that the FTL works with, or `None` if it has none.
pub(crate) fn least_log_blocks(spec: &FtlSpec) -> Option<u32> {
    match spec.kind {
        FtlKind::Fast if spec.sequential_log => Some(2),
        FtlKind::Bast | FtlKind::Fast | FtlKind::Sast => Some(1),
        _ => None,
    }
}

/// The log blocks of a new device of `blocks` blocks, or `None` if the FTL has none.
pub(crate) fn log_blocks(spec: &FtlSpec, chip: &NandSpec, blocks: u32) -> Option<u32> {
    let least = least_log_blocks(spec)?;
    let others = logical_blocks(spec, chip) + u64::from(block_mapped::RESERVE_BLOCKS);
    let spare = good_from_factory(chip, blocks).saturating_sub(others) as u32;
    Some(spec.log_blocks.unwrap_or(spare.max(least)))
}

fn logical_blocks(spec: &FtlSpec, chip: &NandSpec) -> u64 {
    spec.logical_pages.div_ceil(chip.pages_per_block.into())
}

fn good_from_factory(chip: &NandSpec, blocks: u32) -> u64 {
    u64::from(blocks) - chip.factory_bad_blocks(blocks.into())
}

fn good_blocks_needed(spec: &FtlSpec, chip: &NandSpec) -> u64 {
    match spec.kind {
        FtlKind::Page | FtlKind::Dftl => page::good_blocks_needed(spec, chip),
        FtlKind::Block => logical_blocks(spec, chip) + 1,
        FtlKind::Bast | FtlKind::Fast | FtlKind::Sast => {
            let logs = spec.log_blocks.or(least_log_blocks(spec)).unwrap_or_default();
            logical_blocks(spec, chip) + u64::from(logs) + u64::from(block_mapped::RESERVE_BLOCKS)
        }
        FtlKind::FlashCache => 1,
        FtlKind::None => 0,
    }
}

/// The fewest blocks of which `good` are good, or more than any chip has.
fn with_bad_blocks(chip: &NandSpec, good: u64) -> u64 {
    let (mut low, mut high) = (good, MAX_PAGES + 1);
    while low < high {
        let middle = low.midpoint(high);
        if middle - chip.factory_bad_blocks(middle) >= good {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    low
}

fn memory_bytes(spec: &FtlSpec, chip: &NandSpec, blocks: u32) -> u64 {
    let pages_per_block = u64::from(chip.pages_per_block);
    let pages = u64::from(blocks) * pages_per_block;
    let maps = match spec.kind {
        FtlKind::Page | FtlKind::Dftl => page::memory_bytes(spec, pages),
        _ => {
            let logs = u64::from(log_blocks(spec, chip, blocks).unwrap_or_default());
            pages / 4 + logs * pages_per_block * 32
        }
    };
    let per_block = if spec.wear_levelling == WearLevelling::Static { 48 } else { 24 };
    chip.memory_bytes(blocks).saturating_add(maps + u64::from(blocks) * per_block)
}
