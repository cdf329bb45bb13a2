//! The chip as a log: every write appends to an open block, and leaves garbage behind.

use flashlab_core::{BlockId, BrokenInvariant, LogicalPage, PhysicalPage, StackError, invariant};
use flashlab_nand::{Geometry, Nand, Outcome, Progress};

use super::closed_blocks::ClosedBlocks;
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
    nand: Nand,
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
    /// The chip's count of programs when this FTL took it over, and the time at that moment.
    earlier_programs: u64,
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
            (*nand.geometry(), design.victim_rule.builder()(&design.setup(&nand))?);
        Ok(Self {
            geometry,
            layout,
            allocator: design.allocator(&nand)?,
            table,
            pending: Vec::with_capacity(BATCH_WRITES),
            batch_writes: if nand.spec().short_cuts { BATCH_WRITES } else { 1 },
            open: OpenBlocks::new(layout.streams(), geometry.dies),
            closed: ClosedBlocks::new(&geometry, rule, layout.translation_pages > 0)?,
            failed: Vec::new(),
            history: History::new(geometry.blocks)?,
            earlier_programs: nand.counters().programs,
            epoch,
            nand,
        })
    }

    pub fn nand(&self) -> &Nand {
        &self.nand
    }

    pub fn nand_mut(&mut self) -> &mut Nand {
        &mut self.nand
    }

    pub fn into_nand(self) -> Nand {
        self.nand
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

    /// The pages that were programmed since this FTL took the chip over.
    pub fn programs(&self) -> u64 {
        self.nand.counters().programs - self.earlier_programs
    }

    /// The time by which blocks age: the pages programmed so far.
    fn now(&self) -> u64 {
        self.epoch.saturating_add(self.programs())
    }

    /// The good blocks beyond those that are needed, or `None` if there are too few.
    pub fn spare_blocks(&self) -> Option<u32> {
        let good = self.nand.good_blocks() - self.failed.len() as u32;
        good.checked_sub(self.layout.good_blocks_needed as u32)
    }

    pub fn is_read_only(&self) -> bool {
        self.nand.is_marked_worn_out() || self.spare_blocks().is_none()
    }

    pub fn locate(&self, page: u32) -> Option<PhysicalPage> {
        let latest = self.pending.iter().rfind(|write| write.0 == page);
        latest.map(|write| write.1).or_else(|| self.table.physical_of(page))
    }

    /// Brings the table up to date, and erases the blocks that await it.
    pub fn catch_up(&mut self) -> Result<(), StackError> {
        self.update_table();
        self.allocator.catch_up(&mut self.nand)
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
            Some(physical) => return self.nand.read(physical, out),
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

    /// The erased pages of the stream's current block.
    pub fn room(&self, stream: StreamId) -> u32 {
        let erased = self.open.current(stream);
        erased.end - erased.start
    }

    fn next_page(&self, stream: StreamId) -> PhysicalPage {
        PhysicalPage(self.open.current(stream).start)
    }

    /// Turns `stream` to the next die that has an open or a free block, and returns whether it has
    /// room there.
    #[inline(always)]
    pub fn find_room(&mut self, stream: StreamId, may_open: bool) -> bool {
        for _ in 0..self.geometry.dies {
            if self.room(stream) > 0 {
                return true;
            }
            let die = self.open.current_die(stream);
            if !may_open && self.allocator.has_free_on(die) {
                return false;
            }
            if let Some(block) = self.allocator.take_on(&self.nand, die) {
                self.open.open(stream, die, self.geometry.pages_of(block));
                self.history.set_stream(block, stream);
                return true;
            }
            self.open.advance(stream, 0);
        }
        false
    }

    /// A last resort: hands `stream` an open block of another.
    pub fn borrow_room(&mut self, stream: StreamId) -> bool {
        self.open.borrow_for(stream)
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
        let outcome = self.nand.program(physical, tag(page, stream), data)?;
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
        let progress = self.nand.program_run(to, count, |index, data| {
            let tag = tag(first + index * stride, stream);
            if !data.is_empty() {
                contents(tag.logical, data);
            }
            tag
        });
        self.table.map_run(first, stride, progress.done, to);
        self.finish_run(stream, to, progress)
    }

    /// Copies valid pages of one block, in ascending order, to a stream that has room for them.
    pub fn append_copies(&mut self, sources: &[PhysicalPage], stream: StreamId) -> Progress {
        let to = self.next_page(stream);
        let progress = self.copy(sources, to, stream);
        self.finish_run(stream, to, progress)
    }

    /// Copies valid pages of `from` into `to`, which takes nothing else and joins the same stream.
    pub fn move_copies(
        &mut self,
        sources: &[PhysicalPage],
        WearMove { from, to }: WearMove,
    ) -> Progress {
        let stream = self.history.stream_of(from);
        self.history.set_stream(to, stream);
        self.copy(sources, self.geometry.page(to, 0), stream)
    }

    fn copy(&mut self, sources: &[PhysicalPage], to: PhysicalPage, stream: StreamId) -> Progress {
        let tag = |index: u32| tag(self.table.logical_of(sources[index as usize]), stream);
        let progress = self.nand.gather(sources, to, tag);
        self.table.relocate(&sources[..progress.done as usize], to);
        progress
    }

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
        if self.open.advance(stream, pages) {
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
        self.history.set_closed_at(block, self.now());
        Some(self.describe(block))
    }

    /// Makes a block that takes no more writes a candidate for collection and wear levelling.
    #[inline(never)]
    pub fn close(&mut self, block: BlockId) {
        self.close_at(block, self.now());
    }

    fn close_at(&mut self, block: BlockId, time: u64) {
        self.update_table();
        self.history.set_closed_at(block, time);
        self.closed.add(&self.describe(block), self.is_translation(block));
        self.allocator.mark_occupied(&self.nand, block);
    }

    /// Closes the open blocks that have fewer erases than `block`.
    pub fn close_less_worn_than(&mut self, block: BlockId) {
        let erases = |block: BlockId| self.nand.erase_counts()[block.index()];
        let open =
            self.open.iter().map(|(stream, die, next)| (stream, die, self.geometry.block_of(next)));
        let less_worn: Vec<_> = open.filter(|&(.., open)| erases(open) < erases(block)).collect();
        for (stream, die, block) in less_worn {
            self.open.take(stream, die);
            self.close(block);
        }
    }

    /// The victim rule's choice, or the emptiest closed block if it makes none or is `overruled`.
    pub fn choose_victim(&mut self, overruled: bool) -> Result<Option<BlockId>, StackError> {
        let now = self.now();
        let describe = |block| self.history.describe(block, &self.table, &self.nand, now);
        let chosen = if overruled { None } else { self.closed.victim(now, describe)? };
        Ok(chosen.or_else(|| self.closed.emptiest(|block| self.table.valid_count(block))))
    }

    /// Takes a closed block to empty it. The caller must release it or close it again.
    pub fn take_closed(&mut self, block: BlockId) -> Candidate {
        self.closed.remove(block, self.table.valid_count(block));
        self.describe(block)
    }

    pub fn release(&mut self, block: BlockId) -> Result<(), StackError> {
        self.allocator.release(&mut self.nand, block)
    }

    pub fn next_wear_move(&mut self) -> Result<Option<WearMove>, StackError> {
        self.allocator.next_wear_move(&mut self.nand)
    }

    #[inline(always)]
    fn describe(&self, block: BlockId) -> Candidate {
        self.history.describe(block, &self.table, &self.nand, self.now())
    }

    /// A block goes by its first page, since one that was borrowed holds both kinds.
    pub fn is_translation(&self, block: BlockId) -> bool {
        self.layout.translation_pages > 0
            && self.table.logical_of(self.geometry.page(block, 0)) >= self.layout.host_pages
    }

    /// After recovery, reopens a block in `stream`, or else in any that has none on its die.
    pub fn restore_open(&mut self, block: BlockId, stream: StreamId) -> bool {
        let (die, pages) = (self.geometry.die_of(block), self.geometry.pages_of(block));
        let erased = pages.start + self.nand.frontier(block)..pages.end;
        self.history.set_stream(block, stream);
        let mut streams = [stream].into_iter().chain(self.open.streams());
        streams.any(|stream| self.open.open(stream, die, erased.clone()))
    }

    /// After recovery, closes a block that `stream` filled at `time`.
    pub fn restore_closed(&mut self, block: BlockId, stream: StreamId, time: u64) {
        self.history.set_stream(block, stream);
        self.close_at(block, time);
    }

    pub fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        self.table.check_invariants(&self.nand)?;
        let mut uses = vec![0; self.geometry.blocks as usize];
        for (_, die, next) in self.open.iter() {
            let (block, offset) = self.geometry.locate(next);
            let in_step = self.nand.frontier(block) == offset;
            invariant!(in_step, "open block {block} is out of step with the chip");
            invariant!(self.geometry.die_of(block) == die, "block {block} is open for another die");
            uses[block.index()] += 1;
        }
        self.failed.iter().for_each(|block| uses[block.index()] += 1);
        for (block, uses) in (0..).map(BlockId).zip(&mut uses) {
            *uses += u32::from(self.closed.contains(block));
            invariant!(*uses <= 1, "block {block} is in use twice");
            invariant!(*uses == 1 || self.table.valid_count(block) == 0, "block {block} is lost");
        }
        self.allocator.check_invariants(&self.nand, |block| uses[block.index()] == 1)
    }
}
