//! The placement's part: the stream that each write and each copy goes to.

use std::ops::Range;

use flashlab_core::{LogicalPage, PhysicalPage, StackError, invariant};

use super::log::Log;
use super::mover::{FIRST_STREAM, Mover};
use crate::placements::Placement;
use crate::setup::StreamId;
use crate::victims::Candidate;

/// A block that is being emptied.
#[derive(Clone, Copy)]
pub(super) struct Victim {
    pub candidate: Candidate,
    /// Where all of its pages go, or `None` if the placement is asked about each.
    stream: Option<StreamId>,
}

pub(super) struct Placer {
    /// `None` if it has one stream, and so nothing to decide.
    placement: Option<Box<dyn Placement>>,
    /// The valid pages of the block that is being emptied, kept to spare an allocation.
    sources: Vec<PhysicalPage>,
    /// What they hold, and the stream that each goes to.
    pages: Vec<LogicalPage>,
    chosen: Vec<StreamId>,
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

#[inline(always)]
fn host_stream(
    log: &mut Log,
    placement: &mut dyn Placement,
    page: LogicalPage,
) -> Result<StreamId, StackError> {
    tell_of_opened(log, placement);
    own_stream(log, placement.host_write(page)?)
}

impl Placer {
    pub fn new(log: &Log, placement: Box<dyn Placement>) -> Self {
        Self {
            placement: (log.layout().placement_streams > 1).then_some(placement),
            sources: Vec::new(),
            pages: Vec::new(),
            chosen: Vec::new(),
            placed: Vec::new(),
        }
    }

    pub fn placement(&mut self) -> Option<&mut Box<dyn Placement>> {
        self.placement.as_mut()
    }

    #[inline(always)]
    pub fn prefetch(&self, page: LogicalPage) {
        self.placement.iter().for_each(|placement| placement.prefetch(page));
    }

    /// The stream that the placement wants a device filled through, if it names one.
    pub fn fill_stream(&self, log: &Log) -> Result<Option<StreamId>, StackError> {
        let stream = self.placement.as_ref().map_or(Some(FIRST_STREAM), |it| it.fill_stream());
        stream.map(|stream| own_stream(log, stream)).transpose()
    }

    /// The stream of a host write on its way to a dense block, be it at once or by a fold.
    #[inline(always)]
    pub fn host_stream(&mut self, log: &mut Log, page: u32) -> Result<StreamId, StackError> {
        match &mut self.placement {
            Some(placement) => host_stream(log, &mut **placement, LogicalPage(page.into())),
            None => Ok(FIRST_STREAM),
        }
    }

    pub fn note_trim(&mut self, page: u32) {
        self.placement.iter_mut().for_each(|it| it.trimmed(LogicalPage(page.into())));
    }

    /// Tells the placement that a block is about to be emptied.
    #[inline(always)]
    pub fn begin(&mut self, log: &mut Log, candidate: Candidate) -> Result<Victim, StackError> {
        let is_cached = log.is_cached(candidate.block);
        let stream = match &mut self.placement {
            _ if log.is_translation(candidate.block) => log.layout().translation_stream(),
            Some(_) if is_cached => None,
            Some(placement) => {
                tell_of_opened(log, &mut **placement);
                placement.collecting(&candidate)?.map(|it| own_stream(log, it)).transpose()?
            }
            None => Some(FIRST_STREAM),
        };
        Ok(Victim { candidate, stream })
    }

    /// Copies the victim's valid pages in `span`, and returns whether there was room for them all.
    #[inline(always)]
    pub fn copy(
        &mut self,
        log: &mut Log,
        mover: &mut Mover,
        victim: &Victim,
        span: Range<u32>,
    ) -> Result<bool, StackError> {
        log.table().list_valid(span, &mut self.sources);
        log.flash_mut().read_for_copies(&self.sources)?;
        match victim.stream {
            Some(stream) => mover.copy_to(log, &self.sources, stream),
            None => self.copy_as_placed(log, mover, &victim.candidate),
        }
    }

    /// Asks the placement about each page, and then copies stream by stream.
    fn copy_as_placed(
        &mut self,
        log: &mut Log,
        mover: &mut Mover,
        victim: &Candidate,
    ) -> Result<bool, StackError> {
        self.choose_streams(log, victim)?;
        self.placed.resize(log.layout().dense_streams() as usize, Vec::new());
        self.placed.iter_mut().for_each(Vec::clear);
        for (&source, stream) in self.sources.iter().zip(&self.chosen) {
            self.placed[stream.index()].push(source);
        }
        for (stream, together) in (0..).map(StreamId).zip(&self.placed) {
            if !together.is_empty() && !mover.copy_to(log, together, stream)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Fills `chosen` with the stream of each of `sources`.
    fn choose_streams(&mut self, log: &mut Log, victim: &Candidate) -> Result<(), StackError> {
        let sources = &self.sources;
        self.pages.clear();
        self.pages.extend(sources.iter().map(|&it| LogicalPage(log.table().logical_of(it).into())));
        self.chosen.clear();
        self.chosen
            .resize(sources.len(), log.layout().translation_stream().unwrap_or(FIRST_STREAM));
        let Some(placement) = &mut self.placement else { return Ok(()) };
        if log.is_cached(victim.block) {
            for (page, stream) in self.pages.iter().zip(&mut self.chosen) {
                *stream = host_stream(log, &mut **placement, *page)?;
            }
            return Ok(());
        }
        // A block that was borrowed holds translation pages too, which keep to their own stream.
        let (host_pages, mut first) = (log.layout().host_pages.into(), 0);
        for pages in self.pages.split(|page| page.0 >= host_pages) {
            let streams = &mut self.chosen[first..][..pages.len()];
            placement.copy_all(pages, victim, streams)?;
            own_stream(log, StreamId(streams.iter().map(|it| it.0).max().unwrap_or(0)))?;
            first += pages.len() + 1;
        }
        Ok(())
    }
}
