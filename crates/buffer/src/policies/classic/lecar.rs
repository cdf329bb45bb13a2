//! Learning cache replacement.

use super::experts::{Experts, HISTORY};
use crate::collections::{Heap, List};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo,
    Random, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "lecar",
    Family::Classic,
    Label::Interpreted,
    build,
)
.with_origin("Vietri et al., 2018")
.with_summary(
    "Follows lru or lfu at random, and trusts each the less, the sooner its victims return.",
)
.with_params(&[
    ParamInfo::real(
        "learning_rate",
        0.45,
        0.0..=10.0,
        "how far a returning victim moves the weights",
    ),
    ParamInfo::share(
        "discount",
        0.005,
        "what a victim counts for if it returns B references later",
    ),
    HISTORY,
])
.with_choices(&[
    "Built from the authors' code, which gives the defaults.",
    "A returning victim keeps its count of references.",
    "A victim on which the two agree is not remembered.",
    "Among equal counts lfu names the least recently used page. The authors' code names the \
             lowest page number, which would sort the write-backs by accident.",
]);

const EXPERTS: [&str; 2] = ["LRU", "LFU"];

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Lecar {
        lru: List::default(),
        lfu: Heap::default(),
        experts: Experts::new(setup),
        random: setup.random(),
        learning_rate: setup.real("learning_rate"),
        discount: setup.real("discount"),
        frames: setup.frames().into(),
        earlier_references: 0,
    })
}

#[derive(Clone, Copy)]
struct Ghost {
    references: u64,
    evicted_at: u64,
}

struct Lecar {
    lru: List,
    /// By the number of references, then the time of the last.
    lfu: Heap<(u64, u64)>,
    experts: Experts<Ghost>,
    random: Random,
    learning_rate: f64,
    discount: f64,
    frames: f64,
    /// Of the page that is missing, if it was a ghost.
    earlier_references: u64,
}

impl Lecar {
    fn references(&self, frame: Frame) -> u64 {
        self.lfu.key(frame).map_or(0, |(references, _)| references)
    }

    fn reference(&mut self, frame: Frame, earlier_references: u64, view: &View) {
        self.lru.append(frame);
        self.lfu.set(frame, (earlier_references + 1, view.now()));
    }
}

impl Policy for Lecar {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.reference(frame, self.references(frame), view);
    }

    fn miss(&mut self, access: Access, view: &View) -> Admission {
        self.earlier_references = 0;
        if let Some((expert, ghost)) = self.experts.recall(access.page) {
            let absence = (view.now() - ghost.evicted_at) as f64 / self.frames;
            self.experts.blame(expert, self.learning_rate * libm::pow(self.discount, absence));
            self.earlier_references = ghost.references;
        }
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let (Some(lru), Some(lfu)) = (self.lru.oldest(), self.lfu.lowest()) else { return };
        let (victim, expert) = self.experts.choose(lru, lfu, &mut self.random);
        if let Some(expert) = expert {
            let ghost = Ghost { references: self.references(victim), evicted_at: view.now() };
            self.experts.remember(expert, view.page(victim), ghost);
        }
        self.remove(victim, view);
        victims.push(victim);
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        self.reference(frame, self.earlier_references, view);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.lru.remove(frame);
        self.lfu.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some(self.experts.why(EXPERTS))
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add_noted("LRU", self.lru.iter(), |frame| self.references(frame));
        self.experts.describe(EXPERTS, lists);
        lists.legend("LRU", "the pages, from the least to the most recently used");
        lists.legend("(N)", "the page's count of references");
    }
}
