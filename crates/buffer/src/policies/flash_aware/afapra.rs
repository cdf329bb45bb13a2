//! The adaptive flash-aware page replacement algorithm.

use super::parts::{AdaptiveWindow, Jumps, ReturningGhosts};
use crate::collections::{List, Table};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "afapra",
    Family::FlashAware,
    Label::Interpreted,
    build,
)
.with_origin("Castellino and Paulose")
.with_summary("gasa's lists, with a factor that shields written, random and reused pages.")
.with_params(&[ParamInfo::flag(
    "write_enters_mixed",
    false,
    "whether a write miss enters the mixed list, and not the cold one",
)])
.with_choices(&[
    "A write miss enters the cold list, as in the paper's pseudocode. Its overview suggests \
             the mixed list, which `write_enters_mixed` chooses.",
    "The ghost list follows gasa, with its choices.",
    "The window starts at B/2, stays from B/5 to B/2, and moves by 1 once room is made.",
    "A sweep starts from the oldest page each time, and repeats until a factor is 0.",
    "A miss is random if it lies over 16 KiB from the previous one, ghost or not.",
    "A page hit in the cold list turns hot only at its next hit.",
]);

const READ_FACTOR: u64 = 1;
const WRITE_FACTOR: u64 = 4;
const COLD_GHOST_FACTOR: u64 = 4;
const HOT_FACTOR: u64 = 8;
const RANDOM_BONUS: u64 = 4;

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Afapra {
        cold: List::default(),
        mixed: List::default(),
        ghosts: ReturningGhosts::new(setup),
        factor: Table::default(),
        hot: Table::default(),
        window: AdaptiveWindow::new(setup),
        jumps: Jumps::new(setup),
        missed_ghost: None,
        write_enters_mixed: setup.flag("write_enters_mixed"),
    })
}

#[derive(Clone, Copy)]
struct Ghost {
    dirty: bool,
    hot: bool,
}

struct Afapra {
    cold: List,
    mixed: List,
    ghosts: ReturningGhosts<Ghost>,
    factor: Table<u64>,
    hot: Table<bool>,
    window: AdaptiveWindow,
    jumps: Jumps,
    missed_ghost: Option<Ghost>,
    write_enters_mixed: bool,
}

impl Afapra {
    /// This is O(1) amortised: each step spends 1 of a factor, and a reference adds at most 8.
    fn sweep(&mut self) -> Option<Frame> {
        while !self.mixed.is_empty() {
            for frame in self.mixed.iter().take(self.window.size() as usize) {
                match self.factor[frame].checked_sub(1) {
                    Some(lowered) => self.factor[frame] = lowered,
                    None => return Some(frame),
                }
            }
        }
        None
    }
}

impl Policy for Afapra {
    fn hit(&mut self, frame: Frame, access: Access, _: &View) {
        if self.cold.remove(frame) {
            self.factor[frame] = if access.write { HOT_FACTOR } else { self.factor[frame] + 1 };
        } else {
            self.factor[frame] += 1;
            self.hot[frame] = true;
            self.ghosts.hit(frame);
        }
        self.mixed.append(frame);
    }

    fn miss(&mut self, access: Access, _: &View) -> Admission {
        self.missed_ghost = self.ghosts.take(access.page);
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let Some(victim) = self.cold.oldest().or_else(|| self.sweep()) else { return };
        self.remove(victim, view);
        let ghost = Ghost { dirty: view.is_dirty(victim), hot: self.hot[victim] };
        self.ghosts.evict(victim, view.page(victim), ghost);
        victims.push(victim);
    }

    fn admit(&mut self, frame: Frame, access: Access, _: &View) {
        let bonus = if self.jumps.is_jump(access.page) { RANDOM_BONUS } else { 0 };
        let hot = self.missed_ghost.is_some_and(|ghost| ghost.hot);
        self.hot[frame] = hot;
        self.factor[frame] = match self.missed_ghost {
            Some(_) if hot => HOT_FACTOR,
            Some(_) => COLD_GHOST_FACTOR,
            None if access.write => WRITE_FACTOR + bonus,
            None => READ_FACTOR + bonus,
        };
        let is_mixed = hot || (access.write && self.write_enters_mixed);
        if is_mixed { &mut self.mixed } else { &mut self.cold }.append(frame);
        self.ghosts.admit(frame, self.missed_ghost.is_some());
        if let Some(ghost) = self.missed_ghost {
            self.window.ghost_returned(ghost.dirty);
        }
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.cold.remove(frame);
        self.mixed.remove(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(match victim.list {
            "cold" => victim.is_oldest(),
            _ => "`cold` is empty, and its factor is the first in the window to run out".into(),
        })
    }

    fn describe(&self, lists: &mut Lists) {
        let note = |frame| {
            let hot = if self.hot[frame] { ",hot" } else { "" };
            self.ghosts.note(frame, &format!("{}{hot}", self.factor[frame]))
        };
        lists.add_noted("cold", self.cold.iter(), note);
        lists.add_noted("mixed", self.mixed.iter(), note);
        lists.note(format_args!("window {}", self.window.size()));
        self.ghosts.describe(lists);
        lists.legend("cold", "the pages that were not hit since they entered");
        lists.legend("mixed", "the other pages");
        lists.legend("(window N)", "how many of the oldest pages of `mixed` are swept");
        lists.legend("(N)", "the page's factor: how many more sweeps it survives");
        lists.legend("(hot)", "the page was hit in `mixed`");
    }
}
