//! Making room in the log: when to collect garbage, fold, move for wear, or rescue a failed block.

use std::ops::Range;

use flashlab_core::{BlockId, Event, LogicalPage, PhysicalPage, StackError};
use flashlab_nand::Outcome;

use super::gathering::Urgency;
use super::log::Log;
use super::members::PACED;
use super::mover::Mover;
use super::pacing::Pacer;
use super::placer::{Placer, Victim};
use crate::blocks::wear_out;
use crate::design::FtlDesign;
use crate::error::BuildError;
use crate::ftl::{FtlCounters, StreamCounters};
use crate::placements::Placement;
use crate::setup::StreamId;
use crate::victims::Candidate;

/// The most that the reserve grows by once blocks are being lost.
const MARGIN_BLOCKS: u32 = 4;

/// A victim, and the first of its pages that has yet to be looked at.
type Collection = (Victim, u32);

/// Every write to the log passes through here, and waits until there is room for it.
pub(super) struct Collector {
    placer: Placer,
    mover: Mover,
    pacer: Option<Pacer>,
    /// The collection that the pacer has not finished.
    under_way: Option<Collection>,
    /// The reserve is whole and no block has failed, so a write needs only room in its stream.
    is_rested: bool,
    collections: u64,
}

impl Collector {
    pub fn new(design: &FtlDesign, log: &Log) -> Result<Self, BuildError> {
        Ok(Self {
            placer: Placer::new(log, design.placement.builder().build(&design.setup(log.nand()))?),
            mover: Mover::new(log),
            pacer: design.arguments.flag(&PACED).then(|| Pacer::new(log)),
            under_way: None,
            is_rested: false,
            collections: 0,
        })
    }

    /// Its copies, collections, folds and wear moves.
    pub fn counters(&self) -> FtlCounters {
        FtlCounters { gc_runs: self.collections, ..self.mover.counters() }
    }

    pub fn streams(&self) -> &[StreamCounters] {
        self.mover.streams()
    }

    pub fn placement(&mut self) -> Option<&mut Box<dyn Placement>> {
        self.placer.placement()
    }

    #[inline(always)]
    pub fn prefetch(&self, page: LogicalPage) {
        self.placer.prefetch(page);
    }

    pub fn count_host_writes(&mut self, stream: StreamId, pages: u32) {
        self.mover.count(stream, |counters| counters.host_writes += u64::from(pages));
    }

    /// The block that is partly collected.
    pub fn victim(&self) -> Option<BlockId> {
        self.under_way.as_ref().map(|(victim, _)| victim.candidate.block)
    }

    /// For DFTL: the pages that have moved. It hears of as many at a time with pacing as without, since
    /// it rewrites each translation page once for all of them.
    pub fn drain_moved(&mut self, log: &Log) -> impl Iterator<Item = u32> {
        let is_due = self.pacer.as_mut().is_none_or(|pacer| pacer.ends_round(log));
        let moved = self.mover.moved();
        moved.drain(..if is_due { moved.len() } else { 0 })
    }

    pub fn fill_stream(&self, log: &Log) -> Result<Option<StreamId>, StackError> {
        self.placer.fill_stream(log)
    }

    pub fn note_trim(&mut self, page: u32) {
        self.placer.note_trim(page);
    }

    /// Writes one of the host's pages to a dense block, where the placement says.
    #[inline(always)]
    pub fn write_dense(&mut self, log: &mut Log, page: u32, data: &[u8]) -> Result<(), StackError> {
        let stream = self.placer.host_stream(log, page)?;
        self.write(log, page, stream, data).map(|()| self.count_host_writes(stream, 1))
    }

    #[inline(always)]
    pub fn write(
        &mut self,
        log: &mut Log,
        page: u32,
        stream: StreamId,
        data: &[u8],
    ) -> Result<(), StackError> {
        loop {
            self.await_room(log, stream)?;
            if self.note_outcome(log.append(page, stream, data))? == Outcome::Done {
                return Ok(());
            }
        }
    }

    /// Hears how a write went.
    #[inline(always)]
    pub fn note_outcome(
        &mut self,
        outcome: Result<Outcome, StackError>,
    ) -> Result<Outcome, StackError> {
        if matches!(outcome, Ok(Outcome::Failed)) {
            self.is_rested = false;
        }
        outcome
    }

    /// Returns once `stream` has room and the reserve is whole.
    #[inline(always)]
    pub fn await_room(&mut self, log: &mut Log, stream: StreamId) -> Result<(), StackError> {
        if self.has_room(log, stream) { Ok(()) } else { self.make_room(log, Some(stream)) }
    }

    #[inline(always)]
    pub fn has_room(&self, log: &Log, stream: StreamId) -> bool {
        self.is_rested && log.room(stream) > 0 && !log.flash().may_let_go()
    }

    /// Programs what is gathered, as far as `urgency` asks.
    pub fn settle(&mut self, log: &mut Log, urgency: Urgency) -> Result<(), StackError> {
        self.is_rested &= log.flash().unfinished(urgency).is_none() && !log.flash().may_let_go();
        match self.mover.settle(log, urgency) {
            // Copies that found no room are no loss, since their sources stay.
            Err(StackError::WornOut) if !log.flash().has_host_data() => Ok(()),
            settled => settled,
        }
    }

    /// Restores the reserve, and then finds `stream` room.
    #[inline(never)]
    pub fn make_room(&mut self, log: &mut Log, stream: Option<StreamId>) -> Result<(), StackError> {
        self.is_rested = false;
        self.pacer.iter_mut().for_each(Pacer::look_again);
        let blocks = log.geometry().blocks;
        // A move changes DFTL's map, so moves set off by writing the map might never end. Others
        // close open blocks and so set off collections, which might feed an eager leveller for ever.
        let is_for_map = stream.is_some() && stream == log.layout().translation_stream();
        let mut moves_left = if is_for_map { 0 } else { blocks };
        let mut fruitless = 0;
        while !log.is_read_only() {
            log.catch_up()?;
            if log.is_read_only() {
                break;
            }
            if log.flash().stranded().next().is_some() {
                self.mover.settle(log, Urgency::Never)?;
                continue;
            }
            if log.free_blocks() > 0 && self.shrink_cache(log)? {
                continue;
            }
            let (free, reserve) = (log.free_blocks(), self.reserve(log));
            if free >= reserve {
                let may_open = free > reserve;
                // Recovery needs an erased block, or one that holds only copies of what still exists.
                let opens = may_open && stream.is_some_and(|stream| log.room(stream) == 0);
                if log.allocator().free_blocks() <= u32::from(opens) {
                    self.mover.settle(log, Urgency::Holding)?;
                    continue;
                }
                if let Some(failed) = log.take_failed() {
                    self.rescue(log, failed)?;
                    continue;
                }
                if moves_left > 0 && self.move_for_wear(log)? {
                    moves_left -= 1;
                    continue;
                }
                if stream.map_or(Ok(true), |stream| log.find_room(stream, may_open))? {
                    self.is_rested = true;
                    return Ok(());
                }
            }
            // With no block free only the emptiest victim may fit, and a rule that keeps choosing
            // wholly valid blocks must not hold the device up for ever.
            let gained = self.collect(log, free == 0 || fruitless > blocks)?;
            fruitless = if gained { 0 } else { fruitless + 1 };
        }
        Err(wear_out(log.nand_mut()))
    }

    /// Makes one move if the wear leveller wants any, and returns whether it did.
    fn move_for_wear(&mut self, log: &mut Log) -> Result<bool, StackError> {
        let Some(wanted) = log.next_wear_move()? else { return Ok(false) };
        self.copy_for_free(log, |it, log| it.mover.move_for_wear(log, wanted)).map(|()| true)
    }

    /// Makes copies that free as many pages as they use, so that the pacer need not answer them.
    fn copy_for_free<T>(
        &mut self,
        log: &mut Log,
        copy: impl FnOnce(&mut Self, &mut Log) -> T,
    ) -> T {
        let written = log.flash().written();
        let copied = copy(self, log);
        self.pacer.iter_mut().for_each(|pacer| pacer.note_copies(log.flash().written() - written));
        copied
    }

    /// Finishes one collection, and returns whether its victim held any garbage.
    fn collect(&mut self, log: &mut Log, overrule: bool) -> Result<bool, StackError> {
        if let Some((victim, _)) = self.under_way.take_if(|_| overrule) {
            log.close(victim.candidate.block);
        }
        let collection = match self.under_way.take() {
            Some(collection) => collection,
            None => match log.choose_victim(overrule)? {
                Some(block) => self.begin(log, block)?,
                None => return Err(wear_out(log.nand_mut())),
            },
        };
        let has_garbage = collection.0.candidate.valid < log.geometry().pages_per_block;
        self.carry_on(log, &collection, u32::MAX).map(|()| has_garbage)
    }

    #[inline(always)]
    fn begin(&mut self, log: &mut Log, block: BlockId) -> Result<Collection, StackError> {
        let candidate @ Candidate { valid, stream, .. } = log.take_closed(block);
        let event = match log.is_cached(block) {
            true => Event::Fold { block, valid },
            false => Event::Collection { victim: block, valid },
        };
        tracing::trace!(%block, valid, %stream, "collection");
        log.nand_mut().events().record(event);
        let victim = self.placer.begin(log, candidate).inspect_err(|_| log.close(block))?;
        Ok((victim, log.geometry().page(block, 0).0))
    }

    /// Copies the victim's pages below `end`. If those were its last, it is released.
    fn carry_on(
        &mut self,
        log: &mut Log,
        (victim, next): &Collection,
        end: u32,
    ) -> Result<(), StackError> {
        let (block, had_free_block) = (victim.candidate.block, log.free_blocks() > 0);
        let end = end.min(log.geometry().pages_of(block).end);
        match self.placer.copy(log, &mut self.mover, victim, *next..end) {
            Ok(true) if log.table().valid_count(block) > 0 => self.under_way = Some((*victim, end)),
            Ok(true) => {
                self.collections += u64::from(!log.is_cached(block));
                let gain = log.geometry().pages_per_block - victim.candidate.valid;
                self.pacer.iter_mut().for_each(|pacer| pacer.note_gain(gain));
                self.mover.count_victim(&victim.candidate);
                log.release(block)?;
            }
            stopped => {
                log.close(block);
                // Failures used up the free blocks before collection could replace them.
                if !stopped? && !had_free_block {
                    return Err(wear_out(log.nand_mut()));
                }
            }
        }
        Ok(())
    }

    /// Makes the copies that are due before the next host write.
    #[inline(always)]
    pub fn pace(&mut self, log: &mut Log) -> Result<(), StackError> {
        if self.pacer.is_some() { self.keep_pace(log) } else { Ok(()) }
    }

    #[inline(never)]
    fn keep_pace(&mut self, log: &mut Log) -> Result<(), StackError> {
        let Some(pacer) = self.pacer.as_mut().filter(|_| self.is_rested) else { return Ok(()) };
        if self.under_way.is_none() && pacer.is_due(log, margin(log)) {
            self.begin_paced(log)?;
        }
        let (Some(pacer), Some((victim, next))) = (&self.pacer, &self.under_way) else {
            return Ok(());
        };
        // Each stripe is read once, so a step ends with one.
        let end = log.geometry().page(victim.candidate.block, 0).0 + pacer.progress(log);
        let end = end + log.flash().left_in_stripe(PhysicalPage(end));
        if end <= *next {
            return Ok(());
        }
        self.is_rested = false;
        log.catch_up()?;
        let Some(collection) = self.under_way.take() else { return Ok(()) };
        self.copy_for_free(log, |it, log| it.carry_on(log, &collection, end))
    }

    fn begin_paced(&mut self, log: &mut Log) -> Result<(), StackError> {
        self.is_rested = false;
        log.catch_up()?;
        let Some(block) = log.choose_victim(false)? else { return Ok(()) };
        let collection = self.begin(log, block)?;
        let valid = collection.0.candidate.valid;
        log.table().prefetch_valid(block);
        self.pacer.iter_mut().for_each(|pacer| pacer.begin(log, margin(log), valid));
        self.under_way = Some(collection);
        Ok(())
    }

    /// Moves the data out of a failed block, and retires it.
    fn rescue(&mut self, log: &mut Log, failed: Candidate) -> Result<(), StackError> {
        let (block, pages) = (failed.block, log.geometry().pages_of(failed.block));
        log.nand_mut().give_reason("a program in the block has failed");
        let emptied = self
            .placer
            .begin(log, failed)
            .and_then(|it| self.placer.copy(log, &mut self.mover, &it, pages));
        if matches!(emptied, Ok(true)) {
            return log.release(block);
        }
        log.note_failed(block);
        emptied.map(drop)
    }

    /// The free blocks below which writes wait for collection.
    fn reserve(&self, log: &Log) -> u32 {
        let layout = log.layout();
        margin(log)
            + if self.pacer.is_some() {
                Pacer::least_free_blocks(layout)
            } else {
                layout.reserve_blocks
            }
    }

    /// Gives back one borrowed block if the capacity is needed, and returns whether it was.
    fn shrink_cache(&mut self, log: &mut Log) -> Result<bool, StackError> {
        if log.cached_blocks() == 0 || log.cached_blocks() <= log.cache_limit() {
            return Ok(false);
        }
        if log.oldest_cached().is_none() && log.open_cached().next().is_some() {
            self.mover.settle(log, Urgency::HostData)?;
            log.close_open(|log, open| log.is_cached(open) && log.oldest_cached().is_none());
        }
        let Some(oldest) = log.oldest_cached() else { return Ok(false) };
        self.fold(log, oldest, "the SLC cache must give back a block that it borrowed")?;
        Ok(true)
    }

    /// Empties the oldest block of the SLC cache, and releases it. `cause` is for `explain`.
    pub fn fold(&mut self, log: &mut Log, block: BlockId, cause: &str) -> Result<(), StackError> {
        self.is_rested = false;
        log.nand_mut().give_reason(format_args!("{cause}, and this is its oldest block"));
        let collection = self.begin(log, block)?;
        self.carry_on(log, &collection, u32::MAX)
    }

    /// Moves the valid pages of `span` out of a block of the SLC cache, which stays open.
    pub fn fold_open(
        &mut self,
        log: &mut Log,
        block: BlockId,
        span: Range<u32>,
    ) -> Result<(), StackError> {
        self.is_rested = false;
        let valid = log.table().count_valid(span.clone());
        log.nand_mut().give_reason("the host is idle; the block is not full, so it stays open");
        log.nand_mut().events().record(Event::Fold { block, valid });
        let victim = self.placer.begin(log, log.describe(block))?;
        self.placer.copy(log, &mut self.mover, &victim, span).map(drop)
    }
}

/// The free blocks to keep against the loss of others.
fn margin(log: &Log) -> u32 {
    let affordable = || log.spare_blocks().unwrap_or(0).div_ceil(2);
    if log.allocator().is_losing_blocks() { MARGIN_BLOCKS.min(affordable()) } else { 0 }
}
