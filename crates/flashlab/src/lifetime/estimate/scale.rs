//! A smaller device that behaves like the real one: it keeps the share of usable spare space, the
//! fill, and the share of everything else that the FTL has a size for.

use flashlab_core::Payload;
use flashlab_ftl::{Knowledge, Medium};

use crate::config::keys::{ftl, nand};
use crate::config::{AUTO, Config, ConfigError};
use crate::stack::{StackSpec, extent_bytes};

/// With fewer blocks than this, a device's reserve and its luck would decide its life.
const LEAST_BLOCKS: f64 = 128.0;

/// Log-block FTLs tell sequential writes from others only if they have a few logs.
const LEAST_LOGS: u32 = 4;

/// The sizes under `[ftl]` that do not grow with a device.
const FIXED_SIZES: [&str; 2] = [ftl::CAPACITY.name, "ftl.mapping_unit"];

pub(super) struct Scale {
    /// The config of the smaller device.
    pub(super) config: Config,
    /// The FTL's pages that its chip holds.
    pub(super) pages: f64,
    /// Its logical blocks, as a share of the real ones.
    pub(super) of_blocks: f64,
    /// The size of its blocks, as a share of the real one.
    pub(super) of_block_size: f64,
}

impl Scale {
    pub(super) fn whole(real: &StackSpec) -> Self {
        let pages = chip_pages(real);
        Self { config: real.config.clone(), pages, of_blocks: 1.0, of_block_size: 1.0 }
    }

    /// A device whose chip holds about `pages`, or the real one if that is not much larger.
    pub(super) fn new(real: &StackSpec, pages: f64) -> Result<Self, ConfigError> {
        let whole = Self::whole(real);
        let erase_units = whole.pages / f64::from(real.shape.pages_per_block);
        let of_block_size = block_share(real, pages, erase_units);
        let wanted = (pages / whole.pages / of_block_size).max(LEAST_BLOCKS / erase_units).min(1.0);
        if wanted * of_block_size > 0.6 || real.ftl.medium() != Medium::Flash {
            return Ok(whole);
        }
        if ftl::knowledge(&real.ftl) == Some(Knowledge::Handles) {
            let (key, name) = (ftl::PLACEMENT.name, real.ftl.placement.name());
            return Err(real.config.refuse(&[key], format_args!(
                "`{key}` is `{name}`, which goes by addresses, and an estimate's smaller device has \
                 others: run the whole life, with a low `nand.endurance` if that takes too long"
            )));
        }
        // Spare blocks are few, so they are rounded first and the capacity follows.
        let (planes, logs) = (
            u64::from(real.nand.planes),
            real.config.read(ftl::LOG_BLOCKS).filter(|_| has_logs(real)),
        );
        let slack = (real.good_blocks().saturating_sub(needed_blocks(real)?) / planes) as f64;
        let spare = slack + f64::from(logs.unwrap_or(0));
        let rounded = (wanted * spare).round() / spare;
        let of_blocks = if wanted * spare >= 2.0 { rounded } else { wanted };

        let mut config = real.config.clone();
        let pages_per_block = (f64::from(real.nand.pages_per_block) * of_block_size).round();
        let dies = (f64::from(real.nand.dies()) * of_blocks).round().max(1.0);
        config.set(nand::PAGES_PER_BLOCK.name, pages_per_block)?;
        config.set(nand::CHANNELS.name, dies)?;
        config.set(nand::DIES_PER_CHANNEL.name, 1)?;
        config.set(nand::BAD_BLOCK_COUNT.name, 0)?;
        [nand::BLOCKS.name, nand::SIZE.name]
            .into_iter()
            .try_for_each(|key| config.set(key, AUTO))?;
        if let Some(logs) = logs {
            let scaled = (f64::from(logs) * of_blocks).round() as u32;
            config.set(ftl::LOG_BLOCKS.name, scaled.max(logs.min(LEAST_LOGS)))?;
        }
        config.scale("ftl", &FIXED_SIZES, of_blocks * of_block_size, of_blocks);
        let (real_bytes, extent) =
            (real.capacity_bytes().unwrap_or(0) as f64, extent_bytes(&config)?);
        let extents = (real_bytes * of_blocks * of_block_size / extent as f64).round().max(1.0);
        let capacity_bytes = extents as u64 * extent;
        config.set(ftl::CAPACITY.name, capacity_bytes)?;
        let needed =
            needed_blocks(&StackSpec::new(&config, Some(capacity_bytes), Payload::Empty)?)?;
        config.set(nand::BLOCKS.name, needed + (slack * of_blocks).round() as u64 * planes)?;
        let pages = chip_pages(&StackSpec::new(&config, Some(capacity_bytes), Payload::Empty)?);
        let of_blocks = capacity_bytes as f64 / real_bytes / of_block_size;
        Ok(Self { config, pages, of_blocks, of_block_size })
    }

    /// Its capacity as a share of the real one.
    pub(super) fn of_capacity(&self) -> f64 {
        self.of_blocks * self.of_block_size
    }

    pub(super) fn is_whole(&self) -> bool {
        self.of_blocks == 1.0 && self.of_block_size == 1.0
    }
}

/// The share of a block's size that a device of `pages` keeps. Small blocks flatter a collector by half
/// a page of each, and few blocks by about one that is open, so the two errors are least at twice as
/// many blocks as pages in each. A merge costs a whole block, so other FTLs keep theirs.
fn block_share(real: &StackSpec, pages: f64, erase_units: f64) -> f64 {
    const LEAST_BLOCK_PAGES: f64 = 64.0;
    if !real.ftl.ftl.builder().collects_garbage() {
        return 1.0;
    }
    let wanted = libm::sqrt(pages / 2.0).max(pages / erase_units).max(LEAST_BLOCK_PAGES);
    // A block in SLC mode must still hold its exact share of the pages.
    let (nand_pages, bits) =
        (f64::from(real.nand.pages_per_block), f64::from(real.nand.bits_per_cell));
    let rows = wanted / f64::from(real.shape.pages_per_block) * nand_pages;
    ((rows / bits).ceil() * bits).min(nand_pages) / nand_pages
}

fn chip_pages(spec: &StackSpec) -> f64 {
    f64::from(spec.nand.blocks) * f64::from(spec.nand.pages_per_block) * spec.units_per_page()
}

fn has_logs(spec: &StackSpec) -> bool {
    spec.plan.is_some_and(|plan| plan.log_blocks.is_some())
}

/// The fewest good blocks that the FTL works with: its capacity, logs, reserve and open blocks.
fn needed_blocks(spec: &StackSpec) -> Result<u64, ConfigError> {
    let (mut design, mut chip) = (spec.ftl.clone(), spec.nand.clone());
    design.arguments = ftl::design(&spec.config, 0).arguments;
    (design.over_provisioning, chip.bad_block_count) = (0.0, Some(0));
    let plan = design.plan(&chip).map_err(|error| spec.config.refuse(&[], error))?;
    Ok(plan.physical_blocks.into())
}
