//! The chip as the log uses it: page by page, or through [`Gathering`] if it is striped.

use std::ops::Range;

use flashlab_core::{BlockId, PhysicalPage, StackError};
use flashlab_nand::{Nand, Outcome, Progress, Stripe, Tag};

use super::gathering::{Gathering, Origin, Urgency};

pub(super) struct Flash {
    nand: Nand,
    is_striped: bool,
    stripe_units: u32,
    /// It stays empty unless the chip is striped.
    gathering: Gathering,
    written: u64,
    padding: u64,
}

impl Flash {
    pub fn new(nand: Nand) -> Self {
        let (is_striped, stripe_units) = (nand.spec().is_striped(), nand.spec().stripe_units());
        Self {
            nand,
            is_striped,
            stripe_units,
            gathering: Gathering::default(),
            written: 0,
            padding: 0,
        }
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

    pub fn is_striped(&self) -> bool {
        self.is_striped
    }

    /// The pages that it has taken, gathered ones included, but no padding.
    pub fn written(&self) -> u64 {
        self.written
    }

    pub fn padding(&self) -> u64 {
        self.padding
    }

    /// How many pages it takes from `next` on to end on the border of a stripe.
    #[inline(always)]
    pub fn left_in_stripe(&self, next: PhysicalPage) -> u32 {
        match self.stripe_units {
            1 => 0,
            units => (units - next.0 % units) % units,
        }
    }

    pub fn is_gathered(&self, page: PhysicalPage) -> bool {
        self.gathering.get(page).is_some()
    }

    #[inline(always)]
    pub fn read(&mut self, page: PhysicalPage, out: &mut [u8]) -> Result<(), StackError> {
        match self.is_striped {
            false => self.nand.read(page, out),
            true if self.is_gathered(page) => self.peek(page, out),
            true => self.nand.read_unit(page, out),
        }
    }

    pub fn peek(&self, page: PhysicalPage, out: &mut [u8]) -> Result<(), StackError> {
        let Some(data) = self.gathering.get(page) else { return self.nand.peek_unit(page, out) };
        out.copy_from_slice(data);
        Ok(())
    }

    #[inline(always)]
    pub fn write(
        &mut self,
        to: PhysicalPage,
        tag: impl Fn() -> Tag,
        data: &[u8],
        origin: Origin,
    ) -> Result<Outcome, StackError> {
        let outcome = if self.is_striped {
            let unit = |_, out: &mut [u8]| {
                out.copy_from_slice(data);
                tag()
            };
            self.gathering
                .extend(to, origin, |stripe| self.nand.write_units(stripe, 1, unit))
                .outcome?
        } else {
            self.nand.program(to, tag(), data)?
        };
        self.written += u64::from(outcome == Outcome::Done);
        Ok(outcome)
    }

    /// Writes consecutive pages of the host's. `page` fills one in, and returns its tag.
    pub fn write_run(
        &mut self,
        to: PhysicalPage,
        count: u32,
        page: impl FnMut(u32, &mut [u8]) -> Tag,
    ) -> Progress {
        let progress = if self.is_striped {
            self.gathering
                .extend(to, Origin::Host, |stripe| self.nand.write_units(stripe, count, page))
        } else {
            self.nand.program_run(to, count, page)
        };
        self.count(progress)
    }

    /// Comes before [`copy`](Self::copy), once for all of a block's `sources`. A chip that is not
    /// striped reads each as it copies it.
    #[inline]
    pub fn read_for_copies(&mut self, sources: &[PhysicalPage]) -> Result<(), StackError> {
        if self.is_striped { self.nand.read_for_copies(sources) } else { Ok(()) }
    }

    /// Copies pages of one block to consecutive pages.
    #[inline(always)]
    pub fn copy(
        &mut self,
        sources: &[PhysicalPage],
        to: PhysicalPage,
        tag: impl Fn(u32) -> Tag,
    ) -> Progress {
        let progress = match sources.first() {
            Some(&first) if self.is_striped && self.is_gathered(first) => {
                self.rewrite(sources, to, tag)
            }
            Some(&first) if self.is_striped => {
                let origin = Origin::CopyOf(self.nand.superblocks().geometry().block_of(first));
                self.gathering
                    .extend(to, origin, |stripe| self.nand.copy_units(stripe, sources, tag))
            }
            _ => self.nand.gather(sources, to, tag),
        };
        self.count(progress)
    }

    /// Copies one page of a chip that is not striped.
    #[inline(always)]
    pub fn copy_page(
        &mut self,
        from: PhysicalPage,
        to: PhysicalPage,
        tag: Tag,
    ) -> Result<Outcome, StackError> {
        let outcome = self.nand.copy(from, to, tag)?;
        self.written += u64::from(outcome == Outcome::Done);
        Ok(outcome)
    }

    /// Copies pages that never reached the chip.
    #[cold]
    fn rewrite(
        &mut self,
        sources: &[PhysicalPage],
        to: PhysicalPage,
        tag: impl Fn(u32) -> Tag,
    ) -> Progress {
        let contents = |&source| self.gathering.get(source).unwrap_or_default().to_vec();
        let contents: Vec<Vec<u8>> = sources.iter().map(contents).collect();
        let unit = |index: u32, out: &mut [u8]| {
            out.copy_from_slice(&contents[index as usize]);
            tag(index)
        };
        let count = sources.len() as u32;
        self.gathering.extend(to, Origin::Ftl, |stripe| self.nand.write_units(stripe, count, unit))
    }

    /// Reads and copies pages into a block that takes nothing else, so none stays gathered.
    pub fn copy_alone(
        &mut self,
        sources: &[PhysicalPage],
        to: PhysicalPage,
        tag: impl Fn(u32) -> Tag,
    ) -> Progress {
        if !self.is_striped {
            return self.copy(sources, to, tag);
        }
        if let Err(error) = self.nand.read_for_copies(sources) {
            return Progress { done: 0, outcome: Err(error) };
        }
        let mut stripe = Stripe::at(to);
        let mut progress = self.nand.copy_units(&mut stripe, sources, tag);
        if matches!(progress.outcome, Ok(Outcome::Done)) {
            let padded = self.nand.pad(&mut stripe);
            self.padding += u64::from(padded.done);
            progress = Progress { done: progress.done - stripe.units().len() as u32, ..padded };
        }
        self.count(progress)
    }

    fn count(&mut self, progress: Progress) -> Progress {
        self.written += u64::from(progress.done);
        progress
    }

    /// The next page of a stripe that has to be [padded](Self::pad).
    pub fn unfinished(&self, urgency: Urgency) -> Option<PhysicalPage> {
        self.gathering.unfinished(urgency)
    }

    pub fn pad(&mut self, next: PhysicalPage) -> Progress {
        let progress = self.gathering.extend(next, Origin::Ftl, |stripe| self.nand.pad(stripe));
        self.padding += u64::from(progress.done);
        progress
    }

    /// Whether a power cut would lose any page that the host has written.
    pub fn has_host_data(&self) -> bool {
        self.gathering.has_host_data()
    }

    /// Makes the host's gathered pages survive a power cut, as a capacitor does.
    pub fn secure(&mut self) -> Result<(), StackError> {
        self.gathering.with_host_data().try_for_each(|stripe| self.nand.secure(stripe))
    }

    /// The pages that were gathered when their program failed.
    pub fn stranded(&self) -> impl Iterator<Item = Range<u32>> {
        self.gathering.stranded().map(Stripe::units)
    }

    pub fn forget_stranded(&mut self) {
        self.gathering.forget_stranded();
    }

    /// Hears of `writes`, and of the copies that they `replaced`.
    #[inline(always)]
    pub fn note_replaced(
        &mut self,
        writes: &[(u32, PhysicalPage)],
        replaced: &[Option<PhysicalPage>],
    ) {
        let geometry = self.nand.superblocks().geometry();
        self.gathering.note_replaced(|gathered| {
            let waiting =
                writes.iter().zip(replaced).filter(move |(new, _)| gathered.contains(&new.1.0));
            waiting.filter_map(|(_, old)| old.map(|old| geometry.block_of(old)))
        });
    }

    /// Takes an emptied block if its erase has to wait for a program, and returns whether it did.
    pub fn hold(&mut self, block: BlockId) -> bool {
        self.gathering.hold(block)
    }

    pub fn held_blocks(&self) -> u32 {
        self.gathering.held().len() as u32
    }

    pub fn is_holding(&self, block: BlockId) -> bool {
        self.gathering.held().contains(&block)
    }

    #[inline(always)]
    pub fn may_let_go(&self) -> bool {
        self.gathering.may_let_go()
    }

    /// Hands over a held block that may now be erased.
    pub fn let_go(&mut self) -> Option<BlockId> {
        self.gathering.let_go()
    }
}
