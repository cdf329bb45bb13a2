//! Putting lines into blocks, and retiring the blocks that fail at it.

use flashlab_core::{BlockId, Event, LogicalPage, StackError};
use flashlab_nand::{Outcome, Tag};

use super::FlashCache;
use super::sets::Way;

impl FlashCache {
    /// Reads `line` from the disk into its set. Without a block left there, it stays uncached.
    pub(super) fn fetch(&mut self, line: u32) -> Result<(), StackError> {
        let (set, pages) = (self.set_of(line), self.pages_of(line));
        self.disk.read(&pages, self.nand.events());
        while let Some(way) =
            self.sets[set].victim(line, self.nand.erase_counts(), self.block_threshold)
        {
            if self.nand.keeps_journal() {
                self.explain_victim(set, way, line);
            }
            if let Some(stale) = self.sets[set].find(line) {
                self.forget(set, stale);
            }
            let Some(block) = self.erase(set, way)? else { continue };
            let (first, count) = (self.nand.geometry().page(block, 0), pages.end - pages.start);
            let progress = self.nand.program_run(first, count as u32, |offset, data| {
                let page = pages.start + u64::from(offset);
                self.disk.copy_out(&(page..page + 1), data);
                Tag::new(LogicalPage(page), 0)
            });
            if progress.outcome? == Outcome::Done {
                self.fresh.fill(first.0..first.0 + progress.done, true);
                self.sets[set].ways[way] = Way { block, line: Some(line), used_at: self.clock };
                break;
            }
            self.retire(set, way)?;
        }
        Ok(())
    }

    /// Drops a way's line. Its block is erased only when it is needed again.
    pub(super) fn forget(&mut self, set: usize, way: usize) {
        let way = &mut self.sets[set].ways[way];
        *way = Way::empty(way.block);
        self.fresh.fill(self.nand.geometry().pages_of(way.block), false);
    }

    /// Makes a way blank and returns its block, or `None` if that was the end of it.
    pub(super) fn erase(&mut self, set: usize, way: usize) -> Result<Option<BlockId>, StackError> {
        self.forget(set, way);
        let block = self.sets[set].ways[way].block;
        if self.nand.frontier(block) > 0 {
            // A failed erase leaves the block bad, as its last one does.
            let _ = self.nand.erase(block)?;
            let highest = &mut self.sets[set].highest;
            *highest = self.nand.erase_counts()[block.index()].max(*highest);
        }
        if self.nand.is_bad(block) {
            self.retire(set, way)?;
            return Ok(None);
        }
        Ok(Some(block))
    }

    /// Takes an empty way out of its set for good.
    pub(super) fn retire(&mut self, set: usize, way: usize) -> Result<(), StackError> {
        let block = self.sets[set].ways[way].block;
        if !self.nand.is_bad(block) {
            self.nand.retire(block)?;
        }
        tracing::debug!(%block, erases = self.nand.erase_counts()[block.index()], "block retired");
        self.nand.events().record(Event::Retired(block));
        self.sets[set].ways.remove(way);
        self.is_worn_out |= self.sets[set].ways.is_empty();
        Ok(())
    }
}
