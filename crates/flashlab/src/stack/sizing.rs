//! A chip of a given size, on which the capacity and the over-provisioning follow from each other.

use flashlab_core::Payload;
use flashlab_ftl::{FtlDesign, Medium, Plan};
use flashlab_nand::NandSpec;

use super::extent_bytes;
use super::spec::spec_error;
use crate::config::keys::ftl::{self, CACHE_SIZE, CAPACITY, OVER_PROVISIONING};
use crate::config::keys::nand::{self, BLOCKS, PAGE_SIZE, PAGES_PER_BLOCK, SIZE};
use crate::config::{AUTO, Config, ConfigError, Value};
use crate::units::size_text;

/// The chip that `nand.blocks` or `nand.size` gives.
#[derive(Clone, Copy)]
struct Chip {
    blocks: u64,
    bytes: u64,
    key: &'static str,
}

impl Chip {
    fn of(config: &Config) -> Result<Option<Self>, ConfigError> {
        let pages_per_block = u64::from(config.read(PAGES_PER_BLOCK));
        let block_bytes = u64::from(config.read(PAGE_SIZE)) * pages_per_block;
        let (blocks, key) = match (config.read(BLOCKS), config.read(SIZE)) {
            (Some(blocks), _) => (blocks.into(), BLOCKS.name),
            (_, Some(bytes)) if bytes.is_multiple_of(block_bytes) => {
                (bytes / block_bytes, SIZE.name)
            }
            (_, Some(bytes)) => {
                let [size, block] = [bytes, block_bytes].map(size_text);
                return Err(config.refuse(&[SIZE.name, PAGES_PER_BLOCK.name, PAGE_SIZE.name], format_args!(
                    "`nand.size` ({size}) must be a whole number of {block} blocks: leave out the spare \
                     areas, or set `nand.blocks`"
                )));
            }
            (None, None) => return Ok(None),
        };
        if blocks * pages_per_block > u32::MAX.into() {
            return Err(config.refuse(&[key, PAGE_SIZE.name], format_args!(
                "`{key}` gives a chip of 2^32 pages or more: lower it, or raise `nand.page_size`"
            )));
        }
        Ok(Some(Self { blocks, bytes: blocks * block_bytes, key }))
    }

    /// The chip, if it is the one that holds the capacity.
    fn behind_capacity(config: &Config) -> Result<Option<Self>, ConfigError> {
        Ok(Self::of(config)?.filter(|_| ftl::medium(config) != Medium::CachedDisk))
    }

    fn over_provisioning(self, capacity_bytes: u64) -> f64 {
        (self.bytes as f64 / capacity_bytes as f64 - 1.0).max(0.0)
    }

    /// The capacity that was set, unless a later over-provisioning contradicts it.
    fn stated_capacity(self, config: &Config) -> Option<u64> {
        config.read(CAPACITY).filter(|&bytes| {
            config.capacity_is_later
                || (self.over_provisioning(bytes) - config.read(OVER_PROVISIONING)).abs() < 1e-12
        })
    }

    /// The most whole extents that leave the over-provisioning.
    fn extents_wanted(self, config: &Config, extent_bytes: u64) -> u64 {
        let extents = self.bytes as f64 / extent_bytes as f64;
        (extents / (1.0 + config.read(OVER_PROVISIONING)) * (1.0 + 1e-12)) as u64
    }

    /// The most extents, up to `most`, that the FTL can offer on this chip.
    fn extents_that_fit(self, config: &Config, most: u64) -> Result<u64, ConfigError> {
        let (nand, extent) = (nand::spec(config, Payload::Empty)?, extent_bytes(config)?);
        let fits = |extents: u64| {
            let mut design = ftl::design(config, extents * extent);
            design.over_provisioning = self.over_provisioning(design.capacity_bytes);
            let plan = design.plan(&nand).map_err(|error| spec_error(config, &error));
            plan.map(|plan| {
                u64::from(plan.physical_blocks) <= self.blocks.next_multiple_of(nand.planes.into())
            })
        };
        let (mut low, mut high) = (0, most);
        while low < high {
            let middle = (low + high).div_ceil(2);
            if fits(middle)? { low = middle } else { high = middle - 1 }
        }
        Ok(low)
    }

    fn too_small(self, config: &Config) -> ConfigError {
        let Self { blocks, key, .. } = self;
        let keys = [key, OVER_PROVISIONING.name, nand::BAD_BLOCKS.name, ftl::KIND.name];
        config.refuse(
            &keys,
            format_args!(
                "`{key}` gives {blocks} blocks, which leave no capacity after the bad blocks, \
             `ftl.over_provisioning` and what this `ftl.kind` needs: raise it, or lower those"
            ),
        )
    }
}

/// The over-provisioning, if it follows from the chip and a capacity that was set after it.
pub(crate) fn implied_over_provisioning(config: &Config) -> Option<f64> {
    let capacity_bytes = config.read(CAPACITY).filter(|_| config.capacity_is_later)?;
    Some(Chip::of(config).ok()??.over_provisioning(capacity_bytes))
}

/// The capacity, unless it is left to fit the trace.
pub(crate) fn capacity_bytes(config: &Config) -> Result<Option<u64>, ConfigError> {
    let Some(chip) = Chip::behind_capacity(config)? else { return Ok(config.read(CAPACITY)) };
    if let Some(bytes) = chip.stated_capacity(config) {
        return Ok(Some(bytes));
    }
    let extent = extent_bytes(config)?;
    match chip.extents_that_fit(config, chip.extents_wanted(config, extent))? {
        0 => Err(chip.too_small(config)),
        extents => Ok(Some(extents * extent)),
    }
}

/// The config, with the capacity that follows from its chip written down.
pub(crate) fn with_capacity(config: &Config) -> Result<Config, ConfigError> {
    let mut config = config.clone();
    if Chip::of(&config)?.is_some()
        && let Some(bytes) = capacity_bytes(&config)?
    {
        config.resolve(CAPACITY.name, Value::Whole(bytes));
    }
    Ok(config)
}

/// The config with that capacity, and a chip that is left to follow from it.
pub(crate) fn without_chip(config: &Config) -> Result<Config, ConfigError> {
    let mut config = with_capacity(config)?;
    [BLOCKS.name, SIZE.name].into_iter().try_for_each(|key| config.set(key, AUTO))?;
    Ok(config)
}

/// A flash cache takes all of a chip that is given.
pub(super) fn size_cache(config: &mut Config) -> Result<(), ConfigError> {
    let chip = Chip::of(config)?.filter(|_| ftl::medium(config) == Medium::CachedDisk);
    let Some(Chip { bytes, key, .. }) = chip else { return Ok(()) };
    if config.explicit(CACHE_SIZE.name).is_some() && config.read(CACHE_SIZE) != bytes {
        return Err(config.refuse(
            &[key, CACHE_SIZE.name],
            format_args!(
                "`{key}` and `ftl.flash-cache.size` give the flash different sizes: set one of them"
            ),
        ));
    }
    config.resolve(CACHE_SIZE.name, Value::Whole(bytes));
    Ok(())
}

/// Plans the chip. If its size is given, `design` gets the over-provisioning that leads to it.
pub(super) fn plan(
    config: &Config,
    design: &mut FtlDesign,
    nand: &NandSpec,
) -> Result<Plan, ConfigError> {
    let planned =
        |design: &FtlDesign| design.plan(nand).map_err(|error| spec_error(config, &error));
    let Some(chip) = Chip::behind_capacity(config)? else { return planned(design) };
    if !chip.blocks.is_multiple_of(nand.planes.into()) {
        let (Chip { blocks, key, .. }, planes) = (chip, nand.planes);
        return Err(config.refuse(&[key, nand::PLANES.name], format_args!(
            "`{key}` gives {blocks} blocks, which must be a multiple of `nand.planes` ({planes})"
        )));
    }
    let capacity_bytes = design.capacity_bytes;
    design.over_provisioning = chip.over_provisioning(capacity_bytes);
    let (mut plan, extent) = (planned(design)?, extent_bytes(config)?);
    if u64::from(plan.physical_blocks) == chip.blocks {
        plan.raised = capacity_bytes < chip.extents_wanted(config, extent) * extent;
        return Ok(plan);
    }
    let (Chip { blocks, key, .. }, needed) = (chip, plan.physical_blocks);
    Err(match chip.extents_that_fit(config, capacity_bytes.min(chip.bytes) / extent)? {
        0 => chip.too_small(config),
        extents => config.refuse(&[CAPACITY.name, key], format_args!(
            "an `ftl.capacity` of {} needs {needed} blocks, and `{key}` gives {blocks}: lower the \
             capacity to {}, or set `ftl.over_provisioning` in its place",
            size_text(capacity_bytes),
            size_text(extents * extent),
        )),
    })
}

/// Refuses a sweep in which one varied key would undo another.
pub(crate) fn check_varied<'a>(
    config: &Config,
    varied: impl Iterator<Item = &'a str>,
) -> Result<(), ConfigError> {
    let both = [CAPACITY.name, OVER_PROVISIONING.name];
    match Chip::behind_capacity(config)? {
        Some(Chip { key, .. }) if varied.filter(|key| both.contains(key)).count() == 2 => {
            Err(config.refuse(&[both[0], both[1], key], format_args!(
                "on the chip that `{key}` gives, `ftl.capacity` and `ftl.over_provisioning` follow \
                 from each other: vary one of them"
            )))
        }
        _ => Ok(()),
    }
}
