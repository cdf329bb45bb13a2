//! The write path: in place, into a log, or by rewriting the block.

use flashlab_core::{BlockId, Event, PageWrite, StackError};
use flashlab_nand::Tag;

use super::logs::{Log, LogId};
use super::map::Address;
use super::scheme::Step;
use super::{BlockMapped, Halt, role, succeeded};

impl BlockMapped {
    /// Writes pages that are in range.
    pub(super) fn write_pages(
        &mut self,
        pages: &[PageWrite],
        data: &[u8],
    ) -> Result<(), StackError> {
        let width = self.nand.width();
        let mut written = 0;
        while written < pages.len() {
            match self.advance(&pages[written..], &data[written * width..]) {
                Ok(count) => written += count,
                Err(halt) => self.overcome(halt)?,
            }
        }
        Ok(())
    }

    /// Takes one step towards writing `pages`, and returns how many of them that has written.
    fn advance(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<usize, Halt> {
        self.upkeep()?;
        let write = &pages[0];
        let address = self.map.address(write.page.0 as u32);
        if let Some(block) = self.block_with_room_for(address)? {
            self.program_live(block, address.offset, role::DATA, write, data)?;
            self.map.record_in_data(address.page..address.page + 1);
            return Ok(1);
        }
        let id = match self.scheme.next_step(address, &self.map.logs, self.log_limit) {
            Step::Append(id) => id,
            Step::Open { promotable } => self.open_log(address.block, promotable)?,
            Step::Merge(id) => return self.merge_log(id).map(|()| 0),
            Step::Rewrite => return self.rewrite(address.block, pages, data),
        };
        self.append(id, address, write, data).map(|()| 1)
    }

    /// The data block, perhaps a new one, if the page can be written there in place.
    fn block_with_room_for(&mut self, address: Address) -> Result<Option<BlockId>, Halt> {
        match self.map.data_block(address.block) {
            Some(block) if address.offset < self.nand.frontier(block) => Ok(None),
            _ if self.map.is_in_log(address.page) => Ok(None),
            Some(block) => Ok(Some(block)),
            None => {
                let block = self.take_block()?;
                self.replace_data_block(address.block, Some(block))?;
                Ok(Some(block))
            }
        }
    }

    fn open_log(&mut self, owner: u32, in_order: bool) -> Result<LogId, Halt> {
        let block = self.take_block()?;
        Ok(self.adopt_log(Log { block, owner, filled: 0, valid: 0, in_order }))
    }

    pub(super) fn adopt_log(&mut self, log: Log) -> LogId {
        let id = self.map.add_log(log);
        self.allocator.settle(&self.nand, log.block);
        if !self.scheme.adopt(id, &log) {
            self.strays.push(id);
        }
        id
    }

    fn append(
        &mut self,
        id: LogId,
        address: Address,
        write: &PageWrite,
        data: &[u8],
    ) -> Result<(), Halt> {
        let Log { block, filled, .. } = self.map.logs[id];
        self.program_live(block, filled, role::LOG, write, data)?;
        self.map.record_in_log(id, filled, address.page);
        let log = &mut self.map.logs[id];
        log.in_order &= address.block == log.owner && address.offset == filled;
        log.filled += 1;
        self.scheme.appended(log);
        if self.map.logs.is_full(id) && self.map.is_promotable(id) {
            // A switch programs nothing, so no failure makes the caller write the page again.
            self.promote(id)?;
        }
        Ok(())
    }

    /// Rewrites a logical block into a free one, with all those of `pages` that belong to it.
    fn rewrite(
        &mut self,
        logical_block: u32,
        pages: &[PageWrite],
        data: &[u8],
    ) -> Result<usize, Halt> {
        let end = u64::from(self.map.pages_of(logical_block).end);
        let follows = |pair: &&[PageWrite]| (pair[0].page.0 + 1..end).contains(&pair[1].page.0);
        let pages = &pages[..1 + pages.windows(2).take_while(follows).count()];
        let to = self.take_block()?;
        self.nand.events().record(Event::Rewrite { logical_block });
        let writes = self.counters.writes;
        if let Err(halt) = self.interleave(logical_block, to, pages, data) {
            // The host's pages will be programmed again, so this attempt at them was overhead.
            self.counters.copies += self.counters.writes - writes;
            self.counters.writes = writes;
            return Err(self.abandon(to, halt));
        }
        for page in pages.iter().map(|write| write.page.0 as u32) {
            self.map.record_in_data(page..page + 1);
        }
        self.replace_data_block(logical_block, Some(to))?;
        Ok(pages.len())
    }

    /// Programs `pages` into `to`, and copies the block's other pages in between.
    fn interleave(
        &mut self,
        logical_block: u32,
        to: BlockId,
        pages: &[PageWrite],
        data: &[u8],
    ) -> Result<(), Halt> {
        let all = self.map.pages_of(logical_block);
        let mut next = all.start;
        for (index, write) in pages.iter().enumerate() {
            let page = write.page.0 as u32;
            self.runs.clear();
            self.map.data_runs(next..page, &mut self.runs);
            self.copy_runs(to, role::MERGED, false)?;
            next = page + 1;
            self.runs.clear();
            let is_last = index + 1 == pages.len();
            if is_last {
                self.map.data_runs(next..all.end, &mut self.runs);
            }
            let tag =
                Tag::new(write.page, role::MERGED).completing(is_last && self.runs.is_empty());
            self.program(to, page - all.start, tag, write, &data[index * self.nand.width()..])?;
        }
        self.copy_runs(to, role::MERGED, true)
    }

    /// Programs a page into a block that is in the map, and so has to be emptied if it fails.
    fn program_live(
        &mut self,
        block: BlockId,
        offset: u32,
        role: u8,
        write: &PageWrite,
        data: &[u8],
    ) -> Result<(), Halt> {
        let result = self.program(block, offset, Tag::new(write.page, role), write, data);
        if matches!(result, Err(Halt::ProgramFailed)) {
            self.unsound.push(block);
        }
        result
    }

    /// Programs the host's page at the start of `data`, over the old contents if it is partial.
    fn program(
        &mut self,
        block: BlockId,
        offset: u32,
        tag: Tag,
        write: &PageWrite,
        data: &[u8],
    ) -> Result<(), Halt> {
        let mut contents = &data[..self.nand.width()];
        if !write.is_whole(self.shape.page_bytes) {
            match self.map.locate(write.page.0 as u32) {
                Some(old) => self.nand.read(old, &mut self.page)?,
                None => self.page.fill(0),
            }
            self.shape.payload.overlay(&mut self.page, contents, write.bytes());
            contents = &self.page;
        }
        let page = self.nand.geometry().page(block, offset);
        succeeded(self.nand.program(page, tag, contents))?;
        self.counters.writes += 1;
        Ok(())
    }
}
