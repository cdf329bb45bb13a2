//! Making room in the log: garbage collection, wear moves, and rescues from failed blocks.

use std::mem;

use flashlab_core::{Event, LogicalPage, PhysicalPage, StackError, invariant};
use flashlab_nand::{Outcome, Progress};

use super::log::Log;
use crate::blocks::wear_out;
use crate::ftl::FtlCounters;
use crate::levellers::WearMove;
use crate::placements::Placement;
use crate::setup::StreamId;
use crate::victims::Candidate;

/// The most that the reserve grows by once blocks are being lost.
const MARGIN_BLOCKS: u32 = 4;

const ONLY_STREAM: StreamId = StreamId(0);

/// Every write to the log passes through here, and waits until there is room for it.
pub(super) struct Collector {
    /// `None` if it has one stream, and so nothing to decide.
    placement: Option<Box<dyn Placement>>,
    /// The reserve is whole and no block has failed, so a write needs only room in its stream.
    is_rested: bool,
    /// Its copies, collections and wear moves.
    counters: FtlCounters,
    /// For DFTL: the host's pages that were moved since it last looked.
    moved: Vec<u32>,
    /// The valid pages of the block that is being emptied, kept to spare an allocation.
    sources: Vec<PhysicalPage>,
}

/// Checks a placement's answer.
fn own_stream(log: &Log, stream: StreamId) -> Result<StreamId, StackError> {
    let count = log.layout().placement_streams;
    invariant!(stream.0 < count, "the placement named stream {stream}, but declared only {count}");
    Ok(stream)
}

impl Collector {
    pub fn new(log: &Log, placement: Box<dyn Placement>) -> Self {
        Self {
            placement: (log.layout().placement_streams > 1).then_some(placement),
            is_rested: false,
            counters: FtlCounters::default(),
            moved: Vec::new(),
            sources: Vec::new(),
        }
    }

    pub fn counters(&self) -> FtlCounters {
        self.counters
    }

    pub fn drain_moved(&mut self) -> impl Iterator<Item = u32> {
        self.moved.drain(..)
    }

    /// The stream that the placement wants a device filled through, if it names one.
    pub fn fill_stream(&self, log: &Log) -> Result<Option<StreamId>, StackError> {
        let stream = self.placement.as_ref().map_or(Some(ONLY_STREAM), |it| it.fill_stream());
        stream.map(|stream| own_stream(log, stream)).transpose()
    }

    pub fn note_trim(&mut self, page: u32) {
        self.placement.iter_mut().for_each(|it| it.trimmed(LogicalPage(page.into())));
    }

    /// Writes one of the host's pages, where the placement says.
    #[inline(always)]
    pub fn write_host(&mut self, log: &mut Log, page: u32, data: &[u8]) -> Result<(), StackError> {
        match &mut self.placement {
            Some(placement) => {
                let stream = own_stream(log, placement.host_write(LogicalPage(page.into()))?)?;
                self.write(log, page, stream, data)
            }
            None => self.write(log, page, ONLY_STREAM, data),
        }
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
            if !self.is_rested || log.room(stream) == 0 {
                self.make_room(log, stream)?;
            }
            if log.append(page, stream, data)? == Outcome::Done {
                return Ok(());
            }
            self.is_rested = false;
        }
    }

    /// Returns once `stream` has room and the reserve is whole.
    #[inline(never)]
    pub fn make_room(&mut self, log: &mut Log, stream: StreamId) -> Result<(), StackError> {
        self.is_rested = false;
        let blocks = log.nand().geometry().blocks;
        // A move changes DFTL's map, so moves set off by writing the map might never end. Others
        // close open blocks and so set off collections, which might feed an eager leveller for ever.
        let mut moves_left =
            if Some(stream) == log.layout().translation_stream() { 0 } else { blocks };
        let mut fruitless = 0;
        while !log.is_read_only() {
            log.catch_up()?;
            let (free, reserve) = (log.allocator().free_blocks(), reserve(log));
            if free >= reserve {
                if let Some(failed) = log.take_failed() {
                    self.rescue(log, &failed)?;
                    continue;
                }
                if moves_left > 0
                    && let Some(wanted) = log.next_wear_move()?
                {
                    moves_left -= 1;
                    self.move_for_wear(log, wanted)?;
                    continue;
                }
                if log.find_room(stream, free > reserve) {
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

    /// Collects one victim, and returns whether it held any garbage.
    fn collect(&mut self, log: &mut Log, overrule: bool) -> Result<bool, StackError> {
        let Some(block) = log.choose_victim(overrule)? else {
            return Err(wear_out(log.nand_mut()));
        };
        let (victim, had_free_block) = (log.take_closed(block), log.allocator().free_blocks() > 0);
        tracing::trace!(%block, valid = victim.valid, stream = %victim.stream, "collection");
        log.nand_mut().events().record(Event::Collection { victim: block, valid: victim.valid });
        let emptied = self.evacuate(log, &victim);
        if matches!(emptied, Ok(true)) {
            self.counters.gc_runs += 1;
            log.release(block)?;
        } else {
            log.close(block);
            // Failures used up the free blocks before collection could replace them.
            if !emptied? && !had_free_block {
                return Err(wear_out(log.nand_mut()));
            }
        }
        Ok(victim.valid < log.nand().geometry().pages_per_block)
    }

    /// Moves the data out of a failed block, and retires it.
    fn rescue(&mut self, log: &mut Log, failed: &Candidate) -> Result<(), StackError> {
        let emptied = self.evacuate(log, failed);
        if matches!(emptied, Ok(true)) {
            return log.release(failed.block);
        }
        log.note_failed(failed.block);
        emptied.map(drop)
    }

    /// Copies a block's valid pages to their streams, and returns whether there was room for them all.
    fn evacuate(&mut self, log: &mut Log, victim: &Candidate) -> Result<bool, StackError> {
        let stream = match &mut self.placement {
            _ if log.is_translation(victim.block) => log.layout().translation_stream(),
            Some(placement) => {
                placement.collecting(victim)?.map(|it| own_stream(log, it)).transpose()?
            }
            None => Some(ONLY_STREAM),
        };
        let mut sources = mem::take(&mut self.sources);
        log.table().list_valid(victim.block, &mut sources);
        let emptied = match stream {
            Some(stream) => self.copy_to(log, &sources, stream),
            None => self.copy_as_placed(log, &sources, victim),
        };
        self.sources = sources;
        emptied
    }

    /// Asks the placement about each page, and then copies stream by stream.
    fn copy_as_placed(
        &mut self,
        log: &mut Log,
        sources: &[PhysicalPage],
        victim: &Candidate,
    ) -> Result<bool, StackError> {
        let mut placed = Vec::with_capacity(sources.len());
        for &source in sources {
            let (page, layout) = (log.table().logical_of(source), log.layout());
            let stream = match &mut self.placement {
                Some(placement) if page < layout.host_pages => {
                    own_stream(log, placement.copy(LogicalPage(page.into()), victim)?)?
                }
                _ => layout.translation_stream().unwrap_or(ONLY_STREAM),
            };
            placed.push((stream, source));
        }
        placed.sort_by_key(|&(stream, _)| stream);
        for together in placed.chunk_by(|a, b| a.0 == b.0) {
            let sources: Vec<_> = together.iter().map(|&(_, source)| source).collect();
            if !self.copy_to(log, &sources, together[0].0)? {
                return Ok(false);
            }
        }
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
        let share = (sources.len() as u32).div_ceil(log.nand().geometry().dies);
        while !sources.is_empty() {
            if !log.find_room(stream, true) && !log.borrow_room(stream) {
                return Ok(false);
            }
            let run = sources.len().min(share.min(log.room(stream)) as usize);
            let Progress { done, outcome } = log.append_copies(&sources[..run], stream);
            let (copied, rest) = sources.split_at(done as usize);
            self.count_copies(log, copied);
            sources = rest;
            // After a failed program, the rest goes to another block.
            let _ = outcome?;
        }
        Ok(true)
    }

    fn move_for_wear(&mut self, log: &mut Log, wanted: WearMove) -> Result<(), StackError> {
        let WearMove { from, to } = wanted;
        // An idle stream would otherwise keep its open blocks out of the leveller's reach.
        log.close_less_worn_than(from);
        log.take_closed(from);
        let mut sources = mem::take(&mut self.sources);
        log.table().list_valid(from, &mut sources);
        let Progress { done, outcome } = log.move_copies(&sources, wanted);
        self.count_copies(log, &sources[..done as usize]);
        self.sources = sources;
        match outcome {
            Ok(Outcome::Failed) => log.note_failed(to),
            _ if done > 0 => log.close(to),
            _ => log.release(to)?,
        }
        if matches!(outcome, Ok(Outcome::Done)) {
            self.counters.wear_levelling_moves += 1;
            return log.release(from);
        }
        log.close(from);
        outcome.map(drop)
    }

    fn count_copies(&mut self, log: &Log, sources: &[PhysicalPage]) {
        self.counters.copies += sources.len() as u64;
        if log.layout().translation_pages > 0 {
            let pages = sources.iter().map(|&source| log.table().logical_of(source));
            self.moved.extend(pages.filter(|&page| page < log.layout().host_pages));
        }
    }
}

/// The free blocks to keep.
fn reserve(log: &Log) -> u32 {
    let affordable = log.spare_blocks().unwrap_or(0).div_ceil(2);
    let margin = if log.allocator().is_losing_blocks() { MARGIN_BLOCKS } else { 0 };
    log.layout().reserve_blocks + margin.min(affordable)
}
