//! Clean-first LRU whose window climbs toward the lowest cost.

use super::cflru::Cflru;
use super::parts::Costs;
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("cflru-dynamic", Family::FlashAware, Label::Interpreted, build)
        .with_origin("Park et al., 2006")
        .with_summary("cflru, with a window that keeps moving the way that made I/O cheaper.")
        .with_params(&[
            ParamInfo::share("window", 0.5, "the size of the window at the start"),
            ParamInfo::share("step", 0.05, "how far the window moves at a time; at least 1 page"),
            ParamInfo::real(
                "period",
                4.0,
                0.01..=1000.0,
                "the references between moves, in buffer sizes; at least 1 reference",
            ),
        ])
        .with_choices(&[
            "The period and the step are ours, and scale with the buffer.",
            "A period costs a read for each read miss, and a program for each dirty page that is \
             evicted or turns clean.",
            "The first move is outward, and an unchanged cost turns the window round.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(CflruDynamic {
        cflru: Cflru::new(setup),
        costs: Costs::new(setup),
        frames: setup.frames(),
        step: setup.share_of_frames("step").max(1),
        period: setup.share_of_frames("period").max(1),
        current: Period::default(),
        previous_cost: f64::INFINITY,
        growing: true,
    })
}

#[derive(Default)]
struct Period {
    references: u32,
    reads: u64,
    writes: u64,
}

struct CflruDynamic {
    cflru: Cflru,
    costs: Costs,
    frames: u32,
    step: u32,
    period: u32,
    current: Period,
    previous_cost: f64,
    growing: bool,
}

impl CflruDynamic {
    fn count_reference(&mut self) {
        self.current.references += 1;
        if self.current.references == self.period {
            self.end_period();
        }
    }

    fn end_period(&mut self) {
        let Period { reads, writes, .. } = std::mem::take(&mut self.current);
        let cost = reads as f64 * self.costs.read + writes as f64 * self.costs.program;
        if cost >= self.previous_cost {
            self.growing = !self.growing;
        }
        self.previous_cost = cost;
        let window = self.cflru.pages.window();
        let moved =
            if self.growing { window + self.step } else { window.saturating_sub(self.step) };
        self.cflru.pages.resize_window(moved.min(self.frames));
    }
}

impl Policy for CflruDynamic {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        self.cflru.hit(frame, access, view);
        self.count_reference();
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let victim = self.cflru.pages.pop_clean_first(view);
        self.current.writes += u64::from(victim.is_some_and(|frame| view.is_dirty(frame)));
        victims.push(victim);
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.cflru.admit(frame, access, view);
        self.current.reads += u64::from(!access.write);
        self.count_reference();
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        self.cflru.remove(frame, view);
    }

    fn cleaned(&mut self, frame: Frame, view: &View) {
        self.cflru.cleaned(frame, view);
        self.current.writes += 1;
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        self.cflru.why(victim)
    }

    fn describe(&self, lists: &mut Lists) {
        self.cflru.describe(lists);
    }
}
