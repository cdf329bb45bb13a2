//! Checks that the chip, the mapping table and the state of each block agree.

use flashlab_core::{BlockId, BrokenInvariant, PhysicalPage, invariant};

use super::Log;

impl Log {
    /// `victim` is the block that is being emptied, if any.
    pub fn check_invariants(&self, victim: Option<BlockId>) -> Result<(), BrokenInvariant> {
        let (flash, chip) = (&self.flash, self.nand().superblocks());
        self.table
            .check_invariants(|it| flash.is_gathered(it) || self.nand().is_unit_programmed(it))?;
        let mut uses = vec![0; self.geometry.blocks as usize];
        for (_, die, erased) in self.open.iter() {
            let (block, offset) = self.geometry.locate(PhysicalPage(erased.start));
            let programmed = offset - offset % self.nand().spec().stripe_units();
            invariant!(
                chip.frontier(block) == programmed,
                "open block {block} is out of step with the chip"
            );
            invariant!(self.geometry.die_of(block) == die, "block {block} is open for another die");
            uses[block.index()] += 1;
        }
        self.failed.iter().chain(&victim).for_each(|block| uses[block.index()] += 1);
        let mut cached_blocks = 0;
        for (block, uses) in (0..).map(BlockId).zip(&mut uses) {
            *uses += u32::from(self.closed.contains(block));
            invariant!(*uses <= 1, "block {block} is in use twice");
            invariant!(*uses == 1 || self.table.valid_count(block) == 0, "block {block} is lost");
            cached_blocks += u32::from(*uses == 1 && self.is_cached(block));
        }
        invariant!(cached_blocks == self.cached_blocks, "the count of SLC blocks is wrong");
        let in_use = |block: BlockId| uses[block.index()] == 1 || flash.is_holding(block);
        self.allocator.check_invariants(self.nand(), in_use)
    }
}
