//! Where each logical page is. This is bookkeeping only, and never touches the chip.

use std::num::NonZeroU32;
use std::ops::Range;

use flashlab_core::{BlockId, BrokenInvariant, PhysicalPage, invariant};
use flashlab_nand::{Bits, Geometry, Nand, OutOfMemory, zeroed};

use super::logs::{Log, LogId, Logs};

/// A logical page, with its logical block and its offset in that.
#[derive(Debug, Clone, Copy)]
pub(super) struct Address {
    pub page: u32,
    pub block: u32,
    pub offset: u32,
}

/// What a physical block is in use as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Usage {
    /// The data block of this logical block.
    Data(u32),
    Log(LogId),
}

/// Consecutive logical pages that lie side by side on the chip, and the offset that they go to.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub page: u32,
    pub count: u32,
    pub from: PhysicalPage,
    pub to_offset: u32,
}

#[derive(Debug)]
pub(super) struct Map {
    geometry: Geometry,
    short_cuts: bool,
    pages: u32,
    /// For each logical block, one more than the number of its data block.
    data_blocks: Vec<Option<NonZeroU32>>,
    /// For each physical block in use, the logical block or the log that uses it.
    users: Vec<u32>,
    /// The logical pages whose newest copy is in their data block.
    in_data: Bits,
    /// The logical pages whose newest copy is in a log.
    in_log: Bits,
    pub logs: Logs,
}

impl Map {
    pub fn new(nand: &Nand, pages: u32) -> Result<Self, OutOfMemory> {
        let geometry = *nand.geometry();
        Ok(Self {
            geometry,
            short_cuts: nand.spec().short_cuts,
            pages,
            data_blocks: zeroed(pages.div_ceil(geometry.pages_per_block) as usize)?,
            users: zeroed(geometry.blocks as usize)?,
            in_data: Bits::new(pages)?,
            in_log: Bits::new(pages)?,
            logs: Logs::new(geometry.pages_per_block),
        })
    }

    pub fn pages(&self) -> u32 {
        self.pages
    }

    pub fn logical_blocks(&self) -> u32 {
        self.data_blocks.len() as u32
    }

    pub fn address(&self, page: u32) -> Address {
        let (BlockId(block), offset) = self.geometry.locate(PhysicalPage(page));
        Address { page, block, offset }
    }

    /// The pages of a logical block. The last block may be short.
    pub fn pages_of(&self, logical_block: u32) -> Range<u32> {
        let pages = self.geometry.pages_of(BlockId(logical_block));
        pages.start..pages.end.min(self.pages)
    }

    pub fn data_block(&self, logical_block: u32) -> Option<BlockId> {
        self.data_blocks[logical_block as usize].map(|number| BlockId(number.get() - 1))
    }

    /// Returns the data block that this one replaces.
    pub fn set_data_block(&mut self, logical_block: u32, new: Option<BlockId>) -> Option<BlockId> {
        let old = self.data_block(logical_block);
        self.data_blocks[logical_block as usize] = new.and_then(|new| NonZeroU32::new(new.0 + 1));
        if let Some(new) = new {
            self.users[new.index()] = logical_block;
        }
        old
    }

    pub fn add_log(&mut self, log: Log) -> LogId {
        let id = self.logs.add(log);
        self.set_log_block(id, log.block);
        id
    }

    pub fn set_log_block(&mut self, id: LogId, block: BlockId) {
        self.logs[id].block = block;
        self.users[block.index()] = id.0;
    }

    /// What a block that is in use holds.
    pub fn usage(&self, block: BlockId) -> Usage {
        let user = self.users[block.index()];
        let is_data = user < self.logical_blocks() && self.data_block(user) == Some(block);
        if is_data { Usage::Data(user) } else { Usage::Log(LogId(user)) }
    }

    pub fn is_in_log(&self, page: u32) -> bool {
        self.in_log.get(page)
    }

    /// Whether a log holds the newest copy of any page of `logical_block`.
    pub fn has_pages_in_logs(&self, logical_block: u32) -> bool {
        self.in_log.count(self.pages_of(logical_block)) > 0
    }

    /// The newest copy of a page, if it has contents.
    pub fn locate(&self, page: u32) -> Option<PhysicalPage> {
        if self.in_data.get(page) {
            let address = self.address(page);
            Some(self.geometry.page(self.data_block(address.block)?, address.offset))
        } else {
            self.is_in_log(page).then(|| self.locate_in_log(page))
        }
    }

    fn locate_in_log(&self, page: u32) -> PhysicalPage {
        let (id, offset) = self.logs.find(page);
        self.geometry.page(self.logs[id].block, offset)
    }

    /// Notes that the newest copies of `pages`, none of which is in a log, are in their data block.
    pub fn record_in_data(&mut self, pages: Range<u32>) {
        self.in_data.fill(pages, true);
    }

    pub fn record_in_log(&mut self, id: LogId, offset: u32, page: u32) {
        self.logs.record(id, offset, page);
        self.in_log.set(page, true);
        self.in_data.set(page, false);
    }

    /// Notes that the data block now holds every page of a logical block that was in a log.
    pub fn absorb_logs(&mut self, logical_block: u32) {
        let pages = self.pages_of(logical_block);
        self.in_log.for_each_set(pages.clone(), |page| {
            self.logs.forget(page);
            self.in_data.set(page, true);
        });
        self.in_log.fill(pages, false);
    }

    pub fn forget(&mut self, pages: Range<u32>) {
        self.in_log.for_each_set(pages.clone(), |page| self.logs.forget(page));
        self.in_log.fill(pages.clone(), false);
        self.in_data.fill(pages, false);
    }

    /// Whether no page of a logical block has contents.
    pub fn is_empty(&self, logical_block: u32) -> bool {
        let pages = self.pages_of(logical_block);
        self.in_data.count(pages.clone()) == 0 && self.in_log.count(pages) == 0
    }

    /// Whether a log can become its owner's data block: it is in order, and none of its pages has
    /// a newer copy elsewhere.
    pub fn is_promotable(&self, id: LogId) -> bool {
        let log = &self.logs[id];
        if !log.in_order || log.valid == log.filled {
            return log.in_order;
        }
        let first = self.pages_of(log.owner).start;
        let held = first..first + log.filled;
        self.in_data.count(held.clone()) + self.in_log.count(held) == log.valid
    }

    /// Lists the newest copies of `pages`, which lie in one logical block, in ascending order.
    pub fn newest_runs(&self, pages: Range<u32>, runs: &mut Vec<Run>) {
        let mut next = pages.start;
        self.in_log.for_each_set(pages.clone(), |page| {
            self.data_runs(next..page, runs);
            let to_offset = self.address(page).offset;
            runs.push(Run { page, count: 1, from: self.locate_in_log(page), to_offset });
            next = page + 1;
        });
        self.data_runs(next..pages.end, runs);
    }

    /// Like [`newest_runs`](Self::newest_runs), but leaves out the pages that are in logs.
    pub fn data_runs(&self, pages: Range<u32>, runs: &mut Vec<Run>) {
        if pages.is_empty() {
            return;
        }
        let first = self.address(pages.start);
        let Some(block) = self.data_block(first.block) else { return };
        let run = |page, count| {
            let to_offset = first.offset + (page - first.page);
            Run { page, count, from: self.geometry.page(block, to_offset), to_offset }
        };
        if self.short_cuts && self.in_data.all(pages.clone()) {
            return runs.push(run(pages.start, pages.end - pages.start));
        }
        let earlier = runs.len();
        self.in_data.for_each_set(pages, |page| match runs[earlier..].last_mut() {
            Some(last) if last.page + last.count == page => last.count += 1,
            _ => runs.push(run(page, 1)),
        });
    }

    /// Lists the valid pages of a log, each bound for the offset that it has now.
    pub fn log_runs(&self, id: LogId, runs: &mut Vec<Run>) {
        runs.extend(self.logs.valid_pages(id).map(|(offset, page)| {
            let from = self.geometry.page(self.logs[id].block, offset);
            Run { page, count: 1, from, to_offset: offset }
        }));
    }

    /// Every block in use. It looks at the whole map.
    pub fn blocks(&self) -> impl Iterator<Item = (BlockId, Usage)> {
        let data = (0..self.logical_blocks())
            .filter_map(|block| Some((self.data_block(block)?, Usage::Data(block))));
        data.chain(self.logs.ids().into_iter().map(|id| (self.logs[id].block, Usage::Log(id))))
    }

    pub fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        let logged = self.logs.check_invariants()?;
        invariant!(self.in_log.count(0..self.pages) == logged, "the logs hold {logged} pages");
        for (block, usage) in self.blocks() {
            invariant!(self.usage(block) == usage, "block {block} is not only {usage:?}");
            let Usage::Log(id) = usage else { continue };
            for (_, page) in self.logs.valid_pages(id) {
                let only_here = self.in_log.get(page) && !self.in_data.get(page);
                invariant!(only_here, "page {page} is not marked as being in a log alone");
            }
        }
        for block in (0..self.logical_blocks()).filter(|&block| self.data_block(block).is_none()) {
            let homeless = self.in_data.count(self.pages_of(block));
            invariant!(homeless == 0, "logical block {block} has pages but no data block");
        }
        Ok(())
    }
}
