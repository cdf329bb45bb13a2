//! Belady's optimal replacement.

use std::cmp::Reverse;

use flashlab_core::{BrokenInvariant, invariant};

use crate::Future;
use crate::collections::Heap;
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new("opt", Family::Classic, Label::Bound, build)
    .with_origin("Belady, 1966")
    .with_summary(
        "Evicts the page whose next reference is farthest away. No policy that caches every page \
         it is asked for has fewer misses.",
    )
    .with_choices(&[
        "Among pages never referenced again the clean go first, then the least recently used.",
        "It foresees references but not trims, so on a trace with trims it is only nearly a bound.",
    ])
    .needing_future();

const NEVER: u64 = u64::MAX;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Rank {
    next_use: Reverse<u64>,
    dirty: bool,
    last_use: u64,
}

struct Opt {
    future: Future,
    pages: Heap<Rank>,
    /// Cleared by a hit that the future did not foretell.
    foreseen: bool,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Opt { future: setup.future(), pages: Heap::default(), foreseen: true })
}

impl Opt {
    fn next_use(&self, frame: Frame) -> u64 {
        self.pages.key(frame).map_or(NEVER, |rank| rank.next_use.0)
    }
}

impl Policy for Opt {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        self.foreseen &= self.next_use(frame) == view.now();
        self.admit(frame, access, view);
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.pages.pop_lowest());
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        let next_use = Reverse(self.future.next_use(view.now()).unwrap_or(NEVER));
        self.pages.set(frame, Rank { next_use, dirty: view.is_dirty(frame), last_use: view.now() });
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn cleaned(&mut self, frame: Frame, _: &View) {
        if let Some(rank) = self.pages.key(frame) {
            self.pages.set(frame, Rank { dirty: false, ..rank });
        }
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(match victim.note {
            "never" => "it is never referenced again".into(),
            _ => "its next reference is the farthest away".into(),
        })
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add_noted("by next use", self.pages.sorted(), |frame| match self.next_use(frame) {
            NEVER => "never".to_owned(),
            next => format!("at {}", next + 1),
        });
        lists.legend("by next use", "the pages, the next victim first");
        lists.legend("(at N)", "the number of the page's next reference");
        lists.legend("(never)", "the page is not referenced again");
    }

    fn check(&self, view: &View) -> Result<(), BrokenInvariant> {
        let fits = self.foreseen && view.now() <= self.future.references();
        invariant!(fits, "the references differ from the future that opt was given");
        Ok(())
    }
}
