//! The chip as a log: every write appends to an open block, and leaves garbage behind.

mod copies;
mod explain;
mod invariants;
mod room;

use std::ops::Range;

use flashlab_core::{BlockId, BrokenInvariant, LogicalPage, PhysicalPage, StackError};
use flashlab_nand::{Geometry, Nand, Outcome, Progress};

use super::closed_blocks::{ClosedBlocks, Holds};
use super::flash::Flash;
use super::gathering::{Origin, Urgency};
use super::history::{History, tag};
use super::layout::Layout;
use super::mapping::MappingTable;
use super::open_blocks::OpenBlocks;
use crate::blocks::Allocator;
use crate::design::FtlDesign;
use crate::error::BuildError;
use crate::levellers::WearMove;
use crate::setup::StreamId;
use crate::victims::Candidate;

/// Writes reach the mapping table in batches of up to this many, so that their cache misses overlap.
const BATCH_WRITES: usize = 32;

/// Keeps the chip, the mapping table and the state of each block in step. It takes no decisions.
///
/// A block in use is open, closed, or failed. The table changes only after the chip has, so it is
/// right after any error.
pub(super) struct Log {
    flash: Flash,
    geometry: Geometry,
    layout: Layout,
    allocator: Allocator,
    table: MappingTable,
    /// The latest writes, which the table has yet to hear of.
    pending: Vec<(u32, PhysicalPage)>,
    batch_writes: usize,
    open: OpenBlocks,
    closed: ClosedBlocks,
    /// Blocks in which a program failed, and whose data has yet to move.
    failed: Vec<BlockId>,
    history: History,
    /// The blocks that were opened since the placement last heard of any.
    opened: Vec<BlockId>,
    /// The blocks in SLC mode that have yet to be released.
    cached_blocks: u32,
    /// The time at which this FTL took the chip over.
    epoch: u64,
}

impl Log {
    /// A log whose time starts at `epoch`. The blocks that `table` uses must then be restored.
    pub fn new(
        design: &FtlDesign,
        layout: Layout,
        nand: Nand,
        table: MappingTable,
        epoch: u64,
    ) -> Result<Self, BuildError> {
        let (geometry, rule) =
            (*nand.superblocks().geometry(), design.victim_rule.builder()(&design.setup(&nand))?);
        Ok(Self {
            geometry,
            layout,
            allocator: design.allocator(&nand)?,
            table,
            pending: Vec::with_capacity(BATCH_WRITES),
            batch_writes: if nand.spec().short_cuts { BATCH_WRITES } else { 1 },
            open: OpenBlocks::new(
                layout.dense_streams() + u32::from(layout.slc_cache.is_some()),
                geometry.dies,
            ),
            closed: ClosedBlocks::new(&geometry, rule, layout.translation_pages > 0)?,
            failed: Vec::new(),
            history: History::new(geometry.blocks)?,
            opened: Vec::new(),
            cached_blocks: 0,
            epoch,
            flash: Flash::new(nand),
        })
    }

    pub fn nand(&self) -> &Nand {
        self.flash.nand()
    }

    pub fn nand_mut(&mut self) -> &mut Nand {
        self.flash.nand_mut()
    }

    pub fn into_nand(self) -> Nand {
        self.flash.into_nand()
    }

    pub fn flash(&self) -> &Flash {
        &self.flash
    }

    pub fn flash_mut(&mut self) -> &mut Flash {
        &mut self.flash
    }

    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn allocator(&self) -> &Allocator {
        &self.allocator
    }

    /// It lags behind the latest writes until [`catch_up`](Self::catch_up).
    pub fn table(&self) -> &MappingTable {
        &self.table
    }

    /// The time by which blocks age: the pages written so far.
    fn now(&self) -> u64 {
        self.epoch.saturating_add(self.flash.written())
    }

    /// The blocks that are erased, and those that only await a program before they are.
    pub fn free_blocks(&self) -> u32 {
        self.allocator.free_blocks() + self.flash.held_blocks()
    }

    /// The pages that can be written without a collection.
    pub fn free_pages(&self) -> u64 {
        let open: u64 = self.open.iter().map(|(.., erased)| erased.len() as u64).sum();
        u64::from(self.free_blocks()) * u64::from(self.geometry.pages_per_block) + open
    }

    /// The good blocks beyond those that are needed, or `None` if there are too few.
    pub fn spare_blocks(&self) -> Option<u32> {
        let good = self.nand().superblocks().good() - self.failed.len() as u32;
        good.checked_sub(self.layout.good_blocks_needed as u32)
    }

    pub fn is_read_only(&self) -> bool {
        self.nand().is_marked_worn_out() || self.spare_blocks().is_none()
    }

    pub fn locate(&self, page: u32) -> Option<PhysicalPage> {
        let latest = self.pending.iter().rfind(|write| write.0 == page);
        latest.map(|write| write.1).or_else(|| self.table.physical_of(page))
    }

    /// Whether a read of `page` has to ask the chip.
    pub fn is_on_chip(&self, page: u32) -> bool {
        self.locate(page).is_some_and(|physical| !self.flash.is_gathered(physical))
    }

    /// Brings the table up to date, and erases the blocks that await it.
    pub fn catch_up(&mut self) -> Result<(), StackError> {
        self.update_table();
        while let Some(block) = self.flash.let_go() {
            self.allocator.release(self.flash.nand_mut(), block)?;
        }
        self.allocator.catch_up(self.flash.nand_mut())
    }

    /// Whatever depends on the table or on valid counts calls this first.
    #[inline(always)]
    fn update_table(&mut self) {
        if !self.pending.is_empty() {
            self.apply_pending();
        }
    }

    #[inline(never)]
    fn apply_pending(&mut self) {
        let mut replaced = [None; BATCH_WRITES];
        for (old, &(page, physical)) in replaced.iter_mut().zip(&self.pending) {
            *old = self.table.remap(page, physical);
        }
        self.flash.note_replaced(&self.pending, &replaced);
        for &physical in replaced[..self.pending.len()].iter().flatten() {
            self.invalidate(physical);
        }
        self.pending.clear();
    }

    #[inline(always)]
    fn invalidate(&mut self, physical: PhysicalPage) {
        let (block, valid) = self.table.invalidate(physical);
        self.closed.update(block, valid);
    }

    #[inline(always)]
    pub fn read(&mut self, page: u32, out: &mut [u8]) -> Result<(), StackError> {
        self.update_table();
        match self.table.physical_of(page) {
            Some(physical) => return self.flash.read(physical, out),
            None if out.is_empty() => {}
            None => out.fill(0),
        }
        Ok(())
    }

    /// Makes a page's copy garbage, and returns whether it had one.
    pub fn unmap(&mut self, page: u32) -> bool {
        self.update_table();
        self.table.unmap(page).map(|physical| self.invalidate(physical)).is_some()
    }

    /// Writes a page to a stream that has room. If that fails, the stream loses its block.
    #[inline(always)]
    pub fn append(
        &mut self,
        page: u32,
        stream: StreamId,
        data: &[u8],
    ) -> Result<Outcome, StackError> {
        let physical = self.next_page(stream);
        let origin = if page < self.layout.host_pages { Origin::Host } else { Origin::Ftl };
        let outcome = self.flash.write(physical, move || tag(page, stream), data, origin)?;
        if outcome == Outcome::Failed {
            self.abandon(stream);
            return Ok(outcome);
        }
        self.pending.push((page, physical));
        if self.pending.len() == self.batch_writes {
            self.apply_pending();
        }
        self.advance(stream, physical, 1);
        Ok(outcome)
    }

    /// Writes `count` unmapped pages, `stride` apart, to a stream that has room for them.
    pub fn append_run(
        &mut self,
        (first, stride, count): (u32, u32, u32),
        stream: StreamId,
        contents: &mut dyn FnMut(LogicalPage, &mut [u8]),
    ) -> Progress {
        let to = self.next_page(stream);
        let progress = self.flash.write_run(to, count, |index, data| {
            let tag = tag(first + index * stride, stream);
            if !data.is_empty() {
                contents(tag.logical, data);
            }
            tag
        });
        self.table.map_run(first, stride, progress.done, to);
        self.finish_run(stream, to, progress)
    }

    /// Programs one stripe of that urgency or more, filled up with dead units. Returns whether there
    /// was one.
    pub fn pad(&mut self, urgency: Urgency) -> Result<bool, StackError> {
        self.update_table();
        let Some(next) = self.flash.unfinished(urgency) else { return Ok(false) };
        let stream = self.open.stream_at(next);
        let stream = stream.ok_or_else(|| BrokenInvariant::new("a stripe belongs to no stream"))?;
        let progress = self.flash.pad(next);
        self.finish_run(stream, next, progress).outcome.map(|_| true)
    }

    #[inline(always)]
    fn finish_run(
        &mut self,
        stream: StreamId,
        first: PhysicalPage,
        progress: Progress,
    ) -> Progress {
        match progress.outcome {
            Ok(Outcome::Failed) => self.abandon(stream),
            _ => self.advance(stream, first, progress.done),
        }
        progress
    }

    #[inline(always)]
    fn advance(&mut self, stream: StreamId, first: PhysicalPage, pages: u32) {
        let stays = || self.flash.left_in_stripe(PhysicalPage(first.0 + pages)) > 0;
        if self.open.advance(stream, pages, stays) {
            self.close(self.geometry.block_of(first));
        }
    }

    /// Gives up the stream's current block after a failed program.
    #[cold]
    fn abandon(&mut self, stream: StreamId) {
        let erased = self.open.take(stream, self.open.current_die(stream));
        self.note_failed(self.geometry.block_of(PhysicalPage(erased.start)));
    }

    pub fn note_failed(&mut self, block: BlockId) {
        self.failed.push(block);
    }

    /// A failed block, which the caller must release or note again.
    pub fn take_failed(&mut self) -> Option<Candidate> {
        let block = self.failed.pop()?;
        self.history.set_time(block, self.now());
        Some(self.describe(block))
    }

    /// Makes a block that takes no more writes a candidate for collection and wear levelling.
    #[inline(never)]
    pub fn close(&mut self, block: BlockId) {
        self.close_at(block, self.now());
    }

    fn close_at(&mut self, block: BlockId, time: u64) {
        self.update_table();
        self.history.set_time(block, time);
        let holds = match block {
            _ if self.is_cached(block) => Holds::Cached,
            _ if self.is_translation(block) => Holds::Translations,
            _ => Holds::Data,
        };
        self.closed.add(&self.describe(block), holds);
        if holds != Holds::Cached {
            self.allocator.mark_occupied(self.flash.nand(), block);
        }
    }

    /// Closes the open blocks that are `unwanted`, but for those with a stripe left to fill.
    pub fn close_open(&mut self, mut unwanted: impl FnMut(&Self, BlockId) -> bool) {
        for (stream, die, erased) in self.open.iter().collect::<Vec<_>>() {
            let next = PhysicalPage(erased.start);
            let block = self.geometry.block_of(next);
            if self.flash.left_in_stripe(next) == 0 && unwanted(self, block) {
                self.open.take(stream, die);
                self.close(block);
            }
        }
    }

    pub fn is_closed(&self, block: BlockId) -> bool {
        self.closed.contains(block)
    }

    /// Whether a block in use belongs to the SLC cache.
    pub fn is_cached(&self, block: BlockId) -> bool {
        self.nand().superblocks().is_slc(block)
    }

    pub fn cached_blocks(&self) -> u32 {
        self.cached_blocks
    }

    /// The most blocks that the SLC cache may have now.
    pub fn cache_limit(&self) -> u32 {
        self.layout.slc_cache.map_or(0, |cache| cache.limit(self.table.unmapped_pages()))
    }

    /// The closed block that has been in the SLC cache longest.
    pub fn oldest_cached(&self) -> Option<BlockId> {
        self.closed.oldest_cached()
    }

    /// The pages that the chip has programmed in each open block of the SLC cache.
    pub fn open_cached(&self) -> impl Iterator<Item = (BlockId, Range<u32>)> {
        let open = self.open.iter().filter(|it| Some(it.0) == self.layout.cache_stream());
        open.map(|(.., erased)| {
            let block = self.geometry.block_of(PhysicalPage(erased.start));
            let first = self.geometry.page(block, 0).0;
            (block, first..first + self.nand().superblocks().frontier(block))
        })
    }

    /// The victim rule's choice, or the emptiest closed block if it makes none or is `overruled`.
    pub fn choose_victim(&mut self, overruled: bool) -> Result<Option<BlockId>, StackError> {
        let now = self.now();
        let describe = |block| self.history.describe(block, &self.table, self.flash.nand(), now);
        let chosen = if overruled { None } else { self.closed.victim(now, describe)? };
        let victim = chosen.or_else(|| self.closed.emptiest(|block| self.table.valid_count(block)));
        if let Some(victim) = victim.filter(|_| self.nand().keeps_journal()) {
            self.explain_victim(victim, chosen.is_some());
        }
        Ok(victim)
    }

    /// Takes a closed block to empty it. The caller must release it or close it again.
    #[inline(always)]
    pub fn take_closed(&mut self, block: BlockId) -> Candidate {
        self.closed.remove(block, self.table.valid_count(block));
        self.describe(block)
    }

    /// Frees an emptied block. Its erase waits while what replaces its data is only in RAM.
    pub fn release(&mut self, block: BlockId) -> Result<(), StackError> {
        self.update_table();
        self.cached_blocks -= u32::from(self.is_cached(block));
        if self.flash.hold(block) {
            Ok(())
        } else {
            self.allocator.release(self.flash.nand_mut(), block)
        }
    }

    pub fn next_wear_move(&mut self) -> Result<Option<WearMove>, StackError> {
        self.allocator.next_wear_move(self.flash.nand_mut())
    }

    #[inline(always)]
    pub fn describe(&self, block: BlockId) -> Candidate {
        self.history.describe(block, &self.table, self.nand(), self.now())
    }

    /// A block goes by its first page, since one that was borrowed holds both kinds.
    pub fn is_translation(&self, block: BlockId) -> bool {
        self.layout.translation_pages > 0
            && self.table.logical_of(self.geometry.page(block, 0)) >= self.layout.host_pages
    }

    /// After recovery, reopens a block in `stream`, or else in any dense one that has none on its die.
    pub fn restore_open(&mut self, block: BlockId, stream: StreamId) -> bool {
        let (die, chip) = (self.geometry.die_of(block), self.nand().superblocks());
        let erased = chip.units_of(block).start + chip.frontier(block)..chip.units_of(block).end;
        let others = if self.is_cached(block) { 0 } else { self.layout.dense_streams() };
        let mut streams = [stream].into_iter().chain((0..others).map(StreamId));
        let is_open = streams.any(|stream| self.open.open(stream, die, erased.clone()));
        if is_open {
            self.adopt(block, stream);
        }
        is_open
    }

    /// After recovery, closes a block that `stream` filled at `time`.
    pub fn restore_closed(&mut self, block: BlockId, stream: StreamId, time: u64) {
        self.adopt(block, stream);
        self.close_at(block, time);
    }
}
