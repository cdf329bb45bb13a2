//! The life of a buffer page: hit, or miss and admission; then flush, trim or eviction. It alone
//! speaks to the policy.

use std::ops::Range;

use flashlab_core::member::MemberError;
use flashlab_core::{
    Backend, BrokenInvariant, BufferPage, Event, LogicalPage, PageAccess, PageWrite, StackError,
    invariant,
};

use super::counters::BufferCounters;
use super::eviction::{Evictor, NoRoom};
use super::io::Io;
use super::prefetch;
use crate::frames::{Frames, Layout, overlap};
use crate::{
    Access, Admission, BufferError, BufferSpec, BuildError, Eviction, Frame, ListView, Lists,
    OnFlush, Policy, Setup, View,
};

/// A buffer that is present. Its methods borrow the layer below.
pub(super) struct Cache {
    frames: Frames,
    policy: Box<dyn Policy>,
    io: Io,
    evictor: Evictor,
    hits: u64,
    misses: u64,
    first_references: u64,
    fetch_on_write: bool,
    on_flush: OnFlush,
    /// The policy's reasons for its victims, if anyone wants them.
    reasons: Option<Vec<String>>,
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
        let layout = Layout::new(&setup.shape, setup.pages_per_frame());
        Ok(Self {
            frames: Frames::new(layout, setup.frames(), setup.pages())?,
            policy: spec.build_policy(&setup)?,
            io: Io::new(spec.layer, setup.write_back()),
            evictor: Evictor::default(),
            hits: 0,
            misses: 0,
            first_references: 0,
            fetch_on_write: spec.fetch_on_write,
            on_flush: spec.on_flush,
            reasons: None,
        })
    }

    #[inline]
    pub(super) fn layout(&self) -> &Layout {
        &self.frames.layout
    }

    pub(super) fn counters(&self) -> BufferCounters {
        let Self { hits, misses, first_references, .. } = *self;
        let evictions = self.evictor.evictions();
        BufferCounters { hits, misses, first_references, evictions, ..self.io.counters() }
    }

    pub(super) fn has_filled(&self) -> bool {
        self.frames.was_ever_full() || self.evictor.evictions() > 0
    }

    pub(super) fn on_flush(&self) -> OnFlush {
        self.on_flush
    }

    pub(super) fn observe(&mut self, enabled: bool) {
        self.io.observe(enabled);
    }

    pub(super) fn check_policy(&mut self) -> Result<(), MemberError> {
        self.frames.failure.take()
    }

    /// Reads `part`, which is some or all of the NAND pages of `page`, as one reference.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        below: &mut impl Backend,
        page: BufferPage,
        part: Range<u64>,
        out: &mut [u8],
    ) -> Result<(), StackError> {
        match self.reference(below, Access { page, write: false, fetch: true }, |_, _| {})? {
            Some(_) if out.is_empty() => {}
            Some(frame) => out.copy_from_slice(self.frames.contents(frame, &part)),
            None => self.io.read_through(below, page, part, out)?,
        }
        Ok(())
    }

    /// Carries out `writes`, which all fall into `page`, as one reference.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        below: &mut impl Backend,
        page: BufferPage,
        writes: &[PageWrite],
        data: &[u8],
        is_covered: bool,
    ) -> Result<(), StackError> {
        let fetch = self.fetch_on_write || !is_covered;
        match self.reference(
            below,
            Access { page, write: true, fetch },
            #[inline(always)]
            |frames, frame| frames.write(frame, writes, data),
        )? {
            Some(_) => Ok(()),
            None => self.io.write_page(below, page, writes, data),
        }
    }

    /// Makes one reference. `change` applies a write to the frame before the policy hears of it.
    /// Returns `None`, and has not called `change`, if the page is not to be cached.
    #[inline(always)]
    fn reference(
        &mut self,
        below: &mut impl Backend,
        access: Access,
        change: impl FnOnce(&mut Frames, Frame),
    ) -> Result<Option<Frame>, StackError> {
        let Access { page, write, .. } = access;
        let found = self.frames.find(page);
        self.io.record(below, |layer| Event::Reference {
            layer,
            page,
            write,
            hit: found.is_some(),
        });
        let outcome = if let Some(frame) = found {
            self.hits += 1;
            change(&mut self.frames, frame);
            self.policy.hit(frame, access, &View { frames: &self.frames, below });
            Ok(found)
        } else {
            self.miss(below, access, change)
        };
        self.frames.now += 1;
        outcome
    }

    #[inline(never)]
    fn miss(
        &mut self,
        below: &mut impl Backend,
        access: Access,
        change: impl FnOnce(&mut Frames, Frame),
    ) -> Result<Option<Frame>, StackError> {
        let page = access.page;
        self.misses += 1;
        self.first_references += u64::from(self.frames.note_miss(page));
        if let Err(error) = self.io.retry_stranded(below, &self.frames.layout) {
            return self.do_without_room(below, access, NoRoom { error, frame: None });
        }
        let frame = match self.policy.miss(access, &View { frames: &self.frames, below }) {
            Admission::Bypass => return Ok(None),
            Admission::Admit if !self.frames.is_full() => self.frames.occupy(page),
            Admission::Admit | Admission::EvictFirst => {
                if self.reasons.is_none() {
                    self.policy
                        .evict(self.evictor.victims(), &View { frames: &self.frames, below });
                } else {
                    self.evict_with_reason(below);
                }
                match self.evictor.evict_for(page, &mut self.frames, &mut self.io, below) {
                    Ok(frame) => frame,
                    Err(no_room) => return self.do_without_room(below, access, *no_room),
                }
            }
        };
        if access.fetch {
            let own = self.frames.layout.nand_pages(page);
            let fetched = self.io.fetch(below, page, &own, self.frames.contents_mut(frame, &own));
            fetched.inspect_err(|_| self.abandon(below, frame, access))?;
        }
        change(&mut self.frames, frame);
        self.policy.admit(frame, access, &View { frames: &self.frames, below });
        Ok(Some(frame))
    }

    #[cold]
    fn evict_with_reason(&mut self, below: &dyn Backend) {
        let (before, _) = self.describe();
        let (victims, view) = (self.evictor.victims(), View { frames: &self.frames, below });
        self.policy.evict(victims, &view);
        let reason = Eviction::new(victims, &before, &view).and_then(|it| self.policy.why(&it));
        self.reasons.get_or_insert_default().extend(reason);
    }

    pub(super) fn take_reasons(&mut self) -> Vec<String> {
        self.reasons.replace(Vec::new()).unwrap_or_default()
    }

    /// What becomes of a miss when victims cannot be written: a read can do without a frame.
    #[cold]
    fn do_without_room(
        &mut self,
        below: &impl Backend,
        access: Access,
        NoRoom { error, frame }: NoRoom,
    ) -> Result<Option<Frame>, StackError> {
        frame.into_iter().for_each(|frame| self.abandon(below, frame, access));
        match error {
            StackError::WornOut | StackError::Storage(_) if !access.write => Ok(None),
            _ => Err(error),
        }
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

    /// Writes every dirty page, in ascending order. They stay resident.
    pub(super) fn write_all(&mut self, below: &mut impl Backend) -> Result<(), StackError> {
        self.io.retry_stranded(below, &self.frames.layout)?;
        let dirty = self.frames.dirty();
        let mut rest = dirty.as_slice();
        while let Some(&first) = rest.first() {
            let (block, later) = self.frames.split_off_block(rest);
            let number = self.layout().block(self.frames.page(first));
            let padded = self.policy.flushing(number, &View { frames: &self.frames, below });
            self.io.write_block(below, &self.frames, block, padded)?;
            for &frame in block {
                self.frames.mark_clean(frame);
                self.policy.cleaned(frame, &View { frames: &self.frames, below });
            }
            rest = later;
        }
        Ok(())
    }

    pub(super) fn trim(
        &mut self,
        below: &mut impl Backend,
        first: LogicalPage,
        count: u64,
    ) -> Result<(), StackError> {
        let trimmed = self.io.trim(below, first, count)?;
        if trimmed.is_empty() {
            return Ok(());
        }
        for frame in self.frames.holding(self.layout().buffer_pages(&trimmed)) {
            let own = self.layout().nand_pages(self.frames.page(frame));
            let part = overlap(&own, &trimmed);
            if part == own {
                self.policy.remove(frame, &View { frames: &self.frames, below });
                self.frames.vacate(frame);
            } else {
                self.trim_part(below, frame, &part);
            }
        }
        Ok(())
    }

    fn trim_part(&mut self, below: &impl Backend, frame: Frame, part: &Range<u64>) {
        let dirty_before = self.frames.dirty_pages(frame);
        self.frames.contents_mut(frame, part).fill(0);
        self.frames.mark_sub_pages_clean(frame, part);
        let view = View { frames: &self.frames, below };
        match self.frames.dirty_pages(frame) {
            dirty if dirty == dirty_before => {}
            0 => self.policy.cleaned(frame, &view),
            _ => self.policy.partly_cleaned(frame, &view),
        }
    }

    pub(super) fn peek(
        &self,
        below: &impl Backend,
        page: LogicalPage,
        out: &mut [u8],
    ) -> Result<(), StackError> {
        let part = self.layout().checked(page, 1)?;
        let width = self.layout().checked_len(1, out)?;
        match self.frames.find(self.layout().buffer_page(page.0)) {
            Some(frame) => out[..width].copy_from_slice(self.frames.contents(frame, &part)),
            None => self.io.peek(below, page, &mut out[..width])?,
        }
        Ok(())
    }

    pub(super) fn prefetch(&self, accesses: &[PageAccess]) {
        prefetch::lookups(&self.frames, accesses);
    }

    /// Four groups ahead it asks for the lookup's entries, and two groups ahead for what those point to.
    pub(super) fn look_ahead(&self, below: &impl Backend, upcoming: &[PageAccess]) {
        prefetch::lookups(&self.frames, prefetch::group(upcoming, 4));
        prefetch::forecast(&self.frames, &*self.policy, below, prefetch::group(upcoming, 2));
    }

    /// The policy's lists, and their legend.
    pub(super) fn describe(&self) -> (Vec<ListView>, Vec<(String, String)>) {
        let (lists, mut legend) = Lists::views(&self.frames, |lists| self.policy.describe(lists));
        if !lists.is_empty() {
            return (lists, legend);
        }
        legend.push(("resident".into(), "the pages in the buffer".into()));
        let resident = |lists: &mut Lists| lists.add("resident", self.frames.holding(0..u64::MAX));
        (Lists::views(&self.frames, resident).0, legend)
    }

    pub(super) fn check(&self, below: &impl Backend) -> Result<(), BrokenInvariant> {
        self.frames.check()?;
        let references = self.hits + self.misses;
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
