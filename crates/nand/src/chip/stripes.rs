//! Programming a chip stripe by stripe.

use std::mem;
use std::ops::Range;

use flashlab_core::{BlockId, Event, LogicalPage, PhysicalPage, StackError, invariant};

use super::units::Place;
use super::{Nand, Outcome, Progress};
use crate::contents::Source;
use crate::faults::Fate;
use crate::{SpareBytes, Tag};

/// The owner of the units that only fill a stripe up.
const NOBODY: LogicalPage = LogicalPage(u64::MAX);

/// A controller's RAM for one program: the same page in each plane of a superblock.
///
/// Units wait here until the stripe is full. The chip then programs it, and it moves on to the next
/// page. What still waits when it is dropped is lost, as in a power cut.
///
/// ```
/// use flashlab_core::{LogicalPage, PhysicalPage};
/// use flashlab_nand::{Nand, NandSpec, Stripe, Tag};
///
/// let mut nand = Nand::new(&NandSpec { planes: 2, units_per_page: 4, ..NandSpec::default() })?;
/// let mut stripe = Stripe::at(PhysicalPage(0));
/// let tag = |index: u32, _: &mut [u8]| Tag::new(LogicalPage(index.into()), 0);
/// assert_eq!(nand.write_units(&mut stripe, 11, tag).done, 11);
/// assert_eq!((nand.counters().programs, stripe.units()), (2, 8..11));
/// # Ok::<(), flashlab_nand::NandError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Stripe {
    first: u32,
    len: u32,
    /// The first units, which a capacitor has put in storage already.
    secured: u32,
    /// These two stay empty if the chip keeps no contents. A unit takes its sequence number as it
    /// arrives, since stripes are not programmed in the order in which they were filled.
    spares: Vec<SpareBytes>,
    data: Vec<u8>,
}

impl Stripe {
    /// An empty stripe that begins with the unit `first`.
    pub fn at(first: PhysicalPage) -> Self {
        Self { first: first.0, len: 0, secured: 0, spares: Vec::new(), data: Vec::new() }
    }

    /// Drops the units, and begins anew with the unit `first`.
    #[inline]
    pub fn move_to(&mut self, first: PhysicalPage) {
        (self.first, self.len, self.secured) = (first.0, 0, 0);
        self.spares.clear();
        self.data.clear();
    }

    /// The numbers of the units that wait.
    #[inline]
    pub fn units(&self) -> Range<u32> {
        self.first..self.first.saturating_add(self.len)
    }

    /// The contents of `unit`, if it waits here.
    #[inline]
    pub fn get(&self, unit: PhysicalPage) -> Option<&[u8]> {
        self.units().contains(&unit.0).then(|| self.data_of(unit.0 - self.first))
    }

    fn data_of(&self, index: u32) -> &[u8] {
        let width = self.data.len() / self.spares.len().max(1);
        &self.data[index as usize * width..][..width]
    }

    fn truncate(&mut self, len: u32, width: usize) {
        self.len = len;
        self.spares.truncate(len as usize);
        self.data.truncate(len as usize * width);
    }
}

/// Where the units for a stripe come from.
enum Feed<'a> {
    /// Fills in the contents of the unit at each index, and returns its tag.
    New(&'a mut dyn FnMut(u32, &mut [u8]) -> Tag),
    Copies(&'a [PhysicalPage], &'a dyn Fn(u32) -> Tag),
    Padding,
}

impl Nand {
    /// Adds `count` units to `stripe`, and programs it each time that it is full. `unit` fills in the
    /// contents of the one at each index and returns its tag; it may be skipped if no contents are kept.
    ///
    /// If a program fails, `stripe` keeps the units that it had before this call, and no others.
    #[inline(always)]
    pub fn write_units(
        &mut self,
        stripe: &mut Stripe,
        count: u32,
        mut unit: impl FnMut(u32, &mut [u8]) -> Tag,
    ) -> Progress {
        self.extend(stripe, count, Feed::New(&mut unit))
    }

    /// The same with copies of `sources`, once they are [read](Self::read_for_copies).
    #[inline]
    pub fn copy_units(
        &mut self,
        stripe: &mut Stripe,
        sources: &[PhysicalPage],
        tag: impl Fn(u32) -> Tag,
    ) -> Progress {
        self.extend(stripe, sources.len() as u32, Feed::Copies(sources, &tag))
    }

    /// Fills `stripe` up with dead units, if it has any others, and programs it.
    pub fn pad(&mut self, stripe: &mut Stripe) -> Progress {
        let missing = self.units.stripe_units.saturating_sub(stripe.len);
        self.extend(stripe, if stripe.len == 0 { 0 } else { missing }, Feed::Padding)
    }

    /// Stores the units of `stripe` where a capacitor would program them if the power went now. This
    /// is no operation of the chip, and the stripe goes on taking units.
    pub fn secure(&mut self, stripe: &mut Stripe) -> Result<(), StackError> {
        self.check_power()?;
        self.store_units(stripe, 0..stripe.len, Fate::Succeeds)?;
        stripe.secured = stripe.len;
        Ok(())
    }

    #[inline(always)]
    fn extend(&mut self, stripe: &mut Stripe, count: u32, feed: Feed) -> Progress {
        if self.can_only_count() {
            let len = stripe.len.saturating_add(count);
            if len < self.units.stripe_units {
                stripe.len = len;
                return Progress { done: count, outcome: Ok(Outcome::Done) };
            }
            let full = self.units.per_stripe.divide(len);
            if self.count_programs(PhysicalPage(stripe.first), full) {
                let programmed = full * self.units.stripe_units;
                (stripe.first, stripe.len) = (stripe.first + programmed, len - programmed);
                return Progress { done: count, outcome: Ok(Outcome::Done) };
            }
        }
        self.extend_stripe_by_stripe(stripe, count, feed)
    }

    #[inline(never)]
    fn extend_stripe_by_stripe(
        &mut self,
        stripe: &mut Stripe,
        count: u32,
        mut feed: Feed,
    ) -> Progress {
        let mut done = 0;
        while done < count {
            let (before, next) = (stripe.len, stripe.units().end);
            let taken = self.units.stripe_units.saturating_sub(before).min(count - done);
            let outcome = self.fill_and_program(stripe, done..done + taken, &mut feed);
            if !matches!(outcome, Ok(Outcome::Done)) {
                stripe.truncate(before, self.width());
                return Progress { done, outcome };
            }
            if self.keeps_journal() {
                self.note_units_placed(&mut feed, done..done + taken, next);
            }
            done += taken;
        }
        Progress { done, outcome: Ok(Outcome::Done) }
    }

    #[cold]
    fn note_units_placed(&mut self, feed: &mut Feed, indices: Range<u32>, first: u32) {
        for (index, to) in indices.zip(first..) {
            let (tag, from) = match feed {
                Feed::New(unit) => (unit(index, &mut self.register), None),
                Feed::Copies(sources, tag) => (tag(index), Some(sources[index as usize])),
                Feed::Padding => return,
            };
            self.note_placed(tag, from, PhysicalPage(to));
        }
    }

    /// Adds the units at `indices` of the feed, which fit, and programs the stripe if it is then full.
    fn fill_and_program(
        &mut self,
        stripe: &mut Stripe,
        indices: Range<u32>,
        feed: &mut Feed,
    ) -> Result<Outcome, StackError> {
        self.check_power()?;
        let first = PhysicalPage(stripe.first);
        let place = self.check_stripe(first)?;
        if self.contents.is_some() {
            let mut register = mem::take(&mut self.register);
            let added = indices.clone().try_for_each(|index| {
                let tag = self.fetch(feed, index, &mut register)?;
                let slc = self.slc.get(place.superblock.0);
                let contents = self.contents.iter_mut();
                stripe
                    .spares
                    .extend(contents.map(|it| it.next_spare(tag, Source::New(&register), slc)));
                stripe.data.extend_from_slice(&register);
                Ok::<_, StackError>(())
            });
            self.register = register;
            added?;
        }
        stripe.len += indices.len() as u32;
        if self.events.is_enabled() {
            self.record_gathered(feed, indices, place.stripe);
        }
        if stripe.len < self.units.stripe_units {
            return Ok(Outcome::Done);
        }
        if !self.plain && self.store_stripe(stripe, place)? == Outcome::Failed {
            return Ok(Outcome::Failed);
        }
        invariant!(self.count_programs(first, 1), "the stripe at unit {first} was refused");
        let (planes, slc) = (self.spec.planes, self.slc.get(place.superblock.0));
        self.events.record(Event::ArrayProgram { page: place.stripe, planes, slc });
        stripe.move_to(PhysicalPage(stripe.units().end));
        Ok(Outcome::Done)
    }

    fn fetch(&self, feed: &mut Feed, index: u32, out: &mut [u8]) -> Result<Tag, StackError> {
        Ok(match feed {
            Feed::New(unit) => unit(index, out),
            Feed::Copies(sources, tag) => {
                self.peek_unit(sources[index as usize], out)?;
                tag(index)
            }
            Feed::Padding => {
                out.fill(0);
                Tag::new(NOBODY, 0)
            }
        })
    }

    fn record_gathered(&mut self, feed: &Feed, indices: Range<u32>, to: PhysicalPage) {
        let (unit_bytes, per_stripe) = (self.units.geometry.page_bytes, self.units.per_stripe);
        match feed {
            Feed::New(_) => {
                let bytes = indices.len() as u32 * unit_bytes;
                self.events.record(Event::Gathered { to, bytes });
            }
            Feed::Copies(sources, _) => {
                let sources = &sources[indices.start as usize..indices.end as usize];
                for read in
                    sources.chunk_by(|a, b| per_stripe.divide(a.0) == per_stripe.divide(b.0))
                {
                    let bytes = read.len() as u32 * unit_bytes;
                    self.events.record(match self.checked_place_of(read[0]) {
                        Ok(Place { stripe: from, .. }) => Event::GatheredCopy { from, to, bytes },
                        Err(_) => Event::Gathered { to, bytes },
                    });
                }
            }
            Feed::Padding => {}
        }
    }

    /// The part of a program that involves contents and faults. Each plane may fail on its own.
    fn store_stripe(&mut self, stripe: &Stripe, place: Place) -> Result<Outcome, StackError> {
        let units = self.spec.units_per_page;
        for plane in 0..self.spec.planes {
            let fate = self.faults.next_program();
            self.store_units(stripe, plane * units..(plane + 1) * units, fate)?;
            self.check_power()?;
            if fate == Fate::Fails {
                self.pages_of_stripe(place).for_each(|page| self.spoil(page));
                self.failures.programs += 1;
                return Ok(Outcome::Failed);
            }
        }
        Ok(Outcome::Done)
    }

    fn store_units(
        &mut self,
        stripe: &Stripe,
        indices: Range<u32>,
        fate: Fate,
    ) -> Result<(), StackError> {
        for index in indices.start.max(stripe.secured)..indices.end.min(stripe.spares.len() as u32)
        {
            let at = self.stored_at(self.checked_place_of(PhysicalPage(stripe.first + index))?);
            let (spare, data) = (stripe.spares[index as usize], stripe.data_of(index));
            self.check_width(data)?;
            match &mut self.contents {
                Some(it) if fate == Fate::Succeeds => it.write(at, &spare, Source::New(data))?,
                Some(it) => it.tear(at, spare, data, &mut self.faults.damage)?,
                None => {}
            }
        }
        Ok(())
    }

    /// Says why the stripe that begins with `first` may not be programmed, if it may not.
    fn check_stripe(&self, first: PhysicalPage) -> Result<Place, StackError> {
        let place = self.checked_place_of(first)?;
        for page in self.pages_of_stripe(place) {
            self.check_programmable(page)?;
        }
        let fits = self.rows_for(first, 1).is_some();
        invariant!(fits, "unit {first} begins no stripe of its superblock, in its present mode");
        Ok(place)
    }

    /// The superblock of `count` stripes from the unit `first` on, and the offsets of their pages.
    #[inline(always)]
    fn rows_for(&self, first: PhysicalPage, count: u32) -> Option<(BlockId, Range<u32>)> {
        let (superblock, offset) = self.units.geometry.locate(first);
        let (row, stripe_units) = (self.units.per_stripe.divide(offset), self.units.stripe_units);
        let is_slc = self.slc.get(superblock.0);
        let units = if is_slc { self.units.slc_units } else { self.units.geometry.pages_per_block };
        let fits = u64::from(offset) + u64::from(count) * u64::from(stripe_units) <= units.into();
        (fits && row * stripe_units == offset).then(|| (superblock, row..row + count))
    }

    /// Counts the programs of that many stripes if the rules allow them, and returns whether they do.
    #[inline(never)]
    fn count_programs(&mut self, first: PhysicalPage, stripes: u32) -> bool {
        let Some((superblock, rows)) = self.rows_for(first, stripes) else { return false };
        let (planes, pages_per_block) = (self.spec.planes as usize, self.geometry.pages_per_block);
        let first_block = superblock.index() * planes;
        let frontiers = self.frontiers.get_mut(first_block..first_block + planes);
        let Some(frontiers) = frontiers.filter(|all| all.iter().all(|&it| it <= rows.start)) else {
            return false;
        };
        for (frontier, block) in frontiers.iter_mut().zip(first_block as u32..) {
            *frontier = rows.end;
            match block * pages_per_block + rows.start {
                page if stripes == 1 => self.programmed.set(page, true),
                page => self.programmed.fill(page..page + stripes, true),
            }
        }
        let (stripes, planes) = (u64::from(stripes), u64::from(self.spec.planes));
        self.counters.programs += stripes * planes;
        self.counters.shared.programs += stripes * (planes - 1);
        self.counters.slc.programs += if self.slc.get(superblock.0) { stripes } else { 0 };
        true
    }

    #[inline]
    fn pages_of_stripe(&self, place: Place) -> impl Iterator<Item = PhysicalPage> + use<> {
        let pages_per_block = self.geometry.pages_per_block;
        (0..self.spec.planes)
            .map(move |plane| PhysicalPage(place.stripe.0 + plane * pages_per_block))
    }
}
