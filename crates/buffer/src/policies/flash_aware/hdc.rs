//! Replacement by hot degree and cost.

use super::parts::{Costs, HALF_LIFE, HeatRanking};
use crate::{
    Access, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View, WriteBack,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "hdc",
    Family::FlashAware,
    Label::Interpreted,
    build,
)
.with_origin("Lin et al., 2014")
.with_summary("Evicts the page whose hotness, times the cost of losing it, is lowest.")
.with_params(&[HALF_LIFE])
.with_choices(&[
    "Built from the paper's abstract; the formula is ours.",
    "Hotness is the count of references since admission, halved every `half_life`.",
    "The cost is that of programming what would be written back, and reading the page again.",
    "The least recently used goes among equals.",
    "Where written data lands is left to the FTL; the paper picks the least worn free block.",
])
.with_write_back(WriteBack::Dirty);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Hdc {
        pages: HeatRanking::new(setup),
        costs: Costs::new(setup),
        pages_per_frame: setup.pages_per_frame(),
        write_back: setup.write_back(),
    })
}

struct Hdc {
    pages: HeatRanking<()>,
    costs: Costs,
    pages_per_frame: u32,
    write_back: WriteBack,
}

impl Hdc {
    fn rank(&mut self, frame: Frame, view: &View) {
        let whole = self.write_back == WriteBack::Page && view.is_dirty(frame);
        let programs = if whole { self.pages_per_frame } else { view.dirty_pages(frame) };
        let cost = f64::from(programs) * self.costs.program
            + f64::from(self.pages_per_frame) * self.costs.read;
        self.pages.rank(frame, (), cost);
    }
}

impl Policy for Hdc {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.pages.count(frame, view);
        self.rank(frame, view);
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.pages.pop_lowest());
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.hit(frame, access, view);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn cleaned(&mut self, frame: Frame, view: &View) {
        self.rank(frame, view);
    }

    fn partly_cleaned(&mut self, frame: Frame, view: &View) {
        self.rank(frame, view);
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("by index", self.pages.sorted(()));
    }
}
