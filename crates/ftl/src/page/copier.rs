//! Moving valid pages: where each goes, and the counts of those moved.

use std::mem;
use std::ops::Range;

use flashlab_core::{LogicalPage, PhysicalPage, StackError, invariant};
use flashlab_nand::{Outcome, Progress};

use super::gathering::Urgency;
use super::log::Log;
use crate::blocks::wear_out;
use crate::ftl::{FtlCounters, StreamCounters};
use crate::levellers::WearMove;
use crate::placements::Placement;
use crate::setup::StreamId;
use crate::victims::Candidate;

const ONLY_STREAM: StreamId = StreamId(0);

/// A block that is being emptied.
pub(super) struct Victim {
    pub candidate: Candidate,
    /// Where all of its pages go, or `None` if the placement is asked about each.
    stream: Option<StreamId>,
}

pub(super) struct Copier {
    /// `None` if it has one stream, and so nothing to decide.
    placement: Option<Box<dyn Placement>>,
    /// Its copies, folds and wear moves.
    counters: FtlCounters,
    streams: Vec<StreamCounters>,
    /// For DFTL: the host's pages that were moved since it last looked.
    moved: Vec<u32>,
    /// The valid pages of the block that is being emptied, kept to spare an allocation.
    sources: Vec<PhysicalPage>,
    /// The same pages, by the stream that they go to.
    placed: Vec<Vec<PhysicalPage>>,
}

/// Checks a placement's answer.
fn own_stream(log: &Log, stream: StreamId) -> Result<StreamId, StackError> {
    let count = log.layout().placement_streams;
    invariant!(stream.0 < count, "the placement named stream {stream}, but declared only {count}");
    Ok(stream)
}

#[inline(always)]
fn tell_of_opened(log: &mut Log, placement: &mut dyn Placement) {
    while let Some(block) = log.take_opened() {
        placement.opened(block);
    }
}

impl Copier {
    pub fn new(log: &Log, placement: Box<dyn Placement>) -> Self {
        Self {
            placement: (log.layout().placement_streams > 1).then_some(placement),
            counters: FtlCounters::default(),
            streams: vec![StreamCounters::default(); log.layout().placement_streams as usize],
            moved: Vec::new(),
            sources: Vec::new(),
            placed: Vec::new(),
        }
    }

    pub fn counters(&self) -> FtlCounters {
        self.counters
    }

    pub fn streams(&self) -> &[StreamCounters] {
        &self.streams
    }

    pub fn placement(&mut self) -> Option<&mut Box<dyn Placement>> {
        self.placement.as_mut()
    }

    #[inline(always)]
    pub fn prefetch(&self, page: LogicalPage) {
        self.placement.iter().for_each(|placement| placement.prefetch(page));
    }

    /// Changes the counters of `stream`, if it is one of the placement's.
    #[inline(always)]
    pub fn count(&mut self, stream: StreamId, change: impl FnOnce(&mut StreamCounters)) {
        self.streams.get_mut(stream.index()).map(change);
    }

    pub fn count_victim(&mut self, Victim { candidate, .. }: &Victim) {
        self.count(candidate.stream, |counters| {
            counters.emptied += 1;
            counters.victims += 1;
            counters.valid_in_victims += u64::from(candidate.valid);
        });
    }

    pub fn moved(&mut self) -> &mut Vec<u32> {
        &mut self.moved
    }

    /// The stream that the placement wants a device filled through, if it names one.
    pub fn fill_stream(&self, log: &Log) -> Result<Option<StreamId>, StackError> {
        let stream = self.placement.as_ref().map_or(Some(ONLY_STREAM), |it| it.fill_stream());
        stream.map(|stream| own_stream(log, stream)).transpose()
    }

    /// The stream of a host write on its way to a dense block, be it at once or by a fold.
    #[inline(always)]
    pub fn host_stream(&mut self, log: &mut Log, page: u32) -> Result<StreamId, StackError> {
        match &mut self.placement {
            Some(placement) => {
                tell_of_opened(log, &mut **placement);
                own_stream(log, placement.host_write(LogicalPage(page.into()))?)
            }
            None => Ok(ONLY_STREAM),
        }
    }

    pub fn note_trim(&mut self, page: u32) {
        self.placement.iter_mut().for_each(|it| it.trimmed(LogicalPage(page.into())));
    }

    /// Tells the placement that a block is about to be emptied.
    pub fn begin(&mut self, log: &mut Log, candidate: Candidate) -> Result<Victim, StackError> {
        let is_cached = log.is_cached(candidate.block);
        let stream = match &mut self.placement {
            _ if log.is_translation(candidate.block) => log.layout().translation_stream(),
            Some(_) if is_cached => None,
            Some(placement) => {
                tell_of_opened(log, &mut **placement);
                placement.collecting(&candidate)?.map(|it| own_stream(log, it)).transpose()?
            }
            None => Some(ONLY_STREAM),
        };
        Ok(Victim { candidate, stream })
    }

    /// Copies the victim's valid pages in `span`, and returns whether there was room for them all.
    pub fn copy(
        &mut self,
        log: &mut Log,
        victim: &Victim,
        span: Range<u32>,
    ) -> Result<bool, StackError> {
        let mut sources = mem::take(&mut self.sources);
        log.table().list_valid(span, &mut sources);
        let copied = log.flash_mut().read_for_copies(&sources).and_then(|()| match victim.stream {
            Some(stream) => self.copy_to(log, &sources, stream),
            None => self.copy_as_placed(log, &sources, &victim.candidate),
        });
        self.sources = sources;
        copied
    }

    /// Asks the placement about each page, and then copies stream by stream.
    fn copy_as_placed(
        &mut self,
        log: &mut Log,
        sources: &[PhysicalPage],
        victim: &Candidate,
    ) -> Result<bool, StackError> {
        let (mut placed, is_fold) = (mem::take(&mut self.placed), log.is_cached(victim.block));
        placed.resize(log.layout().dense_streams() as usize, Vec::new());
        sources
            .iter()
            .for_each(|&it| self.prefetch(LogicalPage(log.table().logical_of(it).into())));
        for &source in sources {
            let page = log.table().logical_of(source);
            let stream = match &mut self.placement {
                _ if is_fold => self.host_stream(log, page)?,
                Some(placement) if page < log.layout().host_pages => {
                    own_stream(log, placement.copy(LogicalPage(page.into()), victim)?)?
                }
                _ => log.layout().translation_stream().unwrap_or(ONLY_STREAM),
            };
            placed[stream.index()].push(source);
        }
        for (stream, together) in (0..).map(StreamId).zip(&mut placed) {
            if !self.copy_to(log, together, stream)? {
                return Ok(false);
            }
            together.clear();
        }
        self.placed = placed;
        Ok(true)
    }

    /// Returns whether there was room for all of `sources`.
    fn copy_to(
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
        let run = sources.len().min(log.run_length(stream, share) as usize);
        let Progress { done, outcome } = log.append_copies(&sources[..run], stream);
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
                let copied = self.copy_run(log, &valid, ONLY_STREAM, valid.len() as u32)?;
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
        let mut sources = mem::take(&mut self.sources);
        log.table().list_valid(log.geometry().pages_of(from), &mut sources);
        let Progress { done, outcome } = log.move_copies(&sources, wanted);
        self.count_copies(log, &sources[..done as usize], stream);
        self.counters.wear_levelling_copies += u64::from(done);
        self.sources = sources;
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
