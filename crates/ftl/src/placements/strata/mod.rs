//! Learns how fast each kind of page dies, and classes pages by that rate. While the rates tell
//! nothing apart, it classes them by address, since neighbours often die together later.
//!
//! Time counts host writes. A rate of 1 is one death for each page in a device's worth of them, which
//! is what every page has under uniform writes.

mod flushes;
mod rates;
mod record;

use std::ops::Range;

use flashlab_core::LogicalPage;
use flashlab_core::member::{Declaration, Label, MemberError};
use flashlab_nand::{OutOfMemory, zeroed};

use super::{Knowledge, Placement, PlacementMember, Streams, informed_placement};
use crate::setup::{Setup, StreamId};
use crate::victims::Candidate;
use flushes::Flushes;
use rates::Rates;
use record::{Fading, Kind, Record};

/// The ticks in a device's worth of writes, and the fewest writes in a tick.
const TICKS: u64 = 64;

/// The rates that the classes divide evenly, on a logarithmic scale.
const COPY_RATES: Range<f64> = 0.04..6.0;
const HOST_RATES: Range<f64> = 0.18..115.0;

/// Finer classes than these would only sort noise. Any others are used for addresses alone.
const MOST_RATE_CLASSES: u32 = 8;
const MOST_COPY_CLASSES: u32 = 32;

/// The rates that are about the average.
const ORDINARY_RATES: Range<f32> = 0.45..2.0;

/// Classes go by address if this share of the last so many blocks' worth of pages had ordinary rates.
const ORDINARY_SHARE: f64 = 0.9;
const SURVEYED_BLOCKS: u64 = 32;

pub(crate) fn member() -> PlacementMember {
    let declaration = Declaration::new("strata").with_label(Label::Original).with_summary(
        "Sorts pages into kinds by how often and how lately they were written, measures how fast \
         each kind dies, and classes by that rate. While all rates are alike, it classes by address.",
    );
    informed_placement(
        declaration,
        (Knowledge::Past, size_of::<u32>()),
        |_, spare_blocks| streams(spare_blocks),
        |setup| Ok(Strata::new(setup)?),
    )
}

/// An open block is lost spare space, so a device with more of that gets more classes.
fn streams(spare_blocks: u32) -> Streams {
    let for_copies = (4 + spare_blocks / 15).min(MOST_COPY_CLASSES);
    let for_host = (3 + spare_blocks / 40).min(MOST_RATE_CLASSES);
    Streams::new(for_copies + for_host).with_copies_in(for_copies).sharing_blocks()
}

/// What a rate means for a page.
#[derive(Clone, Copy)]
struct Verdict {
    class: u8,
    is_ordinary: bool,
}

/// The classes of the host's writes, or those of the copies.
struct Classes {
    streams: Range<u32>,
    /// The rate at which each class after the first starts, and infinity for those that there are not.
    limits: [f32; MOST_RATE_CLASSES as usize],
    go_by_address: bool,
    /// The pages of the survey under way, and those of them that had ordinary rates.
    surveyed: u64,
    ordinary: u64,
    survey_pages: u64,
    logical_pages: u64,
}

impl Classes {
    fn new(streams: Range<u32>, rates: Range<f64>, setup: &Setup) -> Self {
        let count = streams.len().min(MOST_RATE_CLASSES as usize);
        let step = libm::pow(rates.end / rates.start, 1.0 / count as f64);
        let (mut limits, mut limit) = ([f32::INFINITY; _], rates.start);
        for slot in &mut limits[..count - 1] {
            limit *= step;
            *slot = limit as f32;
        }
        Self {
            streams,
            limits,
            go_by_address: false,
            surveyed: 0,
            ordinary: 0,
            survey_pages: SURVEYED_BLOCKS * u64::from(setup.geometry.pages_per_block),
            logical_pages: setup.logical_pages,
        }
    }

    fn judge(&self, rate: f32) -> Verdict {
        let class = self.limits.iter().map(|&limit| u8::from(rate >= limit)).sum();
        Verdict { class, is_ordinary: ORDINARY_RATES.contains(&rate) }
    }

    #[inline(always)]
    fn choose(&mut self, page: LogicalPage, Verdict { class, is_ordinary }: Verdict) -> StreamId {
        self.surveyed += 1;
        self.ordinary += u64::from(is_ordinary);
        if self.surveyed == self.survey_pages {
            self.go_by_address = self.ordinary as f64 >= ORDINARY_SHARE * self.surveyed as f64;
            (self.surveyed, self.ordinary) = (0, 0);
        }
        let class = if self.go_by_address && is_ordinary {
            (page.0 * self.streams.len() as u64 / self.logical_pages) as u32
        } else {
            class.into()
        };
        StreamId(self.streams.start + class)
    }
}

struct Strata {
    /// Each page's packed [`Record`].
    records: Vec<u32>,
    fading: Fading,
    rates: Rates,
    /// On the kinds that have had a page since the rates last changed.
    verdicts: Box<[Option<Verdict>; Kind::COUNT]>,
    copies: Classes,
    host_writes: Classes,
    flushes: Flushes,
    /// The host's writes so far, and those at which the next tick comes.
    writes: u64,
    next_tick: u64,
    tick_writes: u64,
    now: u32,
}

impl Strata {
    fn new(setup: &Setup) -> Result<Self, OutOfMemory> {
        let Streams { count, for_copies, .. } = setup.streams;
        let tick_writes = (setup.logical_pages / TICKS).max(TICKS);
        let tick_length = tick_writes as f64 / setup.logical_pages as f64;
        Ok(Self {
            records: zeroed(setup.logical_pages as usize)?,
            fading: Fading::new(tick_length),
            rates: Rates::new(tick_length),
            verdicts: Box::new([None; _]),
            copies: Classes::new(0..for_copies, COPY_RATES, setup),
            host_writes: Classes::new(for_copies..count, HOST_RATES, setup),
            tick_writes,
            flushes: Flushes::default(),
            writes: 0,
            next_tick: tick_writes,
            now: 0,
        })
    }

    /// Takes a page out of its kind, and returns its record.
    #[inline(always)]
    fn leave(&mut self, page: LogicalPage, has_died: bool) -> Record {
        let Some(record) = Record::unpack(self.records[page.index()]) else {
            return Record::unwritten(self.now);
        };
        self.rates.leave(record.kind(), has_died);
        record
    }

    /// Gives a page its new record, and returns the verdict on its kind.
    #[inline(always)]
    fn join(&mut self, page: LogicalPage, record: Record) -> Verdict {
        let kind = record.kind();
        self.records[page.index()] = record.pack();
        self.rates.join(kind);
        self.verdicts[kind.0].unwrap_or_else(|| self.judge(kind))
    }

    #[cold]
    fn judge(&mut self, kind: Kind) -> Verdict {
        let classes = if kind.is_copy() { &self.copies } else { &self.host_writes };
        *self.verdicts[kind.0].insert(classes.judge(self.rates.of(kind)))
    }
}

impl Placement for Strata {
    fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError> {
        if self.writes == self.next_tick {
            (self.now, self.next_tick) = (self.now.wrapping_add(1), self.writes + self.tick_writes);
            self.rates.tick();
            self.verdicts.fill(None);
        }
        self.writes += 1;
        let record = self.leave(page, true).rewritten(self.now, &self.fading);
        let verdict = self.join(page, record);
        if self.flushes.are_frequent(self.writes) {
            return Ok(StreamId(self.host_writes.streams.end - 1));
        }
        Ok(self.host_writes.choose(page, verdict))
    }

    #[inline(always)]
    fn copy(&mut self, page: LogicalPage, _: &Candidate) -> Result<StreamId, MemberError> {
        let record = self.leave(page, false).copied(self.now);
        let verdict = self.join(page, record);
        Ok(self.copies.choose(page, verdict))
    }

    fn prefetch(&self, page: LogicalPage) {
        flashlab_core::prefetch(self.records.get(page.index()));
    }

    fn padded(&mut self, stripe_pages: u32) {
        self.flushes.note(self.writes, stripe_pages, self.host_writes.streams.len());
    }

    fn trimmed(&mut self, page: LogicalPage) {
        self.leave(page, true);
        self.records[page.index()] = 0;
    }
}
