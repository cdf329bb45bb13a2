//! Cacheus, with its experts SR-LRU (scan resistant) and CR-LFU (churn resistant).

use std::cmp::Reverse;

use super::experts::{Expert, Experts, HISTORY};
use super::learning_rate::LearningRate;
use crate::collections::{Bag, Heap, List, Table};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Random, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("cacheus", Family::Classic, Label::Interpreted, build)
        .with_origin("Rodriguez et al., 2021")
        .with_summary(
            "lecar with a learning rate that tunes itself, an lru that resists scans, and an lfu \
             that evicts the newest among equals.",
        )
        .with_params(&[HISTORY])
        .with_choices(&[
            "Built from the authors' code: the list SR of pages not yet reused starts at 1% of B, \
             and the pages that first fill the buffer enter the list R of reused ones.",
            "As there, a returning victim keeps its count of references, and its return adds none.",
            "One count of poor periods restarts the learning rate, where that code has two.",
        ])
        .with_min_frames(2);

const EXPERTS: [&str; 2] = ["SR-LRU", "CR-LFU"];

fn build(setup: &Setup) -> Box<dyn Policy> {
    let frames = setup.frames();
    Box::new(Cacheus {
        reused: List::default(),
        unproven: List::default(),
        reused_size: frames - rounded_ratio(frames, 100),
        frames,
        demoted: Bag::default(),
        is_new: Table::default(),
        new_ghosts: 0,
        lfu: Heap::default(),
        experts: Experts::new(setup),
        learning_rate: LearningRate::new(frames),
        random: setup.random(),
        missing: Missing::Filling,
    })
}

/// To the nearest whole number, and at least 1.
fn rounded_ratio(above: u32, below: u32) -> u32 {
    ((f64::from(above) / f64::from(below.max(1))).round() as u32).max(1)
}

#[derive(Clone, Copy)]
struct Ghost {
    references: u64,
    /// SR-LRU evicted the page on its first stay.
    is_new: bool,
}

#[derive(Clone, Copy)]
enum Missing {
    /// The buffer has room for the page.
    Filling,
    New,
    Returning(Ghost),
}

struct Cacheus {
    /// R in the paper.
    reused: List,
    /// SR in the paper. SR-LRU evicts only from here.
    unproven: List,
    reused_size: u32,
    frames: u32,
    /// The unproven pages that came from `reused`.
    demoted: Bag,
    is_new: Table<bool>,
    new_ghosts: u32,
    /// By the number of references, then the most recently used first.
    lfu: Heap<(u64, Reverse<u64>)>,
    experts: Experts<Ghost>,
    learning_rate: LearningRate,
    random: Random,
    missing: Missing,
}

impl Cacheus {
    fn references(&self, frame: Frame) -> u64 {
        self.lfu.key(frame).map_or(0, |(references, _)| references)
    }

    /// Demotes the oldest reused pages until one more would fit.
    fn make_room_in_reused(&mut self) {
        while self.reused.len() >= self.reused_size
            && let Some(oldest) = self.reused.pop_oldest()
        {
            self.unproven.append(oldest);
            self.demoted.insert(oldest);
        }
    }

    /// A demoted page was hit, so R was too short.
    fn grow_reused(&mut self) {
        let step = rounded_ratio(self.new_ghosts, self.demoted.len());
        self.reused_size = self.reused_size.saturating_add(step).min(self.frames - 1);
    }

    /// A new page came back, so SR was too short.
    fn shrink_reused(&mut self) {
        let step = rounded_ratio(self.demoted.len(), self.new_ghosts);
        self.reused_size = self.reused_size.saturating_sub(step).max(1);
    }
}

impl Policy for Cacheus {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.learning_rate.observe(view.now(), true, &mut self.random);
        self.lfu.set(frame, (self.references(frame) + 1, Reverse(view.now())));
        if self.unproven.remove(frame) {
            if self.demoted.contains(frame) {
                self.grow_reused();
                self.demoted.remove(frame);
            }
            self.make_room_in_reused();
        }
        self.reused.append(frame);
    }

    fn miss(&mut self, access: Access, view: &View) -> Admission {
        self.learning_rate.observe(view.now(), false, &mut self.random);
        self.missing = if view.is_full() { Missing::New } else { Missing::Filling };
        if let Some((expert, ghost)) = self.experts.recall(access.page) {
            if ghost.is_new {
                self.new_ghosts -= 1;
                self.shrink_reused();
            }
            self.experts.blame(expert, self.learning_rate.get());
            self.missing = Missing::Returning(ghost);
        }
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let (Some(lru), Some(lfu)) = (self.unproven.oldest(), self.lfu.lowest()) else { return };
        let (victim, expert) = self.experts.choose(lru, lfu, &mut self.random);
        if let Some(expert) = expert {
            let is_new = expert == Expert::Recency && self.is_new[victim];
            let ghost = Ghost { references: self.references(victim), is_new };
            let forgotten = self.experts.remember(expert, view.page(victim), ghost);
            self.new_ghosts += u32::from(is_new);
            self.new_ghosts -= u32::from(forgotten.is_some_and(|ghost| ghost.is_new));
        }
        self.remove(victim, view);
        victims.push(victim);
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        let mut references = 1;
        match self.missing {
            Missing::Filling
                if self.unproven.is_empty() && self.reused.len() < self.reused_size =>
            {
                self.reused.append(frame)
            }
            Missing::Filling => self.unproven.append(frame),
            Missing::New => {
                self.unproven.append(frame);
                self.make_room_in_reused();
            }
            Missing::Returning(ghost) => {
                references = ghost.references;
                self.reused.append(frame);
                self.make_room_in_reused();
            }
        }
        self.is_new[frame] = matches!(self.missing, Missing::New);
        self.lfu.set(frame, (references, Reverse(view.now())));
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.reused.remove(frame);
        self.unproven.remove(frame);
        self.demoted.remove(frame);
        self.lfu.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some(self.experts.why(EXPERTS))
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add_noted("SR", self.unproven.iter(), |frame| {
            let demoted = if self.demoted.contains(frame) { ",demoted" } else { "" };
            format!("{}{demoted}", self.references(frame))
        });
        lists.add_noted("R", self.reused.iter(), |frame| self.references(frame));
        lists.note(format_args!("size {}", self.reused_size));
        self.experts.describe(EXPERTS, lists);
        lists.legend("SR", "the pages not yet reused, whose oldest SR-LRU names");
        lists.legend("R", "the reused pages");
        lists.legend("(size N)", "the length that `R` may reach");
        lists.legend("(N)", "the page's count of references");
        lists.legend("(demoted)", "the page came from `R`");
    }
}
