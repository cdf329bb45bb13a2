//! The write path: in place, into a log, or by rewriting the block.

use flashlab_core::{BlockId, Event, StackError};

use super::batch::Batch;
use super::logs::{Log, LogId};
use super::map::Address;
use super::scheme::Step;
use super::{BlockMapped, Halt, role};

const FILLED_IN_ORDER: &str = "the log has filled with one block's pages, in order";

impl BlockMapped {
    /// Writes pages that are in range.
    pub(super) fn write_batch(&mut self, mut batch: Batch) -> Result<(), StackError> {
        while let Some(page) = batch.next_page() {
            if let Err(halt) = self.advance(self.map.address(page), &mut batch) {
                self.overcome(halt)?;
            }
        }
        Ok(())
    }

    /// Takes one step towards writing the next page, and removes from `batch` what that wrote.
    #[inline]
    fn advance(&mut self, address: Address, batch: &mut Batch) -> Result<(), Halt> {
        self.upkeep()?;
        let data_block = self.map.data_block(address.block);
        let frontier = data_block.map_or(0, |block| self.nand.frontier(block));
        if address.offset >= frontier && !self.map.is_in_log(address.page) {
            return self.write_in_place(address, data_block, batch);
        }
        let id = match self.scheme.next_step(address, &self.map.logs, self.log_limit) {
            Step::Append(id) => id,
            Step::Open { promotable } => {
                let (block, owner) = (self.take_block()?, address.block);
                self.adopt_log(Log { block, owner, filled: 0, valid: 0, in_order: promotable })
            }
            Step::Merge(id) => {
                self.note_scheme_cause(id, address);
                return self.merge_log(id);
            }
            Step::Rewrite => return self.rewrite(address.block, batch),
        };
        // The pages that follow go the same way, until one could be written in place.
        self.append(id, address, frontier.saturating_sub(address.offset), batch)
    }

    fn write_in_place(
        &mut self,
        address: Address,
        data_block: Option<BlockId>,
        batch: &mut Batch,
    ) -> Result<(), Halt> {
        let block = data_block.map_or_else(|| self.take_block(), Ok)?;
        if data_block.is_none() {
            self.replace_data_block(address.block, Some(block))?;
        }
        let count = batch.run(self.map.pages_of(address.block).end - address.page);
        let count = (1..count).find(|i| self.map.is_in_log(address.page + i)).unwrap_or(count);
        let (done, result) = self.program(block, address.offset, count, role::DATA, None, batch);
        self.map.record_in_data(address.page..address.page + done);
        result.inspect_err(|_| self.note_failure(block))
    }

    pub(super) fn adopt_log(&mut self, log: Log) -> LogId {
        let id = self.map.add_log(log);
        self.allocator.mark_occupied(&self.nand, log.block);
        if !self.scheme.adopt(id, &log) {
            self.strays.push(id);
        }
        id
    }

    /// Appends the page at `address`, and up to `most` pages in all if they follow it.
    #[inline]
    fn append(
        &mut self,
        id: LogId,
        address: Address,
        most: u32,
        batch: &mut Batch,
    ) -> Result<(), Halt> {
        let Log { block, filled, .. } = self.map.logs[id];
        let count = batch.run(most.min(self.shape.pages_per_block - filled));
        let (done, result) = self.program(block, filled, count, role::LOG, None, batch);
        let log = &mut self.map.logs[id];
        log.in_order &= address.block == log.owner && address.offset == filled;
        log.filled += done;
        self.scheme.appended(log);
        let pages = address.page..address.page + done;
        if self.shape.short_cuts && log.in_order && done == self.shape.pages_per_block {
            // A whole block in one go is switched at once, and never enters the page map.
            self.map.forget(pages.clone());
            self.map.record_in_data(pages);
            self.note_cause(FILLED_IN_ORDER);
            return self.promote(id);
        }
        (filled..).zip(pages).for_each(|(offset, page)| self.map.record_in_log(id, offset, page));
        result.inspect_err(|_| self.note_failure(block))?;
        if self.map.logs.is_full(id) && self.map.is_promotable(id) {
            self.note_cause(FILLED_IN_ORDER);
            self.promote(id)?;
        }
        Ok(())
    }

    #[cold]
    fn note_failure(&mut self, block: BlockId) {
        if self.nand.has_failed(block) {
            self.unsound.push(block);
        }
    }

    /// Rewrites a logical block into a free one, with all the pages of `batch` that belong to it.
    fn rewrite(&mut self, logical_block: u32, batch: &mut Batch) -> Result<(), Halt> {
        let together = batch.below(self.map.pages_of(logical_block).end);
        let to = self.take_block()?;
        self.nand.give_reason(
            "a page has one place in its block, and that cannot be programmed before an erase",
        );
        self.nand.events().record(Event::Rewrite { logical_block });
        let writes = self.counters.writes;
        if let Err(halt) = self.interleave(logical_block, to, together) {
            // The host's pages will be programmed again, so this attempt at them was overhead.
            self.counters.copies += self.counters.writes - writes;
            self.counters.writes = writes;
            return Err(self.abandon(to, halt));
        }
        together.pages().for_each(|page| self.map.record_in_data(page..page + 1));
        batch.skip(together.pages().len());
        Ok(self.replace_data_block(logical_block, Some(to))?)
    }

    /// Programs all of `batch` into `to`, and copies the block's other pages in between.
    fn interleave(
        &mut self,
        logical_block: u32,
        to: BlockId,
        mut batch: Batch,
    ) -> Result<(), Halt> {
        let all = self.map.pages_of(logical_block);
        let mut next = all.start;
        while let Some(page) = batch.next_page() {
            self.runs.clear();
            self.map.data_runs(next..page, &mut self.runs);
            self.copy_runs(to, role::MERGED, false)?;
            let count = batch.run(all.end - page);
            next = page + count;
            self.runs.clear();
            let is_last = batch.pages().len() == count as usize;
            if is_last {
                self.map.data_runs(next..all.end, &mut self.runs);
            }
            let marked = (is_last && self.runs.is_empty()).then_some(next - 1);
            self.program(to, page - all.start, count, role::MERGED, marked, &mut batch).1?;
        }
        self.copy_runs(to, role::MERGED, true)
    }
}
