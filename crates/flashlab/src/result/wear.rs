//! How erases are spread over the blocks.

use flashlab_core::BlockId;
use flashlab_nand::Nand;
use serde::{Deserialize, Serialize};

const HISTOGRAM_BINS: u32 = 32;
const MAP_CELLS: usize = 1024;

/// The counted erases over all physical blocks, and the same for the chip's whole life.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Wear {
    /// The erases that follow the warm-up. In JSON its fields stand directly in `wear`.
    #[serde(flatten)]
    pub counted: Spread,
    /// All erases since the chip was new, over good blocks. Wear levelling goes by these.
    pub total: Spread,
    /// Where on the chip the counted erases fell.
    pub map: WearMap,
    /// The RAM that firmware would need for the wear leveller's tables, where that is known.
    #[serde(default)]
    pub levelling_ram_bytes: Option<u64>,
}

/// Statistics of the erase counts of some blocks. All are zero if there are no blocks.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    /// The fewest erases of a block.
    pub min: u32,
    /// The most erases of a block.
    pub max: u32,
    /// The mean.
    pub mean: f64,
    /// The population standard deviation.
    pub stddev: f64,
    /// At most 32 bins of equal width, from `min` up.
    pub histogram: Vec<Bin>,
}

/// The blocks whose erase count lies in `from..=to`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bin {
    /// The lowest erase count in the bin.
    pub from: u32,
    /// The highest erase count in the bin.
    pub to: u32,
    /// How many blocks.
    pub blocks: u64,
    /// How many of them are out of use. JSON leaves out a 0.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub bad_blocks: u64,
}

/// Erase counts in block order, in at most 1,024 cells.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WearMap {
    /// The consecutive blocks that share a cell; the last cell may have fewer.
    pub blocks_per_cell: u64,
    /// The erases of each cell's blocks, added up.
    pub erases: Vec<u64>,
    /// The erases of each cell's most worn block.
    pub max: Vec<u32>,
    /// The blocks of each cell that are out of use. Empty, and not in JSON, if the chip has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bad_blocks: Vec<u64>,
}

/// The erase count of every block, by block number.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct BlockWear {
    /// The erases that follow the warm-up.
    pub counted: Vec<u32>,
    /// The erases since the chip was new.
    pub total: Vec<u32>,
    /// Whether the block is out of use.
    pub bad: Vec<bool>,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Wear {
    /// From the `counted` erases of each block of `chip`.
    pub(crate) fn of(chip: &Nand, counted: &[u32], total: Spread) -> Self {
        let (mut spread, mut map) = (Spread::of(counted.iter().copied()), WearMap::of(counted));
        for (erases, block) in counted.iter().zip(0..).filter(|(_, it)| chip.is_bad(BlockId(*it))) {
            let bin = spread.histogram.partition_point(|bin| bin.to < *erases);
            spread.histogram[bin].bad_blocks += 1;
            map.bad_blocks.resize(map.erases.len(), 0);
            map.bad_blocks[(u64::from(block) / map.blocks_per_cell) as usize] += 1;
        }
        Self { counted: spread, total, map, levelling_ram_bytes: None }
    }
}

impl Spread {
    pub(crate) fn of(counts: impl Iterator<Item = u32> + Clone) -> Self {
        let mut spread = Self::without_histogram(counts.clone());
        if counts.clone().next().is_none() {
            return spread;
        }
        let Self { min, max, .. } = spread;
        let width = (max - min) / HISTOGRAM_BINS + 1;
        spread.histogram = (min..=max)
            .step_by(width as usize)
            .map(|from| Bin { from, to: from.saturating_add(width - 1), ..Bin::default() })
            .collect();
        for count in counts {
            spread.histogram[((count - min) / width) as usize].blocks += 1;
        }
        spread
    }

    /// Sums are kept as integers, so the figures are the same on every platform.
    pub(crate) fn without_histogram(counts: impl Iterator<Item = u32>) -> Self {
        let (mut blocks, mut sum, mut squares) = (0_u64, 0_u64, 0_u128);
        let (mut min, mut max) = (u32::MAX, 0);
        for count in counts {
            blocks += 1;
            sum += u64::from(count);
            squares += u128::from(u64::from(count).pow(2));
            (min, max) = (min.min(count), max.max(count));
        }
        if blocks == 0 {
            return Self::default();
        }
        let scaled_variance = u128::from(blocks) * squares - u128::from(sum).pow(2);
        let mean = sum as f64 / blocks as f64;
        let stddev = (scaled_variance as f64).sqrt() / blocks as f64;
        Self { min, max, mean, stddev, histogram: Vec::new() }
    }
}

impl WearMap {
    fn of(counts: &[u32]) -> Self {
        let blocks_per_cell = counts.len().div_ceil(MAP_CELLS).max(1);
        let cells = || counts.chunks(blocks_per_cell);
        Self {
            blocks_per_cell: blocks_per_cell as u64,
            erases: cells().map(|cell| cell.iter().copied().map(u64::from).sum()).collect(),
            max: cells().map(|cell| cell.iter().copied().max().unwrap_or(0)).collect(),
            bad_blocks: Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spread_of_a_textbook_sample() {
        let spread = Spread::of([2, 4, 4, 4, 5, 5, 7, 9].into_iter());
        assert_eq!((spread.min, spread.max, spread.mean, spread.stddev), (2, 9, 5.0, 2.0));
        let blocks: Vec<_> = spread.histogram.iter().map(|bin| bin.blocks).collect();
        assert_eq!(blocks, [1, 0, 3, 2, 0, 1, 0, 1]);
    }

    #[test]
    fn wide_ranges_share_bins_and_lose_no_block() {
        let spread = Spread::of((0..=1000).chain([u32::MAX]));
        assert!(spread.histogram.len() <= 32);
        assert_eq!(spread.histogram.iter().map(|bin| bin.blocks).sum::<u64>(), 1002);
    }

    #[test]
    fn the_map_keeps_every_erase() {
        let map = WearMap::of(&vec![3; 2500]);
        assert_eq!((map.blocks_per_cell, map.erases.len()), (3, 834));
        assert_eq!(map.erases.iter().sum::<u64>(), 7500);
    }
}
