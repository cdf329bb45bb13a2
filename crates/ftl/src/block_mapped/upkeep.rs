//! Living with an ageing chip: failed blocks, fewer logs, wear levelling, and the read-only end.

use flashlab_core::StackError;

use super::{BlockMapped, Halt};
use crate::blocks::wear_out;

/// The free blocks that a log-block FTL keeps: one to merge into, and one in case that is lost.
/// Without the second it could never give up a log, because that takes a merge.
pub(super) const RESERVE_BLOCKS: u32 = 2;

/// The most that is added to the reserve while blocks are being lost. Reclaiming one shared log
/// takes many merges, and any of them may cost another block.
const MOST_EXTRA_RESERVE: u32 = 6;

/// How many logs the FTL would like, and how few it can work with.
#[derive(Debug, Clone, Copy)]
pub(super) struct LogBudget {
    pub wanted: u32,
    pub least: u32,
}

impl BlockMapped {
    /// Does whatever is due before another page can be written.
    #[inline]
    pub(super) fn upkeep(&mut self) -> Result<(), Halt> {
        if self.repaired_at != Some(self.health()) {
            self.repair()?;
        }
        self.level_wear()
    }

    /// What the number of logs depends on.
    #[inline]
    fn health(&self) -> (u32, bool) {
        (self.nand.good_blocks(), self.allocator.is_losing_blocks())
    }

    /// The good blocks beyond one for each logical block.
    fn spare_blocks(&self) -> u32 {
        self.nand.good_blocks().saturating_sub(self.map.logical_blocks())
    }

    pub(super) fn has_too_few_blocks(&self) -> bool {
        self.spare_blocks() <= self.budget.least
    }

    fn affordable_logs(&self) -> u32 {
        let LogBudget { wanted, least } = self.budget;
        let extra = if self.allocator.is_losing_blocks() { wanted / 8 } else { 0 };
        let reserve = RESERVE_BLOCKS + extra.min(MOST_EXTRA_RESERVE);
        self.spare_blocks().saturating_sub(reserve).clamp(least, wanted)
    }

    /// Empties failed blocks, and merges the logs that the FTL cannot keep.
    #[cold]
    fn repair(&mut self) -> Result<(), Halt> {
        self.repaired_at = None;
        if self.nand.is_marked_worn_out() {
            return Err(StackError::WornOut.into());
        }
        self.allocator.catch_up(&mut self.nand)?;
        loop {
            self.log_limit = self.affordable_logs();
            if let Some(&from) = self.unsound.last() {
                let to = self.take_block()?;
                self.nand.give_reason("a program in the block has failed");
                self.move_block(from, to)?;
            } else if self.has_too_few_blocks() {
                return Err(wear_out(&mut self.nand).into());
            } else if let Some(&id) = self.strays.last() {
                self.note_cause("recovery found one log too many");
                self.merge_log(id)?;
            } else if let Some(id) = self.scheme.surplus(&self.map.logs, self.log_limit) {
                self.note_cause("with blocks being lost, the device cannot afford this log");
                self.merge_log(id)?;
            } else {
                self.repaired_at = Some(self.health());
                return Ok(());
            }
        }
    }

    /// Makes the moves that the wear leveller asks for.
    #[inline]
    pub(super) fn level_wear(&mut self) -> Result<(), Halt> {
        if self.allocator.moves_data() { self.make_wear_moves() } else { Ok(()) }
    }

    fn make_wear_moves(&mut self) -> Result<(), Halt> {
        while self.can_afford_a_move()
            && let Some(wanted) = self.allocator.next_wear_move(&mut self.nand)?
        {
            let copies = self.counters.copies;
            let moved = self.move_block(wanted.from, wanted.to);
            self.counters.wear_levelling_copies += self.counters.copies - copies;
            moved?;
            self.counters.wear_levelling_moves += 1;
        }
        Ok(())
    }

    /// A power cut while a log moves leaves two logs, and merging one of them takes a free block.
    #[inline]
    fn can_afford_a_move(&self) -> bool {
        let logs = self.map.logs.open();
        logs == 0 || self.spare_blocks() >= logs + RESERVE_BLOCKS
    }

    /// Deals with what stopped a step. `Ok` means that the step is worth trying again, which ends
    /// because each time a block has been lost or a log closed.
    #[cold]
    pub(super) fn overcome(&mut self, halt: Halt) -> Result<(), StackError> {
        self.repaired_at = None;
        match halt {
            Halt::ProgramFailed => Ok(()),
            Halt::Error(error) => Err(error),
            Halt::NoFreeBlock => {
                let needs_no_block = |&id: &_| {
                    let log = &self.map.logs[id];
                    log.valid == 0
                        || self.map.is_promotable(id) && !self.unsound.contains(&log.block)
                };
                match self.map.logs.ids().into_iter().find(needs_no_block) {
                    Some(id) => {
                        self.note_cause("no block is free, and this log can go without one");
                        self.merge_log(id).or_else(|halt| self.overcome(halt))
                    }
                    None => Err(wear_out(&mut self.nand)),
                }
            }
        }
    }
}
