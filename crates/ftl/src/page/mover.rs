//! Moving valid pages to a stream that has been chosen, and the counts of those moved.

use flashlab_core::{PhysicalPage, StackError};
use flashlab_nand::{Outcome, Progress};

use super::gathering::Urgency;
use super::log::Log;
use crate::blocks::wear_out;
use crate::ftl::{FtlCounters, StreamCounters};
use crate::levellers::WearMove;
use crate::setup::StreamId;
use crate::victims::Candidate;

pub(super) const FIRST_STREAM: StreamId = StreamId(0);

pub(super) struct Mover {
    /// Its copies, folds and wear moves.
    counters: FtlCounters,
    streams: Vec<StreamCounters>,
    /// For DFTL: the host's pages that were moved since it last looked.
    moved: Vec<u32>,
}

impl Mover {
    pub fn new(log: &Log) -> Self {
        Self {
            counters: FtlCounters::default(),
            streams: vec![StreamCounters::default(); log.layout().placement_streams as usize],
            moved: Vec::new(),
        }
    }

    pub fn counters(&self) -> FtlCounters {
        self.counters
    }

    pub fn streams(&self) -> &[StreamCounters] {
        &self.streams
    }

    /// Changes the counters of `stream`, if it is one of the placement's.
    #[inline(always)]
    pub fn count(&mut self, stream: StreamId, change: impl FnOnce(&mut StreamCounters)) {
        self.streams.get_mut(stream.index()).map(change);
    }

    pub fn count_victim(&mut self, candidate: &Candidate) {
        self.count(candidate.stream, |counters| {
            counters.emptied += 1;
            counters.victims += 1;
            counters.valid_in_victims += u64::from(candidate.valid);
        });
    }

    pub fn moved(&mut self) -> &mut Vec<u32> {
        &mut self.moved
    }

    /// Returns whether there was room for all of `sources`.
    pub fn copy_to(
        &mut self,
        log: &mut Log,
        mut sources: &[PhysicalPage],
        stream: StreamId,
    ) -> Result<bool, StackError> {
        // Each die takes its share in one piece.
        let share = (sources.len() as u32).div_ceil(log.geometry().dies);
        while !sources.is_empty() {
            if log.flash().may_let_go() || log.flash().stranded().next().is_some() {
                self.settle(log, Urgency::Never)?;
            }
            let Some(copied) = self.copy_run(log, sources, stream, share)? else {
                return Ok(false);
            };
            sources = &sources[copied..];
        }
        Ok(true)
    }

    /// Copies about `share` of the first `sources`, and returns how many, or `None` if there is no
    /// room. After a failed program, the rest goes to another block.
    #[inline(always)]
    fn copy_run(
        &mut self,
        log: &mut Log,
        sources: &[PhysicalPage],
        stream: StreamId,
        share: u32,
    ) -> Result<Option<usize>, StackError> {
        if !log.find_room(stream, true)? && !log.borrow_room(stream) {
            return Ok(None);
        }
        let Progress { done, outcome } = if share == 1 && log.may_deal() {
            log.deal_copies(sources, stream)
        } else {
            let run = sources.len().min(log.run_length(stream, share) as usize);
            log.append_copies(&sources[..run], stream)
        };
        self.count_copies(log, &sources[..done as usize], stream);
        outcome.map(|_| Some(done as usize))
    }

    /// Programs the unfinished stripes of that urgency, and finds stranded pages a new place.
    pub fn settle(&mut self, log: &mut Log, urgency: Urgency) -> Result<(), StackError> {
        let mut valid = Vec::new();
        while log.flash().stranded().next().is_some() || log.pad(urgency)? {
            log.catch_up()?;
            let has_valid = log.flash().stranded().any(|stripe| {
                log.table().list_valid(stripe, &mut valid);
                !valid.is_empty()
            });
            if has_valid {
                let copied = self.copy_run(log, &valid, FIRST_STREAM, valid.len() as u32)?;
                if copied.is_none() && !log.pad(Urgency::Any)? {
                    return Err(wear_out(log.nand_mut()));
                }
            } else if log.flash().stranded().next().is_some() && !log.pad(Urgency::Any)? {
                // Only now is all that replaces them on the chip.
                log.flash_mut().forget_stranded();
            }
        }
        if log.flash().may_let_go() { log.catch_up() } else { Ok(()) }
    }

    pub fn move_for_wear(&mut self, log: &mut Log, wanted: WearMove) -> Result<(), StackError> {
        let WearMove { from, to } = wanted;
        // It is being collected, or awaits its erase.
        if !log.is_closed(from) {
            return log.release(to);
        }
        // An idle stream would otherwise keep its open blocks out of the leveller's reach.
        let wear = |log: &Log, block| log.nand().superblocks().wear(block);
        log.close_open(|log, open| !log.is_cached(open) && wear(log, open) < wear(log, from));
        let stream = log.take_closed(from).stream;
        let mut sources = Vec::new();
        log.table().list_valid(log.geometry().pages_of(from), &mut sources);
        let Progress { done, outcome } = log.move_copies(&sources, wanted);
        self.count_copies(log, &sources[..done as usize], stream);
        self.counters.wear_levelling_copies += u64::from(done);
        match outcome {
            Ok(Outcome::Failed) => log.note_failed(to),
            _ if done > 0 => log.close(to),
            _ => log.release(to)?,
        }
        if matches!(outcome, Ok(Outcome::Done)) {
            self.counters.wear_levelling_moves += 1;
            self.count(stream, |counters| counters.emptied += 1);
            return log.release(from);
        }
        log.close(from);
        outcome.map(drop)
    }

    /// `sources` lie in one block.
    fn count_copies(&mut self, log: &Log, sources: &[PhysicalPage], to: StreamId) {
        let pages = sources.len() as u64;
        self.counters.copies += pages;
        if sources.first().is_some_and(|&first| log.is_cached(log.geometry().block_of(first))) {
            self.counters.folds += pages;
            self.count(to, |counters| counters.host_writes += pages);
        } else {
            self.count(to, |counters| counters.copies += pages);
        }
        if log.layout().translation_pages > 0 {
            let pages = sources.iter().map(|&source| log.table().logical_of(source));
            self.moved.extend(pages.filter(|&page| page < log.layout().host_pages));
        }
    }
}
