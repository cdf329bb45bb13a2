//! Which block holds which line, and which is replaced next.

use flashlab_core::BlockId;
use flashlab_nand::Nand;

/// One block of a set.
#[derive(Debug, Clone, Copy)]
pub(super) struct Way {
    pub(super) block: BlockId,
    /// The erase-block-sized piece of the disk that it holds.
    pub(super) line: Option<u32>,
    /// When the line was last read, or 0 without a line.
    pub(super) used_at: u64,
}

impl Way {
    pub(super) fn empty(block: BlockId) -> Self {
        Self { block, line: None, used_at: 0 }
    }
}

/// The good blocks that a set's lines may use.
#[derive(Debug, Clone, Default)]
pub(super) struct Set {
    pub(super) ways: Vec<Way>,
    /// The highest erase count that any of these blocks has reached.
    pub(super) highest: u32,
    /// What `highest` was when the set moved to these blocks.
    pub(super) highest_on_arrival: u32,
}

impl Set {
    /// Deals the chip's good blocks out to as few sets as `ways` allows.
    pub(super) fn deal(nand: &Nand, ways: u32) -> Vec<Self> {
        let count = nand.good_blocks().div_ceil(ways).max(1) as usize;
        let mut sets = vec![Self::default(); count];
        let good = (0..nand.geometry().blocks).map(BlockId).filter(|&block| !nand.is_bad(block));
        for (index, block) in good.enumerate() {
            let set = &mut sets[index % count];
            set.ways.push(Way::empty(block));
            set.highest = set.highest.max(nand.erase_counts()[block.index()]);
        }
        sets
    }

    pub(super) fn find(&self, line: u32) -> Option<usize> {
        self.ways.iter().position(|way| way.line == Some(line))
    }

    /// The way for `line`: its own or the least recently used, unless that is worn too far ahead.
    pub(super) fn victim(&self, line: u32, erases: &[u32], threshold: u32) -> Option<usize> {
        let used_at = |way: usize| self.ways[way].used_at;
        let wear = |way: usize| erases[self.ways[way].block.index()];
        let all = 0..self.ways.len();
        let usual = self.find(line).or_else(|| all.clone().min_by_key(|&way| used_at(way)))?;
        let least_worn = all.min_by_key(|&way| (wear(way), used_at(way)))?;
        Some(if wear(usual) - wear(least_worn) > threshold { least_worn } else { usual })
    }
}
