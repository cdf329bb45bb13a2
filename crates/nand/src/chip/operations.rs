//! Reads, programs, copies and erases, and the rules that they must keep.

use std::mem;

use flashlab_core::{BlockId, BrokenInvariant, Event, PhysicalPage, StackError, invariant};

use super::{Nand, Outcome};
use crate::contents::{Contents, Source};
use crate::faults::{Fate, Power};
use crate::wear::Age;
use crate::{PageState, Tag};

impl Nand {
    /// Reads a programmed page.
    pub fn read(&mut self, page: PhysicalPage, out: &mut [u8]) -> Result<(), StackError> {
        if !self.plain {
            self.spend_read()?;
        }
        self.peek(page, out)?;
        self.count_read(page);
        Ok(())
    }

    /// Reads a programmed page without counting it.
    pub fn peek(&self, page: PhysicalPage, out: &mut [u8]) -> Result<(), StackError> {
        self.check_readable(page)?;
        if let Some(contents) = &self.contents {
            self.check_whole_pages()?;
            self.check_width(out)?;
            contents.read(page, out)?;
        }
        Ok(())
    }

    /// Reads a page's spare area and checks its checksums, for recovery. It counts as a read
    /// unless the page is erased.
    pub fn inspect(&mut self, page: PhysicalPage) -> Result<PageState, StackError> {
        self.check_whole_pages()?;
        self.check_good(self.geometry.block_of(page))?;
        if !self.is_programmed(page) {
            return Ok(PageState::Erased);
        }
        self.spend_read()?;
        let Some(contents) = &mut self.contents else {
            return Err(BrokenInvariant::new("this chip keeps no spare areas").into());
        };
        let state = contents.inspect(page, &mut self.register)?;
        self.count_read(page);
        Ok(state)
    }

    /// Programs an erased page that lies above every programmed page of its block.
    #[inline(always)]
    pub fn program(
        &mut self,
        page: PhysicalPage,
        tag: Tag,
        data: &[u8],
    ) -> Result<Outcome, StackError> {
        let (block, offset) = self.check_programmable(page)?;
        if !self.plain && self.store(None, page, tag, Source::New(data))? == Outcome::Failed {
            return Ok(Outcome::Failed);
        }
        self.count_program(page, block, offset);
        self.events.record(Event::Program(page));
        Ok(Outcome::Done)
    }

    /// Reads `from` and programs `to` with it, under a new tag and sequence number.
    #[inline(always)]
    pub fn copy(
        &mut self,
        from: PhysicalPage,
        to: PhysicalPage,
        tag: Tag,
    ) -> Result<Outcome, StackError> {
        self.check_readable(from)?;
        let (block, offset) = self.check_programmable(to)?;
        if !self.plain && self.copy_contents(from, to, tag)? == Outcome::Failed {
            self.count_read(from);
            return Ok(Outcome::Failed);
        }
        self.counters.reads += 1;
        self.count_program(to, block, offset);
        self.events.record(Event::Copy { from, to });
        Ok(Outcome::Done)
    }

    /// Erases a block. If that fails, or brings the block to its endurance, it is bad afterwards.
    pub fn erase(&mut self, block: BlockId) -> Result<Outcome, StackError> {
        self.check_good(block)?;
        match if self.plain { Fate::Succeeds } else { self.faults.next_erase() } {
            Fate::Succeeds => {
                self.wipe(block, self.wear.after_erase(block, false))?;
                self.counters.erases += 1;
                self.events.record(Event::Erase(block));
                Ok(Outcome::Done)
            }
            Fate::Fails => {
                self.retire(block)?;
                self.failures.erases += 1;
                Ok(Outcome::Failed)
            }
            Fate::Interrupted => Err(self.interrupt_erase(block)),
            Fate::NeverStarts => Err(StackError::PowerCut),
        }
    }

    pub(super) fn interrupt_erase(&mut self, block: BlockId) -> StackError {
        let Some(contents) = &mut self.contents else { return StackError::PowerCut };
        let stored = contents.half_erase(block, &mut self.register, &mut self.faults.damage);
        stored.map_or_else(Into::into, |()| StackError::PowerCut)
    }

    /// Marks a block as bad for good. Whatever it holds is lost.
    pub fn retire(&mut self, block: BlockId) -> Result<(), StackError> {
        self.check_good(block)?;
        self.check_power()?;
        self.wipe(block, self.wear.age(block).retired())
    }

    /// Notes for good that the FTL has turned read-only, which the pages alone do not always show.
    pub fn mark_worn_out(&mut self) -> Result<(), StackError> {
        if mem::replace(&mut self.is_marked_worn_out, true) {
            return Ok(());
        }
        self.check_power()?;
        Ok(self.contents.as_mut().map_or(Ok(()), Contents::mark_worn_out)?)
    }

    /// Makes every finished operation durable in the storage.
    pub fn sync(&mut self) -> Result<(), StackError> {
        self.check_power()?;
        Ok(self.contents.as_mut().map_or(Ok(()), |contents| contents.sync())?)
    }

    pub(super) fn wipe(&mut self, block: BlockId, age: Age) -> Result<(), StackError> {
        if let Some(contents) = &mut self.contents {
            contents.erase(block, age)?;
        }
        self.wear.update(block, age);
        self.wear.failed.set(block.0, false);
        self.programmed.fill(self.geometry.pages_of(block), false);
        self.frontiers[block.index()] =
            if age.record.bad { self.geometry.pages_per_block } else { 0 };
        Ok(())
    }

    #[inline(never)]
    fn copy_contents(
        &mut self,
        from: PhysicalPage,
        to: PhysicalPage,
        tag: Tag,
    ) -> Result<Outcome, StackError> {
        self.check_whole_pages()?;
        self.spend_read()?;
        let Some(contents) = &self.contents else {
            return self.store(Some(from), to, tag, Source::New(&[]));
        };
        if let Some((data, checksum)) = contents.share(from) {
            return self.store(Some(from), to, tag, Source::Shared(&data, checksum));
        }
        let checksum = contents.read(from, &mut self.register)?;
        let register = mem::take(&mut self.register);
        let outcome = self.store(Some(from), to, tag, Source::Copied(&register, checksum));
        self.register = register;
        outcome
    }

    /// The part of a program that involves contents, faults and the journal.
    #[inline(never)]
    fn store(
        &mut self,
        from: Option<PhysicalPage>,
        page: PhysicalPage,
        tag: Tag,
        source: Source<'_>,
    ) -> Result<Outcome, StackError> {
        let data = source.data();
        self.check_power()?;
        self.check_whole_pages()?;
        self.check_width(data)?;
        let fate = self.faults.next_program();
        if let Some(contents) = &mut self.contents {
            if tag.complete && fate == Fate::Succeeds {
                contents.barrier()?;
            }
            let spare = contents.next_spare(tag, source, false);
            match fate {
                Fate::Succeeds => contents.write(page, &spare, source)?,
                _ => contents.tear(page, spare, data, &mut self.faults.damage)?,
            }
        }
        if fate == Fate::Succeeds {
            self.note_placed(tag, from, page);
            return Ok(Outcome::Done);
        }
        self.check_power()?;
        self.spoil(page);
        self.failures.programs += 1;
        Ok(Outcome::Failed)
    }

    /// Notes a program that failed.
    pub(super) fn spoil(&mut self, page: PhysicalPage) {
        let block = self.geometry.block_of(page);
        self.programmed.set(page.0, true);
        self.frontiers[block.index()] = self.geometry.pages_per_block;
        self.wear.failed.set(block.0, true);
    }

    pub(super) fn spend_read(&mut self) -> Result<(), StackError> {
        self.faults.next_read();
        self.check_power()
    }

    fn count_read(&mut self, page: PhysicalPage) {
        self.counters.reads += 1;
        self.events.record(Event::Read(page));
    }

    #[inline]
    fn count_program(&mut self, page: PhysicalPage, block: BlockId, offset: u32) {
        self.frontiers[block.index()] = offset + 1;
        self.programmed.set(page.0, true);
        self.counters.programs += 1;
    }

    pub(super) fn check_power(&self) -> Result<(), StackError> {
        if self.faults.power == Power::Off { Err(StackError::PowerCut) } else { Ok(()) }
    }

    fn check_whole_pages(&self) -> Result<(), BrokenInvariant> {
        invariant!(
            self.spec.units_per_page == 1,
            "this chip is read by units, and written by stripes"
        );
        Ok(())
    }

    pub(super) fn check_width(&self, data: &[u8]) -> Result<(), BrokenInvariant> {
        let width = self.spec.payload.width(self.units.geometry.page_bytes);
        invariant!(data.len() == width, "{} bytes given for a page of {width}", data.len());
        Ok(())
    }

    pub(super) fn check_good(&self, block: BlockId) -> Result<(), BrokenInvariant> {
        invariant!(block.0 < self.geometry.blocks, "block {block} lies past the end of the chip");
        invariant!(!self.is_bad(block), "block {block} is bad");
        Ok(())
    }

    #[inline]
    pub(super) fn check_readable(&self, page: PhysicalPage) -> Result<(), BrokenInvariant> {
        if self.is_programmed(page) { Ok(()) } else { Err(self.refuse("read", page)) }
    }

    #[inline]
    pub(super) fn check_programmable(
        &self,
        page: PhysicalPage,
    ) -> Result<(BlockId, u32), BrokenInvariant> {
        if self.can_program(page) {
            Ok(self.geometry.locate(page))
        } else {
            Err(self.refuse("program", page))
        }
    }

    #[cold]
    fn refuse(&self, verb: &str, page: PhysicalPage) -> BrokenInvariant {
        let block = self.geometry.block_of(page);
        let reason = match self.check_good(block) {
            Err(unusable) => unusable.to_string(),
            Ok(()) if verb == "read" => "it is erased".into(),
            Ok(()) if self.is_programmed(page) => "it is not erased".into(),
            Ok(()) if self.has_failed(block) => format!("a program in block {block} has failed"),
            Ok(()) => format!("a later page of block {block} is programmed"),
        };
        BrokenInvariant::new(format!("cannot {verb} page {page} of the chip: {reason}"))
    }
}
