//! What flash cache to build, and the chip that it needs.

use flashlab_nand::NandSpec;

use crate::plan::require;
use crate::{FtlSpec, Plan, SpecError};

/// A miss looks at every block of its set, so sets must stay small.
const MAX_WAYS: u32 = 1024;
const BOOKKEEPING_BYTES_PER_BLOCK: u64 = 96;

/// The flash in front of a disk. The disk's size is [`FtlSpec::logical_pages`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CacheSpec {
    /// The size of the flash, in whole erase blocks. For none at all, see [`bare_disk`](crate::bare_disk).
    pub bytes: u64,
    /// The most blocks in a set.
    pub ways: u32,
    /// The lead in erases over its set's least worn block that spares a block, as a share of endurance.
    pub block_threshold: f64,
    /// The lead in erases over the least worn set that makes two sets swap, as a share of endurance.
    pub set_threshold: f64,
}

impl Default for CacheSpec {
    fn default() -> Self {
        Self { bytes: 128 << 20, ways: 16, block_threshold: 0.02, set_threshold: 0.02 }
    }
}

impl CacheSpec {
    pub(crate) fn check(&self) -> Result<(), SpecError> {
        require((1..=MAX_WAYS).contains(&self.ways), || {
            format!("ftl.flash-cache.ways is {}, but must be from 1 to {MAX_WAYS}", self.ways)
        })?;
        for (key, share) in [("block", self.block_threshold), ("set", self.set_threshold)] {
            require((0.0..=1.0).contains(&share), || {
                format!("ftl.flash-cache.{key}_threshold is {share}, but must be from 0 to 1")
            })?;
        }
        Ok(())
    }
}

/// The chip is as large as asked: a cache needs no spare blocks.
pub(crate) fn plan(spec: &FtlSpec, chip: &NandSpec) -> Result<Plan, SpecError> {
    let (bytes, page_bytes) = (spec.flash_cache.bytes, u64::from(chip.page_bytes));
    let block_bytes = page_bytes * u64::from(chip.pages_per_block);
    require(bytes.is_multiple_of(block_bytes), || {
        format!(
            "ftl.flash-cache.size is {bytes} bytes, but must be a whole number of erase blocks, \
             which have {block_bytes} bytes"
        )
    })?;
    let pages = bytes / page_bytes;
    require(pages <= u32::MAX.into(), || {
        "ftl.flash-cache.size is 2^32 pages or more; lower it, or raise nand.page_size".into()
    })?;
    let blocks = bytes / block_bytes;
    require(blocks == 0 || chip.factory_bad_blocks(blocks) < blocks, || {
        "no block of the cache is good; raise ftl.flash-cache.size, or lower nand.bad_blocks".into()
    })?;
    let disk_bytes = spec.logical_pages * chip.payload.width(chip.page_bytes) as u64;
    let own_bytes = pages / 8 + blocks * BOOKKEEPING_BYTES_PER_BLOCK + disk_bytes;
    let memory_bytes = chip.memory_bytes(blocks as u32).saturating_add(own_bytes);
    Ok(Plan { physical_blocks: blocks as u32, memory_bytes, ..Plan::default() })
}
