//! The lists that arc, car and cart share.

use flashlab_core::BufferPage;

use crate::collections::{Directory, List, Slot};
use crate::{Frame, Lists, Setup, View};

/// T1 and its ghosts B1, or T2 and its ghosts B2.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    One,
    Two,
}

pub(super) struct FourLists {
    pub(super) t1: List,
    pub(super) t2: List,
    /// The size of the buffer, which the papers call c.
    pub(super) frames: u32,
    /// The target length of T1, which the papers call p.
    pub(super) target: f64,
    /// One directory for both ghost lists, so that a miss costs one lookup.
    ghosts: Directory<Side>,
    histories: [List<Slot>; 2],
}

impl FourLists {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            t1: List::default(),
            t2: List::default(),
            frames: setup.frames(),
            target: 0.0,
            ghosts: Directory::of_pages(setup),
            histories: Default::default(),
        }
    }

    pub(super) fn b1(&self) -> u32 {
        self.histories[Side::One as usize].len()
    }

    pub(super) fn b2(&self) -> u32 {
        self.histories[Side::Two as usize].len()
    }

    /// Whether a clock takes its victim from T1.
    pub(super) fn t1_is_due(&self) -> bool {
        f64::from(self.t1.len()) >= self.target.max(1.0)
    }

    /// If `page` is a ghost, takes it out and moves the target in favour of its side: by that
    /// side's entry in `weights` over the length of its ghost list, and by at least 1.
    #[inline]
    pub(super) fn revive(&mut self, page: BufferPage, weights: [u32; 2]) -> Option<Side> {
        let slot = self.ghosts.find(page.0)?;
        let side = self.ghosts[slot];
        let history = &mut self.histories[side as usize];
        let step = (f64::from(weights[side as usize]) / f64::from(history.len())).max(1.0);
        let target = if side == Side::One { self.target + step } else { self.target - step };
        self.target = target.clamp(0.0, self.frames.into());
        history.remove(slot);
        self.ghosts.remove(slot);
        Some(side)
    }

    /// Takes out the oldest page of T1 or T2, and makes it a ghost.
    #[inline]
    pub(super) fn demote(&mut self, side: Side, view: &View) -> Option<Frame> {
        let list = if side == Side::One { &mut self.t1 } else { &mut self.t2 };
        let frame = list.pop_oldest()?;
        self.ghosts.prefetch(view.prefetch_victims(list).as_slice());
        self.histories[side as usize].append(self.ghosts.insert(view.page(frame).0, side));
        Some(frame)
    }

    #[inline]
    pub(super) fn forget_oldest(&mut self, side: Side) {
        if let Some(slot) = self.histories[side as usize].pop_oldest() {
            self.ghosts.remove(slot);
            self.ghosts.prefetch_oldest(&self.histories[side as usize]);
        }
    }

    pub(super) fn prefetch(&self, hits: &[Option<Frame>], misses: &[BufferPage]) {
        // Most hits are in T2, and a look at T1's links for each would cost more than it saves.
        self.t2.prefetch(hits);
        self.ghosts.prefetch(misses);
    }

    /// Drops a ghost if a new page would take T1 and B1 past c, or all four lists past 2c.
    #[inline]
    pub(super) fn make_history_room(&mut self) {
        let first = self.t1.len() + self.b1();
        if first == self.frames {
            self.forget_oldest(Side::One);
        } else if first + self.t2.len() + self.b2() == 2 * self.frames {
            self.forget_oldest(Side::Two);
        }
    }

    pub(super) fn remove(&mut self, frame: Frame) {
        self.t1.remove(frame);
        self.t2.remove(frame);
    }

    /// Why a clock has just [demoted](Self::demote) `page`.
    pub(super) fn why_clock_demoted(&self, page: BufferPage) -> Option<String> {
        Some(
            match self.ghosts[self.ghosts.find(page.0)?] {
                Side::One => {
                    "`T1` has reached its target, and its hand stopped here, finding no `ref`"
                }
                Side::Two => "`T1` is short, and the hand of `T2` stopped here, finding no `ref`",
            }
            .into(),
        )
    }

    pub(super) fn describe(&self, lists: &mut Lists, note: impl Fn(Frame) -> &'static str) {
        lists.add_noted("T1", self.t1.iter(), &note);
        lists.note(format_args!("target {:.2}", self.target));
        lists.add_noted("T2", self.t2.iter(), &note);
        for (name, history) in ["B1", "B2"].iter().zip(&self.histories) {
            lists.add_ghosts(name, history.iter().map(|slot| BufferPage(self.ghosts.key(slot))));
        }
        lists.legend("T1", "the pages that are kept for being recent");
        lists.legend("T2", "the pages that are kept for being used again");
        lists.legend("(target N)", "the length that `T1` aims at");
        lists.legend("B1", "pages that have left `T1`, and are only remembered");
        lists.legend("B2", "pages that have left `T2`, and are only remembered");
    }
}
