//! The life of one reference: hit, or miss, eviction and admission.

use flashlab_core::{
    Backend, BrokenInvariant, BufferLayer, BufferPage, Event, LogicalPage, StackError, invariant,
};

use super::BufferCounters;
use super::frames::Frames;
use super::stranded::Stranded;
use super::write_back::Batch;
use crate::collections::SparseArray;
use crate::{
    Access, Admission, BufferError, BufferSpec, Frame, ListView, Lists, OnFlush, Policy, Setup,
    Victims, View, WriteBack,
};

/// A buffer that is present. Its methods borrow the layer below from [`Buffer`](super::Buffer).
pub(super) struct Cache {
    pub(super) frames: Frames,
    pub(super) policy: Box<dyn Policy>,
    pub(super) counters: BufferCounters,
    pub(super) stranded: Stranded,
    pub(super) batch: Batch,
    pub(super) layer: BufferLayer,
    pub(super) observed: bool,
    pub(super) fetch_on_write: bool,
    pub(super) on_flush: OnFlush,
    pub(super) write_back: WriteBack,
    victims: Victims,
    /// A bit for each page that was ever referenced, 64 to a word.
    seen: SparseArray<u64>,
}

impl Cache {
    pub(super) fn new(spec: &BufferSpec, below: &impl Backend) -> Result<Self, BufferError> {
        let setup = Setup { spec, shape: below.shape() };
        spec.check(&setup.shape)?;
        if spec.policy.needs_future() && spec.future.is_none() {
            let name = spec.policy.name();
            let problem =
                format!("{name} must know all references ahead, and here they are unknown");
            return Err(BufferError::new("policy", problem));
        }
        Ok(Self {
            frames: Frames::new(&setup)?,
            policy: spec.policy.build(&setup),
            counters: BufferCounters::default(),
            stranded: Stranded::default(),
            batch: Batch::default(),
            layer: spec.layer,
            observed: false,
            fetch_on_write: spec.fetch_on_write,
            on_flush: spec.on_flush,
            write_back: setup.write_back(),
            victims: Victims::default(),
            seen: SparseArray::new(setup.pages().map(|pages| pages.div_ceil(64))),
        })
    }

    #[inline]
    pub(super) fn record(
        &self,
        below: &mut impl Backend,
        event: impl FnOnce(BufferLayer) -> Event,
    ) {
        if self.observed {
            below.events().record(event(self.layer));
        }
    }

    /// Makes one reference. `change` applies a write to the frame before the policy hears of it,
    /// and `fetch` says whether a miss must read the page first. Returns `None`, and has not called
    /// `change`, if the page is not to be cached.
    #[inline]
    pub(super) fn reference(
        &mut self,
        below: &mut impl Backend,
        access: Access,
        fetch: bool,
        change: impl FnOnce(&mut Frames, Frame),
    ) -> Result<Option<Frame>, StackError> {
        let Access { page, write } = access;
        let found = self.frames.find(page);
        self.record(below, |layer| Event::Reference { layer, page, write, hit: found.is_some() });
        let outcome = if let Some(frame) = found {
            self.counters.hits += 1;
            change(&mut self.frames, frame);
            self.policy.hit(frame, access, &View { frames: &self.frames, below });
            Ok(found)
        } else {
            self.miss(below, access, fetch, change)
        };
        self.frames.now += 1;
        outcome
    }

    #[inline(never)]
    fn miss(
        &mut self,
        below: &mut impl Backend,
        access: Access,
        fetch: bool,
        change: impl FnOnce(&mut Frames, Frame),
    ) -> Result<Option<Frame>, StackError> {
        self.count_miss(access.page);
        if let Err(error) = self.stranded.retry(below, &self.frames.layout, &mut self.counters) {
            return without_room(access, error);
        }
        let room = match self.policy.miss(access, &View { frames: &self.frames, below }) {
            Admission::Bypass => return Ok(None),
            Admission::Admit if !self.frames.is_full() => Ok(()),
            Admission::Admit | Admission::EvictFirst => {
                self.choose_victims(below)?;
                self.evict(below)
            }
        };
        let frame = self.frames.occupy(access.page);
        if let Err(error) = room {
            self.abandon(below, frame, access);
            return without_room(access, error);
        }
        if fetch && let Err(error) = self.fetch(below, frame, access.page) {
            self.abandon(below, frame, access);
            return Err(error);
        }
        change(&mut self.frames, frame);
        self.policy.admit(frame, access, &View { frames: &self.frames, below });
        Ok(Some(frame))
    }

    #[inline]
    fn count_miss(&mut self, page: BufferPage) {
        self.counters.misses += 1;
        let (word, bit) = (self.seen.get(page.0 / 64), 1 << (page.0 % 64));
        self.counters.first_references += u64::from(word & bit == 0);
        self.seen.set(page.0 / 64, word | bit);
    }

    #[inline]
    fn choose_victims(&mut self, below: &impl Backend) -> Result<(), BrokenInvariant> {
        self.victims.frames.clear();
        self.victims.padded = false;
        self.policy.evict(&mut self.victims, &View { frames: &self.frames, below });
        let victims = self.victims.frames.as_mut_slice();
        invariant!(!victims.is_empty(), "the policy named no victim");
        let resident = victims.iter().all(|&frame| self.frames.is_occupied(frame));
        invariant!(resident, "the policy named a victim that is not resident");
        if victims.len() > 1 {
            self.frames.sort_by_page(victims);
            invariant!(victims.is_sorted_by(|a, b| a != b), "the policy named a victim twice");
        }
        Ok(())
    }

    /// Frees the victims' frames even if they cannot be written, since the policy has let them go.
    #[inline]
    fn evict(&mut self, below: &mut impl Backend) -> Result<(), StackError> {
        let mut any_dirty = false;
        for &frame in &self.victims.frames {
            let (page, dirty) = (self.frames.page(frame), self.frames.is_dirty(frame));
            self.record(below, |layer| Event::Evicted { layer, page, dirty });
            any_dirty |= dirty;
        }
        let mut written = Ok(());
        if any_dirty {
            let victims = std::mem::take(&mut self.victims);
            written = self.write_victims(below, &victims);
            self.victims = victims;
        }
        for &frame in &self.victims.frames {
            self.frames.vacate(frame);
        }
        self.counters.evictions += self.victims.frames.len() as u64;
        written
    }

    #[inline]
    fn fetch(
        &mut self,
        below: &mut impl Backend,
        frame: Frame,
        page: BufferPage,
    ) -> Result<(), StackError> {
        self.record(below, |layer| Event::Fetched { layer, page });
        let pages = self.frames.layout.nand_pages(page);
        let count = (pages.end - pages.start) as u32;
        below.read(LogicalPage(pages.start), count, self.frames.contents_mut(frame, &pages))?;
        self.counters.fetches += 1;
        Ok(())
    }

    /// Ends a miss that failed. To the policy the page came and went, so it needs no way to undo.
    #[cold]
    fn abandon(&mut self, below: &impl Backend, frame: Frame, access: Access) {
        if access.write {
            self.frames.mark_dirty(frame, self.frames.layout.nand_pages(access.page).start);
        }
        let view = View { frames: &self.frames, below };
        self.policy.admit(frame, access, &view);
        self.policy.remove(frame, &view);
        self.frames.vacate(frame);
    }

    pub(super) fn lists(&self) -> Vec<ListView> {
        let lists = Lists::views(&self.frames, |lists| self.policy.describe(lists));
        if !lists.is_empty() {
            return lists;
        }
        Lists::views(&self.frames, |lists| lists.add("resident", self.frames.holding(0..u64::MAX)))
    }

    pub(super) fn check(&self, below: &impl Backend) -> Result<(), BrokenInvariant> {
        self.frames.check()?;
        let references = self.counters.hits + self.counters.misses;
        invariant!(references == self.frames.now, "a reference was neither a hit nor a miss");
        if let Some(mut listed) = Lists::listed(&self.frames, |lists| self.policy.describe(lists)) {
            listed.sort_unstable();
            listed.dedup();
            let agree = listed.into_iter().eq(self.frames.occupied());
            invariant!(agree, "the policy's lists do not hold exactly the resident pages");
        }
        self.policy.check(&View { frames: &self.frames, below })
    }
}

/// What becomes of a miss when victims cannot be written: a read can do without a frame.
#[cold]
fn without_room(access: Access, error: StackError) -> Result<Option<Frame>, StackError> {
    match error {
        StackError::WornOut | StackError::Storage(_) if !access.write => Ok(None),
        _ => Err(error),
    }
}
