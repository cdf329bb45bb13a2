//! Compares a policy, victim by victim, with a model that follows its rule word for word.

use std::collections::BTreeSet;

use flashlab_core::Backend;

use super::workload::varied;
use super::{Dice, Param, Reference, Rig, spec};

/// The buffer as a model sees it. The checker keeps it up to date.
pub struct State {
    pub frames: usize,
    pub resident: BTreeSet<u64>,
    /// A page that is being written is already in here, even if it is not yet resident.
    pub dirty: BTreeSet<u64>,
    /// The whole trace, and the place of the current reference in it.
    pub trace: Vec<Reference>,
    pub now: usize,
}

impl State {
    pub fn is_full(&self) -> bool {
        self.resident.len() == self.frames
    }

    pub fn is_dirty(&self, page: u64) -> bool {
        self.dirty.contains(&page)
    }

    /// Whether the current reference is a write.
    pub fn is_write(&self) -> bool {
        self.trace[self.now].0
    }
}

/// A policy in its plainest form, over page numbers, free to scan.
pub trait Model {
    fn hit(&mut self, page: u64, state: &State);

    /// Makes room if need be, admits `page`, and returns the victims.
    fn miss(&mut self, page: u64, state: &State) -> Vec<u64>;

    /// A resident page was trimmed.
    fn remove(&mut self, page: u64);

    /// A flush cleaned `page`. Pages are cleaned in ascending order.
    fn cleaned(&mut self, _page: u64) {}

    /// Whether a miss of this kind is cached at all.
    fn caches(&self, _write: bool) -> bool {
        true
    }
}

/// List operations for models, on pages from old to new.
pub trait Pages {
    /// Takes `page` out, and says whether it was there.
    fn take_out(&mut self, page: u64) -> bool;

    /// Puts `page` at the new end, whether or not it was there.
    fn to_end(&mut self, page: u64);
}

impl Pages for Vec<u64> {
    fn take_out(&mut self, page: u64) -> bool {
        self.iter().position(|&other| other == page).map(|place| self.remove(place)).is_some()
    }

    fn to_end(&mut self, page: u64) {
        self.take_out(page);
        self.push(page);
    }
}

/// Runs `policy` beside `model(frames)` at several sizes, with and without trims and flushes.
pub fn agrees_with_model<M: Model>(policy: &str, params: &[Param], model: impl Fn(usize) -> M) {
    let least = spec(policy, 1, params).policy.min_frames();
    for frames in [least, least + 1, 4, 7, 10, 16, 33].map(|frames| frames.max(least)) {
        for seed in 0..4 {
            let mut dice = Dice::new(u64::from(frames) * 100 + seed);
            let trace = varied(&mut dice, 1500, frames.into());
            let mut pair = Pair {
                rig: Rig::new(Rig::foreseeing(spec(policy, frames, params), &trace)),
                model: model(frames as usize),
                state: State {
                    frames: frames as usize,
                    resident: BTreeSet::new(),
                    dirty: BTreeSet::new(),
                    trace,
                    now: 0,
                },
            };
            pair.compare(&format!("{policy}, {frames} frames, seed {seed}"), &mut dice, seed >= 2);
        }
    }
}

struct Pair<M> {
    rig: Rig,
    model: M,
    state: State,
}

impl<M: Model> Pair<M> {
    fn compare(&mut self, label: &str, dice: &mut Dice, disturbed: bool) {
        for now in 0..self.state.trace.len() {
            self.state.now = now;
            let reference = self.state.trace[now];
            let (victims, expected) = (self.rig.step(reference), self.step_model(reference));
            assert_eq!(
                victims,
                expected,
                "{label}, step {now} {reference:?}: {}",
                self.rig.lists()
            );
            if disturbed && dice.percent(6) {
                self.trim(self.state.trace[now.saturating_sub(dice.below(30) as usize)].1);
            }
            if disturbed && dice.percent(2) {
                self.flush();
            }
        }
        self.rig.buffer.check_invariants().unwrap();
        assert!(!self.rig.victims.is_empty(), "{label}: nothing was evicted");
    }

    fn step_model(&mut self, (write, page): Reference) -> Vec<u64> {
        let resident = self.state.resident.contains(&page);
        if !resident && !self.model.caches(write) {
            return Vec::new();
        }
        if write {
            self.state.dirty.insert(page);
        }
        if resident {
            self.model.hit(page, &self.state);
            return Vec::new();
        }
        let mut victims = self.model.miss(page, &self.state);
        victims.sort_unstable();
        for victim in &victims {
            self.state.resident.remove(victim);
            self.state.dirty.remove(victim);
        }
        self.state.resident.insert(page);
        victims
    }

    fn trim(&mut self, page: u64) {
        self.rig.trim(page);
        self.state.dirty.remove(&page);
        if self.state.resident.remove(&page) {
            self.model.remove(page);
        }
    }

    fn flush(&mut self) {
        self.rig.buffer.flush().unwrap();
        for page in std::mem::take(&mut self.state.dirty) {
            self.model.cleaned(page);
        }
    }
}
