//! The pages and streams of a page-mapped FTL, and the blocks that they need.

use flashlab_nand::NandSpec;

use crate::design::FtlDesign;
use crate::error::{SpecError, require};
use crate::setup::StreamId;

/// Garbage collection keeps at least this many blocks free for each die.
const LEAST_RESERVE_PER_DIE: u32 = 2;

/// More streams than any chip has spare blocks for.
const MAX_STREAMS: u32 = 1 << 16;

/// The host's pages come first, and DFTL's translation pages follow them under the same numbering.
/// Likewise the placement's streams are followed by one for the translation pages.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    pub host_pages: u32,
    pub translation_pages: u32,
    pub placement_streams: u32,
    /// The free blocks that garbage collection keeps, on all dies together.
    pub reserve_blocks: u32,
    /// With this many good blocks, some closed block holds garbage whenever a collection is due.
    pub good_blocks_needed: u64,
}

impl Layout {
    pub fn new(
        design: &FtlDesign,
        chip: &NandSpec,
        translation_pages: u64,
    ) -> Result<Self, SpecError> {
        let streams = design.placement.builder().streams(&design.arguments);
        require((1..=MAX_STREAMS).contains(&streams.count), &["ftl.placement"], || {
            let (name, count) = (design.placement.name(), streams.count);
            format!(
                "ftl.placement = \"{name}\" asks for {count} streams, but may have 1 to {MAX_STREAMS}"
            )
        })?;
        let host_pages = design.logical_pages(chip);
        let reserve_blocks =
            streams.for_copies.min(streams.count).max(LEAST_RESERVE_PER_DIE) * chip.dies();
        let open_blocks = (streams.count + u32::from(translation_pages > 0)) * chip.dies();
        let full_blocks = (host_pages + translation_pages).div_ceil(chip.pages_per_block.into());
        Ok(Self {
            host_pages: host_pages as u32,
            translation_pages: translation_pages as u32,
            placement_streams: streams.count,
            reserve_blocks,
            good_blocks_needed: full_blocks + u64::from(reserve_blocks + open_blocks),
        })
    }

    /// All pages that are mapped.
    pub fn pages(&self) -> u32 {
        self.host_pages + self.translation_pages
    }

    pub fn streams(&self) -> u32 {
        self.placement_streams + u32::from(self.translation_pages > 0)
    }

    pub fn translation_stream(&self) -> Option<StreamId> {
        (self.translation_pages > 0).then_some(StreamId(self.placement_streams))
    }
}
