//! The life of one reference: hit, or miss, eviction and admission.

use flashlab_core::{
    Backend, BrokenInvariant, BufferLayer, BufferPage, Event, LogicalPage, StackError, invariant,
};

use super::BufferCounters;
use super::frames::Frames;
use super::stranded::Stranded;
use super::write_back::Batch;
use crate::{
    Access, Admission, BufferError, BufferSpec, BuildError, Frame, ListView, Lists, OnFlush,
    Policy, Setup, Victims, View, WriteBack,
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
    pub(super) victims: Victims,
}

impl Cache {
    pub(super) fn new(spec: &BufferSpec, below: &impl Backend) -> Result<Self, BuildError> {
        let setup = Setup { spec, shape: below.shape() };
        spec.check(&setup.shape)?;
        if spec.policy.needs_future() && spec.future.is_none() {
            let name = spec.policy.name();
            let problem =
                format!("{name} must know all references ahead, and here they are unknown");
            return Err(BufferError::new("policy", problem).into());
        }
        Ok(Self {
            frames: Frames::new(&setup)?,
            policy: spec.build_policy(&setup)?,
            counters: BufferCounters::default(),
            stranded: Stranded::default(),
            batch: Batch::default(),
            layer: spec.layer,
            observed: false,
            fetch_on_write: spec.fetch_on_write,
            on_flush: spec.on_flush,
            write_back: setup.write_back(),
            victims: Victims::default(),
        })
    }

    #[inline]
    pub(super) fn record(
        &self,
        below: &mut impl Backend,
        event: impl FnOnce(BufferLayer) -> Event,
    ) {
        #[cold]
        fn keep(below: &mut impl Backend, event: Event) {
            below.events().record(event);
        }
        if self.observed {
            keep(below, event(self.layer));
        }
    }

    /// Makes one reference. `change` applies a write to the frame before the policy hears of it,
    /// and `fetch` says whether a miss must read the page first. Returns `None`, and has not called
    /// `change`, if the page is not to be cached.
    #[inline(always)]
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
        self.counters.misses += 1;
        self.counters.first_references += u64::from(self.frames.lookup.note_miss(access.page));
        if let Err(error) = self.stranded.retry(below, &self.frames.layout, &mut self.counters) {
            return without_room(access, error);
        }
        let frame = match self.policy.miss(access, &View { frames: &self.frames, below }) {
            Admission::Bypass => return Ok(None),
            Admission::Admit if !self.frames.is_full() => self.frames.occupy(access.page),
            Admission::Admit | Admission::EvictFirst => match self.evict_for(below, access) {
                Ok(frame) => frame,
                Err(error) => return without_room(access, *error),
            },
        };
        if fetch && let Err(error) = self.fetch(below, frame, access.page) {
            self.abandon(below, frame, access);
            return Err(error);
        }
        change(&mut self.frames, frame);
        self.policy.admit(frame, access, &View { frames: &self.frames, below });
        Ok(Some(frame))
    }

    #[inline(always)]
    fn fetch(
        &mut self,
        below: &mut impl Backend,
        frame: Frame,
        page: BufferPage,
    ) -> Result<(), StackError> {
        self.record(below, |layer| Event::Fetched { layer, page });
        let (first, count, out) = if self.frames.layout.is_plain(LogicalPage(page.0)) {
            (page.0, 1, &mut [][..])
        } else {
            let pages = self.frames.layout.nand_pages(page);
            (pages.start, pages.end - pages.start, self.frames.contents_mut(frame, &pages))
        };
        below.read(LogicalPage(first), count as u32, out)?;
        self.counters.fetches += 1;
        Ok(())
    }

    /// Ends a miss that failed. To the policy the page came and went, so it needs no way to undo.
    #[cold]
    pub(super) fn abandon(&mut self, below: &impl Backend, frame: Frame, access: Access) {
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
