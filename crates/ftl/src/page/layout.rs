//! The pages and streams of a page-mapped FTL, and the blocks that they need.

use flashlab_nand::NandSpec;

use super::slc_cache::SlcCache;
use crate::design::FtlDesign;
use crate::error::{SpecError, require};
use crate::placements::Knowledge;
use crate::setup::StreamId;

/// Garbage collection keeps at least this many blocks free for each die.
const LEAST_RESERVE_PER_DIE: u32 = 2;

/// More streams than any chip has spare blocks for.
const MAX_STREAMS: u32 = 1 << 16;

/// The host's pages come first, and DFTL's translation pages follow them under the same numbering.
/// Likewise the placement's streams are followed by one for the translation pages, and that by one for
/// the SLC cache.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    pub host_pages: u32,
    pub translation_pages: u32,
    pub placement_streams: u32,
    /// Whether those streams take over each other's idle blocks.
    pub share_blocks: bool,
    /// The free blocks that garbage collection keeps, on all dies together.
    pub reserve_blocks: u32,
    /// Those of them that may be awaiting a program before their erase.
    pub waiting_blocks: u32,
    pub slc_cache: Option<SlcCache>,
    /// The reserve, the open blocks and the fixed SLC cache.
    pub held_blocks: u64,
    /// With this many good blocks, some closed block holds garbage whenever a collection is due.
    pub good_blocks_needed: u64,
}

impl Layout {
    pub fn new(
        design: &FtlDesign,
        chip: &NandSpec,
        translation_pages: u64,
    ) -> Result<Self, SpecError> {
        let streams = design.streams(chip);
        require((1..=MAX_STREAMS).contains(&streams.count), &["ftl.placement"], || {
            let (name, count) = (design.placement.name(), streams.count);
            format!(
                "ftl.placement = \"{name}\" asks for {count} streams, but may have 1 to {MAX_STREAMS}"
            )
        })?;
        let host_pages = design.logical_pages(chip);
        let slc_cache = SlcCache::new(design, chip)?;
        let foresees = design.placement.builder().knowledge() == Knowledge::Future;
        require(!foresees || slc_cache.is_none(), &["ftl.placement"], || {
            format!(
                "ftl.placement = \"{}\" needs the future, but an SLC cache decides as it goes which \
                 writes reach the placement: choose another, or leave ftl.slc_cache out",
                design.placement.name()
            )
        })?;
        // A fold is a collection whose copies go to the streams of host writes.
        let for_copies = if slc_cache.is_some() { streams.count } else { streams.for_copies };
        let for_copies = for_copies.min(streams.count);
        // A stream's unfinished stripe keeps its last victim from being erased. One stream alone has
        // none when it needs a block.
        let copying_streams = for_copies + u32::from(translation_pages > 0);
        let is_alone = streams.count == 1 && copying_streams == 1 && slc_cache.is_none();
        let waiting_blocks = if chip.stripe_units() > 1 && !is_alone { copying_streams } else { 0 };
        let opened_at_once = if streams.share_blocks { 0 } else { for_copies };
        let reserve_blocks =
            (opened_at_once.max(LEAST_RESERVE_PER_DIE) * chip.dies()).max(waiting_blocks + 1);
        let open_blocks = (streams.count + u32::from(translation_pages > 0)) * chip.dies();
        let held_blocks = u64::from(reserve_blocks + open_blocks)
            + slc_cache.map_or(0, |cache| cache.fixed_blocks());
        let full_blocks = (host_pages + translation_pages).div_ceil(chip.superblock_units().into());
        Ok(Self {
            host_pages: host_pages as u32,
            translation_pages: translation_pages as u32,
            placement_streams: streams.count,
            share_blocks: streams.share_blocks,
            reserve_blocks,
            waiting_blocks,
            slc_cache,
            held_blocks,
            good_blocks_needed: full_blocks + held_blocks,
        })
    }

    /// All pages that are mapped.
    pub fn pages(&self) -> u32 {
        self.host_pages + self.translation_pages
    }

    /// The streams that write to dense blocks.
    pub fn dense_streams(&self) -> u32 {
        self.placement_streams + u32::from(self.translation_pages > 0)
    }

    pub fn cache_stream(&self) -> Option<StreamId> {
        self.slc_cache.map(|_| StreamId(self.dense_streams()))
    }

    pub fn translation_stream(&self) -> Option<StreamId> {
        (self.translation_pages > 0).then_some(StreamId(self.placement_streams))
    }
}
