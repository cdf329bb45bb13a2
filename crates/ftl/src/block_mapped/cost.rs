//! What a write would cost, for a buffer that asks before it chooses one.

use std::ops::Range;

use flashlab_core::WriteCost;

use super::BlockMapped;
use super::scheme::Step;

impl BlockMapped {
    /// The price of `count` pages of one logical block, from the first to the last of `span`.
    pub(super) fn price(&self, span: Range<u32>, count: u32) -> WriteCost {
        let first = self.map.address(span.start);
        let block_pages = self.shape.pages_per_block;
        let program_and = |pages: u32| WriteCost::new(1.0, pages.saturating_sub(count).into());

        let data_block = self.map.data_block(first.block);
        let frontier = data_block.map_or(0, |block| self.nand.frontier(block));
        if first.offset >= frontier && !self.map.is_in_log(first.page) {
            // The pages that it skips can no longer be written in place.
            return program_and(first.offset - frontier + span.len() as u32);
        }

        let step = self.scheme.next_step(first, &self.map.logs, self.log_limit);
        let is_run = span.len() == count as usize;
        let in_order = match step {
            Step::Append(id) => Some(&self.map.logs[id]).filter(|log| log.in_order),
            _ => None,
        };
        if is_run
            && in_order.is_some_and(|log| (log.owner, log.filled) == (first.block, first.offset))
        {
            return WriteCost::FLAT;
        }
        let starts_in_order = is_run && first.offset == 0 && self.scheme.starts_in_order(step);
        if starts_in_order || step == Step::Rewrite {
            return program_and(block_pages);
        }

        // What waits in a log is only paid for once the logs run out.
        let in_use = (f64::from(self.map.logs.open() + 1) / f64::from(self.log_limit)).min(1.0);
        let pressure = in_use * in_use;
        let erases = self.scheme.erases_for_disorder(first, step, &self.map);
        let per_batch = (erases.now + pressure * erases.later) * f64::from(block_pages);
        WriteCost::new(1.0 + pressure, per_batch)
    }
}
