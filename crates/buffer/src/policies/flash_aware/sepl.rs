//! An LRU list whose window is searched for the lowest of a fading factor.

use super::parts::{AdaptiveWindow, Heat, Jumps, RankedWindow, Warmth};
use crate::collections::{GhostList, Table};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("sepl", Family::FlashAware, Label::Interpreted, build)
        .with_origin("Jin, Jung and Song, 2010")
        .with_summary("Evicts the old page that earned least from writes, jumps and returns.")
        .with_params(&[ParamInfo::count(
            "period",
            1000,
            1..=u32::MAX,
            "the references between decays of every factor",
        )])
        .with_choices(&[
            "Built from a short description; the paper was not at hand.",
            "A decay halves each factor, without rounding. The oldest page goes among equals.",
            "A write adds 8 in place of a read's 1, and a returning ghost starts from 0.",
            "The window moves as afapra's does, and the ghost list holds B pages.",
        ]);

const READ_GAIN: f64 = 1.0;
const WRITE_GAIN: f64 = 8.0;
/// For a miss on a ghost, or far from the previous miss.
const MISS_BONUS: f64 = 8.0;

fn build(setup: &Setup) -> Box<dyn Policy> {
    let window = AdaptiveWindow::new(setup);
    Box::new(Sepl {
        pages: RankedWindow::new(window.size()),
        factors: Table::default(),
        ghosts: GhostList::new(setup),
        window,
        jumps: Jumps::new(setup),
        missed_ghost: None,
        frames: setup.frames(),
        period: setup.count("period"),
        decays: 0,
    })
}

struct Sepl {
    pages: RankedWindow<Warmth>,
    factors: Table<Heat>,
    /// Each remembers whether its page was dirty.
    ghosts: GhostList<bool>,
    window: AdaptiveWindow,
    jumps: Jumps,
    missed_ghost: Option<bool>,
    frames: u32,
    period: u64,
    decays: u64,
}

impl Sepl {
    fn reference(&mut self, frame: Frame, access: Access, bonus: f64, view: &View) {
        self.decays = view.now() / self.period;
        let gain = if access.write { WRITE_GAIN } else { READ_GAIN };
        self.factors[frame].add(gain + bonus, self.decays);
        self.pages.append(frame, |frame| self.factors[frame].weighted(1.0));
    }
}

impl Policy for Sepl {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        self.reference(frame, access, 0.0, view);
    }

    fn miss(&mut self, access: Access, _: &View) -> Admission {
        self.missed_ghost = self.ghosts.take(access.page);
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let Some(victim) = self.pages.pop_lowest() else { return };
        self.ghosts.append(view.page(victim), view.is_dirty(victim));
        self.ghosts.truncate(self.frames);
        victims.push(victim);
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        if let Some(was_dirty) = self.missed_ghost {
            self.window.ghost_returned(was_dirty);
            self.pages.resize_window(self.window.size());
        }
        let earns_bonus = self.jumps.is_jump(access.page) || self.missed_ghost.is_some();
        self.factors[frame] = Heat::default();
        self.reference(frame, access, if earns_bonus { MISS_BONUS } else { 0.0 }, view);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame, |frame| self.factors[frame].weighted(1.0));
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it has the lowest factor in `window`".into())
    }

    fn describe(&self, lists: &mut Lists) {
        let factor = |frame| (self.factors[frame].at(self.decays) * 100.0).round() / 100.0;
        self.pages.describe(lists, "recent", factor);
        lists.add_ghosts("ghosts", self.ghosts.pages());
        lists.legend("window", "the least recently used pages, which victims come from");
        lists.legend("recent", "the more recently used pages");
        lists.legend(
            "(N)",
            "the page's factor: what its references have earned, halved now and then",
        );
        lists.legend("ghosts", "pages that have left, and are only remembered");
    }
}
