//! Least recently and frequently used.

use crate::collections::{Heap, Table};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "lrfu",
    Family::Classic,
    Label::Interpreted,
    build,
)
.with_origin("Lee et al., 2001")
.with_summary(
    "Evicts the page with the lowest sum over its references of 2^(-lambda x age), which spans \
         lfu (lambda 0) to lru (lambda 1).",
)
.with_choices(&[
    "A page's sum starts anew when it enters, and correlated references are not merged.",
    "Among equal sums the least recently used page goes.",
])
.with_params(&[ParamInfo::real("lambda", 0.001, 0.0..=1.0, "how fast a reference loses weight")]);

struct Lrfu {
    lambda: f64,
    /// The sum as of the page's last reference.
    sums: Table<f64>,
    /// By the logarithm of the sum carried back to time 0, which orders pages as their sums do at
    /// any time, and then by the time of the last reference.
    pages: Heap<(f64, u64)>,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Lrfu { lambda: setup.real("lambda"), sums: Table::default(), pages: Heap::default() })
}

impl Policy for Lrfu {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        let now = view.now();
        let age = self.pages.key(frame).map_or(0, |(_, last_use)| now - last_use);
        let sum = 1.0 + self.sums[frame] * libm::exp2(-self.lambda * age as f64);
        self.sums[frame] = sum;
        self.pages.set(frame, (libm::log2(sum) + self.lambda * now as f64, now));
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.pages.pop_lowest());
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        self.sums[frame] = 1.0;
        self.pages.set(frame, (self.lambda * view.now() as f64, view.now()));
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it has the lowest sum, once all have faded to the present".into())
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add_noted("by sum", self.pages.sorted(), |frame| format!("{:.2}", self.sums[frame]));
        lists.note("each as of its last reference");
        lists.legend("by sum", "the pages, the next victim first");
        lists.legend("(N)", "the sum of the page's references, each faded by its age");
        lists.legend(
            "(each as of its last reference)",
            "a sum has faded further since, so a higher one may go first",
        );
    }
}
