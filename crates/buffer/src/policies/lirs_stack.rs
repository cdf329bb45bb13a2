//! The stack and queue that lirs and lirs-wsr share.

use flashlab_core::{BrokenInvariant, BufferPage, invariant};

use crate::collections::{Directory, List, Slot, Table};
use crate::{Frame, Lists, ParamInfo, Setup};

pub(super) const HIR: ParamInfo =
    ParamInfo::share("hir", 0.01, "the part of the buffer for HIR pages");

pub(super) const GHOSTS: ParamInfo = ParamInfo::real(
    "ghosts",
    0.0,
    0.0..=1000.0,
    "the most non-resident pages in the stack, in buffer sizes; 0 sets no bound",
);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Lir(Frame),
    Hir(Frame),
    Ghost,
}

/// The stack S of recent pages, whose bottom is always LIR, and the queue Q of resident HIR pages.
///
/// A promotion may leave one LIR page too many. The policy then decides which one to demote.
pub(super) struct LirsStack {
    /// Every page in S or Q.
    entries: Directory<Status>,
    slots: Table<Option<Slot>>,
    stack: List<Slot>,
    queue: List,
    /// The ghosts of S, oldest first. Kept only if they are bounded.
    ghosts: List<Slot>,
    ghost_limit: Option<u32>,
    lir_pages: u32,
    lir_limit: u32,
}

impl LirsStack {
    /// For a policy that declares [`HIR`] and [`GHOSTS`], and at least 2 frames.
    pub(super) fn new(setup: &Setup) -> Self {
        let frames = setup.frames();
        let least_hir = if frames < 10 { 1 } else { 2 };
        let bounded = setup.real(GHOSTS.name) > 0.0;
        Self {
            entries: Directory::new(setup.pages()),
            slots: Table::default(),
            stack: List::default(),
            queue: List::default(),
            ghosts: List::default(),
            ghost_limit: bounded.then(|| setup.share_of_frames(GHOSTS.name)),
            lir_pages: 0,
            lir_limit: frames - setup.share_of_frames(HIR.name).clamp(least_hir, frames - 1),
        }
    }

    /// Moves a resident page to the top of S. A HIR page turns LIR if it was in S, and otherwise
    /// goes to the end of Q.
    pub(super) fn hit(&mut self, frame: Frame) {
        let slot = self.slots[frame].expect("a resident page has an entry");
        if self.entries[slot] == Status::Hir(frame) {
            if self.stack.contains(slot) {
                self.queue.remove(frame);
                self.make_lir(slot, frame);
            } else {
                self.queue.append(frame);
            }
        }
        self.stack.append(slot);
        self.prune();
    }

    /// Puts a new page on top of S, and says whether it was in S before. It is LIR if so, if the
    /// LIR part has room, or if `as_lir`.
    pub(super) fn admit(&mut self, frame: Frame, page: BufferPage, as_lir: bool) -> bool {
        let ghost = self.entries.find(page.0);
        let slot = ghost.unwrap_or_else(|| self.entries.insert(page.0, Status::Hir(frame)));
        self.ghosts.remove(slot);
        self.slots[frame] = Some(slot);
        self.stack.append(slot);
        if as_lir || ghost.is_some() || self.lir_pages < self.lir_limit {
            self.make_lir(slot, frame);
        } else {
            self.queue.append(frame);
        }
        ghost.is_some()
    }

    /// The page at the bottom of S, if there is one LIR page too many.
    pub(super) fn surplus(&self) -> Option<Frame> {
        if self.lir_pages <= self.lir_limit {
            return None;
        }
        match self.entries[self.stack.oldest()?] {
            Status::Lir(frame) => Some(frame),
            _ => None,
        }
    }

    /// Makes the [`surplus`](Self::surplus) page HIR, at the end of Q. To spare it instead, give
    /// it a [`hit`](Self::hit).
    pub(super) fn demote(&mut self, frame: Frame) {
        let slot = self.slots[frame].expect("a resident page has an entry");
        self.entries[slot] = Status::Hir(frame);
        self.lir_pages -= 1;
        self.queue.append(frame);
        self.prune();
    }

    /// Takes out the front of Q. It stays in S, if it is there, as a ghost.
    pub(super) fn evict(&mut self) -> Option<Frame> {
        let frame = self.queue.pop_oldest()?;
        let slot = self.slots[frame].take()?;
        if self.stack.contains(slot) {
            self.entries[slot] = Status::Ghost;
            self.bound_ghosts(slot);
        } else {
            self.entries.remove(slot);
        }
        Some(frame)
    }

    /// Forgets a resident page altogether.
    pub(super) fn remove(&mut self, frame: Frame) {
        let slot = self.slots[frame].take().expect("a resident page has an entry");
        if !self.queue.remove(frame) {
            self.lir_pages -= 1;
        }
        self.forget(slot);
        self.prune();
    }

    pub(super) fn prefetch(&self, hits: &[Option<Frame>], misses: &[BufferPage]) {
        self.entries.prefetch(misses);
        for slot in hits.iter().map(|frame| frame.and_then(|frame| self.slots[frame])) {
            self.entries.prefetch_entry(slot);
            self.stack.prefetch(&[slot]);
        }
        self.entries.prefetch_entry(self.queue.oldest().and_then(|frame| self.slots[frame]));
    }

    fn make_lir(&mut self, slot: Slot, frame: Frame) {
        self.entries[slot] = Status::Lir(frame);
        self.lir_pages += 1;
    }

    fn bound_ghosts(&mut self, newest: Slot) {
        let Some(limit) = self.ghost_limit else { return };
        self.ghosts.append(newest);
        if self.ghosts.len() > limit
            && let Some(oldest) = self.ghosts.oldest()
        {
            self.forget(oldest);
        }
    }

    fn forget(&mut self, slot: Slot) {
        self.stack.remove(slot);
        self.ghosts.remove(slot);
        self.entries.remove(slot);
    }

    fn prune(&mut self) {
        while let Some(bottom) = self.stack.oldest() {
            match self.entries[bottom] {
                Status::Lir(_) => return,
                Status::Hir(_) => _ = self.stack.remove(bottom),
                Status::Ghost => self.forget(bottom),
            }
        }
    }

    /// Shows S from bottom to top, and Q. `note` adds to what is said of a resident page.
    pub(super) fn describe(&self, lists: &mut Lists, note: impl Fn(Frame) -> &'static str) {
        let entry = |slot| {
            let words = match self.entries[slot] {
                Status::Lir(frame) => ["LIR", note(frame)].join(" "),
                Status::Hir(frame) => ["HIR", note(frame)].join(" "),
                Status::Ghost => "ghost".to_owned(),
            };
            (BufferPage(self.entries.key(slot)), words.trim_end().to_owned())
        };
        lists.add_pages("S", self.stack.iter().map(entry));
        lists.add_pages("Q", self.queue.iter().filter_map(|frame| self.slots[frame]).map(entry));
        lists.legend("S", "the stack of recently referenced pages, from the bottom up");
        lists.legend("Q", "the queue of the HIR pages in the buffer");
        lists.legend("(LIR)", "the page's last two references lay close together, so it stays");
        lists.legend("(HIR)", "they lay far apart, or it has had only one");
        lists.legend("(ghost)", "the page has left, and is only remembered");
    }

    pub(super) fn check(&self, resident: u32) -> Result<(), BrokenInvariant> {
        let is_lir = |slot: &Slot| matches!(self.entries[*slot], Status::Lir(_));
        let lir = self.stack.iter().filter(is_lir).count() as u32;
        let ghosts = self.stack.iter().filter(|&slot| self.entries[slot] == Status::Ghost).count();
        invariant!(self.stack.oldest().as_ref().is_none_or(is_lir), "the bottom of S is not LIR");
        invariant!(lir == self.lir_pages && lir <= self.lir_limit, "S holds {lir} LIR pages");
        invariant!(lir + self.queue.len() == resident, "a resident page is neither LIR nor in Q");
        invariant!(self.entries.len() == resident + ghosts as u32, "a ghost is outside S");
        Ok(())
    }
}
