//! Faults on a countdown, and coming back after a power cut.

use std::io;

use flashlab_core::BlockId;

use super::Nand;
use crate::faults::Power;

impl Nand {
    /// Makes the `nth` program from now fail, counting from 1 and including copies. Several
    /// countdowns can run at once.
    pub fn fail_program(&mut self, nth: u64) {
        self.faults.programs.fail_nth(nth);
        self.plain = false;
    }

    /// Makes the `nth` erase from now fail, counting from 1. Several countdowns can run at once.
    pub fn fail_erase(&mut self, nth: u64) {
        self.faults.erases.fail_nth(nth);
        self.plain = false;
    }

    /// Cuts the power during the `nth` read, program or erase from now, counting from 1.
    ///
    /// A program leaves a torn page, and an erase a half-erased block. That operation and all
    /// later ones give `StackError::PowerCut`, until [`power_on`](Self::power_on).
    pub fn cut_power(&mut self, nth: u64) {
        self.faults.cut_power_at(nth);
        self.plain = false;
    }

    /// Restores the power, calls off a cut that is still to come, and takes the state of every
    /// page from the storage. Counters and wear carry on.
    pub fn power_on(&mut self) -> io::Result<()> {
        self.faults.power = Power::On;
        self.registers = Default::default();
        self.plain = self.contents.is_none() && self.faults.is_idle() && !self.keeps_journal();
        for block in (0..self.geometry.blocks).map(BlockId) {
            if self.is_bad(block) {
                self.frontiers[block.index()] = self.geometry.pages_per_block;
            } else if let Some(contents) = &mut self.contents {
                let (units, is_slc) = contents.scan(block)?;
                let mut frontier = 0;
                let pages = units.chunks(self.spec.units_per_page as usize);
                for (units, offset) in pages.zip(0..) {
                    let is_programmed = units.contains(&true);
                    self.programmed.set(self.geometry.page(block, offset).0, is_programmed);
                    frontier = if is_programmed { offset + 1 } else { frontier };
                }
                self.frontiers[block.index()] = frontier;
                let superblock = block.0 / self.spec.planes;
                let others = !block.0.is_multiple_of(self.spec.planes) && self.slc.get(superblock);
                self.slc.set(superblock, (is_slc || others) && self.spec.bits_per_cell > 1);
                self.wear.failed.set(block.0, false);
            }
        }
        Ok(())
    }
}
