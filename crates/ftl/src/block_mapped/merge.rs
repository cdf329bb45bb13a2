//! The merge engine: switch, partial and full merges, and moves of a whole block.
//!
//! Each one copies first, then changes the map, and erases last. Whatever stops it halfway
//! therefore leaves every page readable where it was.

use std::mem;

use flashlab_core::{BlockId, Event, LogicalPage, MergeKind, StackError};
use flashlab_nand::Tag;

use super::logs::LogId;
use super::map::Usage;
use super::{BlockMapped, Halt, role, succeeded};

impl BlockMapped {
    /// Gets rid of a log, by the cheapest merge that its contents allow.
    pub(super) fn merge_log(&mut self, id: LogId) -> Result<(), Halt> {
        if self.map.logs[id].valid > 0 && self.map.is_promotable(id) {
            return self.promote(id);
        }
        let mut victims = mem::take(&mut self.victims);
        victims.clear();
        victims.extend(self.map.logs.valid_pages(id).map(|(_, page)| self.map.address(page).block));
        victims.sort_unstable();
        victims.dedup();
        for &logical_block in &victims {
            self.level_wear()?;
            self.full_merge(logical_block, id)?;
            let freed = self.scheme.freed_with(logical_block, &self.map.logs);
            if let Some(other) = freed.filter(|&other| other != id) {
                self.erase_log(other)?;
            }
        }
        self.counters.merged_logs += u64::from(!victims.is_empty());
        self.victims = victims;
        self.explain_empty_log();
        Ok(self.erase_log(id)?)
    }

    /// Makes a log that is in order the data block: a switch merge if it is full, else a partial one.
    pub(super) fn promote(&mut self, id: LogId) -> Result<(), Halt> {
        let log = self.map.logs[id];
        let kind = if self.map.logs.is_full(id) { MergeKind::Switch } else { MergeKind::Partial };
        self.announce_merge(kind, log.owner, id);
        let pages = self.map.pages_of(log.owner);
        self.runs.clear();
        self.map.newest_runs(pages.start + log.filled..pages.end, &mut self.runs);
        if let Err(halt) = self.copy_runs(log.block, role::MERGED, true) {
            // Failed or not, the block now has pages above those that the log knows of.
            self.unsound.push(log.block);
            return Err(halt);
        }
        match kind {
            MergeKind::Switch => self.counters.switch_merges += 1,
            _ => self.counters.partial_merges += 1,
        }
        self.counters.merged_logs += 1;
        self.map.absorb_logs(log.owner);
        self.close_log(id);
        Ok(self.replace_data_block(log.owner, Some(log.block))?)
    }

    fn full_merge(&mut self, logical_block: u32, for_log: LogId) -> Result<(), Halt> {
        let to = self.take_block()?;
        self.announce_merge(MergeKind::Full, logical_block, for_log);
        self.runs.clear();
        self.map.newest_runs(self.map.pages_of(logical_block), &mut self.runs);
        self.copy_runs(to, role::MERGED, true).map_err(|halt| self.abandon(to, halt))?;
        self.counters.full_merges += 1;
        self.map.absorb_logs(logical_block);
        Ok(self.replace_data_block(logical_block, Some(to))?)
    }

    fn announce_merge(&mut self, kind: MergeKind, logical_block: u32, id: LogId) {
        tracing::trace!(?kind, logical_block, "merge");
        if self.nand.keeps_journal() {
            self.explain_merge(kind, id);
        }
        self.nand.events().record(Event::Merge { kind, logical_block });
    }

    /// Moves the valid pages of a data block or a log to the same offsets of the erased block `to`.
    pub(super) fn move_block(&mut self, from: BlockId, to: BlockId) -> Result<(), Halt> {
        self.runs.clear();
        match self.map.usage(from) {
            Usage::Data(logical_block) => {
                self.map.data_runs(self.map.pages_of(logical_block), &mut self.runs);
                self.copy_runs(to, role::MERGED, true).map_err(|halt| self.abandon(to, halt))?;
                self.map.set_data_block(logical_block, Some(to));
            }
            Usage::Log(id) => {
                self.map.log_runs(id, &mut self.runs);
                self.copy_runs(to, role::LOG, false).map_err(|halt| self.abandon(to, halt))?;
                self.map.set_log_block(id, to);
            }
        }
        self.allocator.mark_occupied(&self.nand, to);
        Ok(self.release(from)?)
    }

    /// Copies `self.runs` into `to`. If they `complete` a merge, the last page says so.
    pub(super) fn copy_runs(&mut self, to: BlockId, role: u8, complete: bool) -> Result<(), Halt> {
        let marked = self.runs.last().filter(|_| complete).map(|run| run.page + run.count - 1);
        for run in &self.runs {
            let first = self.nand.geometry().page(to, run.to_offset);
            let progress = self.nand.copy_run(run.from, first, run.count, |index| {
                let page = run.page + index;
                Tag::new(LogicalPage(page.into()), role).completing(Some(page) == marked)
            });
            self.counters.copies += u64::from(progress.done);
            succeeded(progress.outcome)?;
        }
        Ok(())
    }

    /// Gives back a destination that was not completed, and passes on why.
    #[cold]
    pub(super) fn abandon(&mut self, to: BlockId, halt: Halt) -> Halt {
        match (self.release(to), halt) {
            (Err(error), Halt::ProgramFailed) => error.into(),
            (_, halt) => halt,
        }
    }

    pub(super) fn replace_data_block(
        &mut self,
        logical_block: u32,
        new: Option<BlockId>,
    ) -> Result<(), StackError> {
        if let Some(new) = new {
            self.allocator.mark_occupied(&self.nand, new);
        }
        self.map.set_data_block(logical_block, new).map_or(Ok(()), |old| self.release(old))
    }

    fn erase_log(&mut self, id: LogId) -> Result<(), StackError> {
        let block = self.close_log(id);
        self.release(block)
    }

    fn close_log(&mut self, id: LogId) -> BlockId {
        let log = self.map.logs.remove(id);
        self.scheme.closed(id, &log);
        self.strays.retain(|&stray| stray != id);
        log.block
    }

    pub(super) fn take_block(&mut self) -> Result<BlockId, Halt> {
        self.allocator.take(&self.nand).ok_or(Halt::NoFreeBlock)
    }

    fn release(&mut self, block: BlockId) -> Result<(), StackError> {
        self.unsound.retain(|&unsound| unsound != block);
        self.allocator.release(&mut self.nand, block)
    }
}
