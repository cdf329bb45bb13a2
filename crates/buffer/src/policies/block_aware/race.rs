//! Finding the leader among scores that grow with time, without looking at all of them.

use crate::collections::{Id, Slot};

/// A score of `gain / cost` for each tick since `start`.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Runner {
    pub(super) gain: u32,
    pub(super) cost: u32,
    pub(super) start: u64,
    /// Its place in the order of the starts. No two runners have the same.
    pub(super) place: u64,
}

#[derive(Debug, Clone, Copy)]
struct Heat {
    leader: Option<(Slot, Runner)>,
    /// The first time at which this heat, or one below it, must be run again.
    expires: u64,
}

const EMPTY: Heat = Heat { leader: None, expires: u64::MAX };

/// A kinetic tournament: each heat remembers its winner, and when the loser will overtake it. That
/// takes O(log² n) amortised time a step.
#[derive(Debug)]
pub(super) struct Race {
    /// A binary tree with its root at 1. The second half are the leaves, one for each slot.
    heats: Vec<Heat>,
}

impl Default for Race {
    fn default() -> Self {
        Self { heats: vec![EMPTY; 2] }
    }
}

impl Race {
    /// Enters, changes or withdraws the runner of `slot`.
    pub(super) fn set(&mut self, slot: Slot, runner: Option<Runner>) {
        while slot.index() >= self.heats.len() / 2 {
            self.double();
        }
        let mut heat = self.heats.len() / 2 + slot.index();
        self.heats[heat].leader = runner.map(|runner| (slot, runner));
        while heat > 1 && self.heats[heat / 2].expires > 0 {
            heat /= 2;
            self.heats[heat].expires = 0;
        }
    }

    /// The highest score at `now`, the earliest start among equals. Time must not run backwards.
    pub(super) fn leader(&mut self, now: u64) -> Option<Slot> {
        self.run(1, now).leader.map(|(slot, _)| slot)
    }

    fn run(&mut self, heat: usize, now: u64) -> Heat {
        if self.heats[heat].expires <= now {
            let (left, right) = (self.run(2 * heat, now), self.run(2 * heat + 1, now));
            let (leader, expires) = match (left.leader, right.leader) {
                (Some(a), Some(b)) if a.1.place < b.1.place => duel(a, b, now),
                (Some(a), Some(b)) => duel(b, a, now),
                (a, b) => (a.or(b), u64::MAX),
            };
            self.heats[heat] =
                Heat { leader, expires: expires.min(left.expires).min(right.expires) };
        }
        self.heats[heat]
    }

    fn double(&mut self) {
        let leaves = self.heats.split_off(self.heats.len() / 2);
        self.heats = vec![Heat { leader: None, expires: 0 }; 2 * leaves.len()];
        self.heats.extend_from_slice(&leaves);
        self.heats.resize(4 * leaves.len(), EMPTY);
    }
}

/// The winner at `now`, and when it will lose its lead.
fn duel(early: (Slot, Runner), late: (Slot, Runner), now: u64) -> (Option<(Slot, Runner)>, u64) {
    let early_pace = u128::from(early.1.gain) * u128::from(late.1.cost);
    let late_pace = u128::from(late.1.gain) * u128::from(early.1.cost);
    if late_pace <= early_pace {
        return (Some(early), u64::MAX);
    }
    let head_start = early_pace * u128::from(late.1.start - early.1.start);
    let overtakes = u128::from(late.1.start) + head_start / (late_pace - early_pace) + 1;
    match u64::try_from(overtakes).unwrap_or(u64::MAX) {
        overtakes if overtakes <= now => (Some(late), u64::MAX),
        overtakes => (Some(early), overtakes),
    }
}
