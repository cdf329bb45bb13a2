//! The chip as a log: every write appends to an open block, and leaves garbage behind.

use flashlab_core::{BlockId, BrokenInvariant, LogicalPage, PhysicalPage, StackError, invariant};
use flashlab_nand::{Geometry, Nand, OutOfMemory, Outcome, Progress, Tag};

use super::dftl::translation_pages;
use super::gc::{Candidates, GcRule};
use super::streams::{HOST, MAX_STREAMS, Stream, StreamIds};
use super::table::Table;
use crate::allocator::Allocator;
use crate::{FtlCounters, FtlSpec};

/// Writes reach the table in batches of up to this many, so that their cache misses overlap.
const POSTING_BATCH: usize = 32;

/// Stores the host's pages, and after them DFTL's translation pages, under one numbering.
///
/// A block in use is open in a stream, or a candidate for collection, or waits in `failed`. The
/// table changes only after the chip has, so it is right after any error.
pub(super) struct Space {
    pub nand: Nand,
    pub geometry: Geometry,
    pub allocator: Allocator,
    pub table: Table,
    /// The latest writes, which the table has yet to hear of.
    unposted: Vec<(u32, PhysicalPage)>,
    pub host_pages: u32,
    pub ids: StreamIds,
    pub streams: [Stream; MAX_STREAMS],
    pub candidates: Candidates,
    /// Blocks in which a program failed, and whose data has yet to move.
    pub failed: Vec<BlockId>,
    pub good_blocks_needed: u32,
    /// Failures used up the free blocks before collection could replace them.
    pub out_of_room: bool,
    /// The reserve is whole and no block has failed, so a write needs only room in its stream.
    pub ready: bool,
    /// For DFTL: the host's pages that were moved since it last looked.
    pub moved: Vec<u32>,
    /// The valid pages of the block that is being emptied.
    pub sources: Vec<PhysicalPage>,
    pub counters: FtlCounters,
    /// The chip's count of programs when this FTL took it over.
    pub earlier_programs: u64,
    /// The time, in programs, at that moment.
    pub epoch: u64,
}

#[inline]
pub(super) fn tag(page: u32) -> Tag {
    Tag::new(LogicalPage(page.into()), 0)
}

impl Space {
    pub fn new(
        spec: &FtlSpec,
        nand: Nand,
        rule: Option<Box<dyn GcRule>>,
    ) -> Result<Self, OutOfMemory> {
        let (geometry, ids) = (*nand.geometry(), StreamIds::new(spec));
        let pages = spec.logical_pages + translation_pages(spec, geometry.page_bytes);
        Ok(Self {
            geometry,
            allocator: Allocator::new(spec, &nand)?,
            table: Table::new(pages as u32, geometry)?,
            unposted: Vec::with_capacity(POSTING_BATCH),
            host_pages: spec.logical_pages as u32,
            ids,
            streams: std::array::from_fn(|_| Stream::new(geometry.dies)),
            candidates: Candidates::new(spec, &geometry, rule)?,
            failed: Vec::new(),
            good_blocks_needed: super::good_blocks_needed(spec, nand.spec()) as u32,
            out_of_room: false,
            ready: false,
            moved: Vec::new(),
            sources: Vec::new(),
            counters: FtlCounters::default(),
            earlier_programs: nand.counters().programs,
            epoch: 0,
            nand,
        })
    }

    /// The time by which blocks age: the pages programmed so far.
    pub fn now(&self) -> u64 {
        self.epoch.saturating_add(self.nand.counters().programs - self.earlier_programs)
    }

    /// The good blocks beyond those that are needed, or `None` if there are too few.
    pub fn spare_blocks(&self) -> Option<u32> {
        (self.nand.good_blocks() - self.failed.len() as u32).checked_sub(self.good_blocks_needed)
    }

    pub fn is_read_only(&self) -> bool {
        self.out_of_room || self.nand.is_marked_worn_out() || self.spare_blocks().is_none()
    }

    pub fn place_of(&self, page: u32) -> Option<PhysicalPage> {
        let latest = self.unposted.iter().rfind(|write| write.0 == page);
        latest.map(|write| write.1).or_else(|| self.table.place_of(page))
    }

    /// Brings the table up to date. Whatever depends on it or on valid counts calls this first.
    #[inline]
    pub fn post(&mut self) {
        if !self.unposted.is_empty() {
            self.post_batch();
        }
    }

    fn post_batch(&mut self) {
        let mut replaced = [None; POSTING_BATCH];
        for (old, &(page, place)) in replaced.iter_mut().zip(&self.unposted) {
            *old = self.table.remap(page, place);
        }
        for &place in replaced[..self.unposted.len()].iter().flatten() {
            self.invalidate(place);
        }
        self.unposted.clear();
    }

    #[inline(always)]
    fn invalidate(&mut self, place: PhysicalPage) {
        let (block, valid) = self.table.invalidate(place);
        self.candidates.update(block, valid);
    }

    #[inline(always)]
    pub fn read(&mut self, page: u32, out: &mut [u8]) -> Result<(), StackError> {
        self.post();
        match self.table.place_of(page) {
            Some(place) => return self.nand.read(place, out),
            None if out.is_empty() => {}
            None => out.fill(0),
        }
        Ok(())
    }

    #[inline(always)]
    pub fn write(&mut self, page: u32, stream: usize, data: &[u8]) -> Result<(), StackError> {
        loop {
            if !self.ready || self.streams[stream].room() == 0 {
                self.make_room(stream)?;
            }
            let place = self.streams[stream].next_page();
            if self.nand.program(place, tag(page), data)? == Outcome::Done {
                self.unposted.push((page, place));
                if self.unposted.len() == POSTING_BATCH {
                    self.post_batch();
                }
                self.advance(stream, place, 1);
                return Ok(());
            }
            self.abandon(stream);
        }
    }

    /// Makes a page's copy garbage, and returns whether it had one.
    #[inline]
    pub fn unmap(&mut self, page: u32) -> bool {
        self.post();
        self.table.unmap(page).map(|place| self.invalidate(place)).is_some()
    }

    /// Writes all of the host's pages, a block at a time, striped as single writes would be.
    pub fn fill(
        &mut self,
        contents: &mut dyn FnMut(LogicalPage, &mut [u8]),
    ) -> Result<(), StackError> {
        if !self.nand.is_blank() {
            (0..self.host_pages).for_each(|page| _ = self.unmap(page));
        }
        let dies = self.geometry.dies;
        let stripe = dies * self.geometry.pages_per_block;
        for start in (0..self.host_pages).step_by(stripe as usize) {
            let end = start + stripe.min(self.host_pages - start);
            for first in (start..end).take(dies as usize) {
                self.fill_column(first, (end - first).div_ceil(dies), contents)?;
            }
        }
        Ok(())
    }

    /// Writes one die's share of a stripe.
    fn fill_column(
        &mut self,
        mut first: u32,
        mut count: u32,
        contents: &mut dyn FnMut(LogicalPage, &mut [u8]),
    ) -> Result<(), StackError> {
        let (stream, stride) = (HOST, self.geometry.dies);
        while count > 0 {
            self.make_room(stream)?;
            let to = self.streams[stream].next_page();
            let run = count.min(self.streams[stream].room());
            let progress = self.nand.program_run(to, run, |index, data| {
                let tag = tag(first + index * stride);
                if !data.is_empty() {
                    contents(tag.logical, data);
                }
                tag
            });
            self.table.map_run(first, stride, progress.done, to);
            self.counters.writes += u64::from(progress.done);
            first += progress.done * stride;
            count -= progress.done;
            self.finish_run(stream, progress)?;
        }
        Ok(())
    }

    /// Accounts for a batch that was programmed at the stream's next page.
    #[inline]
    pub fn finish_run(&mut self, stream: usize, progress: Progress) -> Result<(), StackError> {
        if matches!(progress.outcome, Ok(Outcome::Failed)) {
            self.abandon(stream);
        } else {
            self.advance(stream, self.streams[stream].next_page(), progress.done);
        }
        progress.outcome.map(drop)
    }

    #[inline]
    fn advance(&mut self, stream: usize, from: PhysicalPage, pages: u32) {
        if self.streams[stream].advance(pages) {
            self.close(self.geometry.block_of(from), self.now());
        }
    }

    /// Gives up the stream's current block after a failed program.
    #[cold]
    fn abandon(&mut self, stream: usize) {
        let stream = &mut self.streams[stream];
        self.failed.push(self.geometry.block_of(stream.next_page()));
        stream.open[stream.die] = 0..0;
        self.ready = false;
    }

    /// Makes a block that takes no more writes a candidate for collection and wear levelling.
    pub fn close(&mut self, block: BlockId, now: u64) {
        self.post();
        let (valid, is_translation) = (self.table.valid_in(block), self.is_translation(block));
        self.candidates.add(block, valid, is_translation, now);
        self.allocator.settle(&self.nand, block);
    }

    pub fn is_translation(&self, block: BlockId) -> bool {
        self.ids.translation.is_some()
            && self.table.owner_of(self.geometry.page(block, 0)) >= self.host_pages
    }

    pub fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        self.table.check_invariants(&self.nand)?;
        let mut uses = vec![0; self.geometry.blocks as usize];
        for (die, open) in self.streams.iter().flat_map(|stream| stream.open.iter().enumerate()) {
            if !open.is_empty() {
                let (block, offset) = self.geometry.locate(PhysicalPage(open.start));
                let in_step = self.nand.frontier(block) == offset;
                invariant!(in_step, "open block {block} is out of step with the chip");
                let on_its_die = self.geometry.die_of(block) as usize == die;
                invariant!(on_its_die, "block {block} is open for another die");
                uses[block.index()] += 1;
            }
        }
        self.failed.iter().for_each(|block| uses[block.index()] += 1);
        for (block, uses) in (0..).map(BlockId).zip(&mut uses) {
            *uses += u32::from(self.candidates.contains(block));
            invariant!(*uses <= 1, "block {block} is in use twice");
            invariant!(*uses == 1 || self.table.valid_in(block) == 0, "block {block} is lost");
        }
        self.allocator.check_invariants(&self.nand, |block| uses[block.index()] == 1)
    }
}
