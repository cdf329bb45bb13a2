//! The requests that a block-mapped FTL serves.

use std::ops::RangeInclusive;

use flashlab_core::{
    Backend, BrokenInvariant, EventLog, LogicalPage, PageWrite, Shape, StackError, WriteCost,
    invariant,
};
use flashlab_nand::{Nand, Tag};

use super::batch::Batch;
use super::{BlockMapped, Halt, role, succeeded};
use crate::blocks::{sync, wear_out};
use crate::picture::Picture;
use crate::request::{check_data, check_range, check_writes};
use crate::{Ftl, FtlCounters};

type Contents<'a> = &'a mut dyn FnMut(LogicalPage, &mut [u8]);

impl Backend for BlockMapped {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError> {
        let width = self.nand.width();
        check_data(width, count as usize, out)?;
        for (index, page) in check_range(&self.shape, first, count.into())?.enumerate() {
            let out = &mut out[index * width..][..width];
            match self.map.locate(page as u32) {
                Some(physical) => self.nand.read(physical, out)?,
                None => out.fill(0),
            }
            self.counters.reads += 1;
        }
        Ok(())
    }

    fn write(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        check_writes(&self.shape, pages)?;
        check_data(self.nand.width(), pages.len(), data)?;
        let (width, page_bytes) = (self.nand.width(), self.shape.page_bytes);
        self.write_batch(Batch { writes: pages, data, width, page_bytes })
    }

    /// A data block is freed once its logical block has no contents left.
    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError> {
        let pages = check_range(&self.shape, first, count)?;
        if self.is_read_only() {
            return Err(wear_out(&mut self.nand));
        }
        let (mut page, end) = (pages.start as u32, pages.end as u32);
        while page < end {
            let block = self.map.address(page).block;
            let next = self.map.pages_of(block).end.min(end);
            self.map.forget(page..next);
            if self.map.is_empty(block) {
                self.replace_data_block(block, None)
                    .or_else(|error| self.overcome(error.into()))?;
            }
            page = next;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), StackError> {
        let is_read_only = self.is_read_only();
        sync(&mut self.nand, is_read_only)
    }

    fn erases_under(&self, page: LogicalPage) -> Result<u32, StackError> {
        check_range(&self.shape, page, 1)?;
        let block = self.map.locate(page.0 as u32).map(|at| self.nand.geometry().block_of(at));
        Ok(block.map_or(0, |block| self.nand.erase_counts()[block.index()]))
    }

    fn write_cost(&self, span: RangeInclusive<LogicalPage>, count: u32) -> WriteCost {
        if span.is_empty() || check_range(&self.shape, *span.end(), 1).is_err() {
            return WriteCost::FLAT;
        }
        self.price(span.start().0 as u32..span.end().0 as u32 + 1, count)
    }

    fn peek(&self, page: LogicalPage, out: &mut [u8]) -> Result<(), StackError> {
        check_range(&self.shape, page, 1)?;
        check_data(self.nand.width(), 1, out)?;
        let out = &mut out[..self.nand.width()];
        out.fill(0);
        self.map.locate(page.0 as u32).map_or(Ok(()), |physical| self.nand.peek(physical, out))
    }

    fn events(&mut self) -> &mut EventLog {
        self.nand.events()
    }

    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        self.check()
    }
}

impl Ftl for BlockMapped {
    fn counters(&self) -> FtlCounters {
        self.counters
    }

    fn leveller_ram_bytes(&self) -> Option<u64> {
        self.allocator.leveller_ram_bytes(&self.nand)
    }

    fn nand(&self) -> Option<&Nand> {
        Some(&self.nand)
    }

    fn picture(&self) -> Option<Picture> {
        Some(self.draw())
    }

    fn nand_mut(&mut self) -> Option<&mut Nand> {
        Some(&mut self.nand)
    }

    fn into_nand(self: Box<Self>) -> Option<Nand> {
        Some(self.nand)
    }

    fn fill(&mut self, contents: Contents) -> Result<(), StackError> {
        self.fill_while(contents, &mut |_| true)
    }

    fn fill_while(
        &mut self,
        contents: Contents,
        go_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<(), StackError> {
        invariant!(self.map.blocks().next().is_none(), "only a new device can be filled");
        for logical_block in 0..self.map.logical_blocks() {
            if !go_on(self.map.pages_of(logical_block).start.into()) {
                break;
            }
            while let Err(halt) = self.fill_block(logical_block, contents) {
                self.overcome(halt)?;
            }
        }
        Ok(())
    }

    fn is_read_only(&self) -> bool {
        self.nand.is_marked_worn_out() || self.has_too_few_blocks()
    }
}

impl BlockMapped {
    fn fill_block(&mut self, logical_block: u32, contents: Contents) -> Result<(), Halt> {
        self.upkeep()?;
        let block = self.take_block()?;
        let pages = self.map.pages_of(logical_block);
        let first = self.nand.geometry().page(block, 0);
        let progress = self.nand.program_run(first, pages.end - pages.start, |index, data| {
            let page = LogicalPage((pages.start + index).into());
            if !data.is_empty() {
                contents(page, data);
            }
            Tag::new(page, role::DATA)
        });
        if let Err(halt) = succeeded(progress.outcome) {
            self.counters.copies += u64::from(progress.done);
            return Err(self.abandon(block, halt));
        }
        self.counters.writes += u64::from(progress.done);
        self.map.record_in_data(pages);
        Ok(self.replace_data_block(logical_block, Some(block))?)
    }
}
