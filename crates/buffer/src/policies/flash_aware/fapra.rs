//! The flash-aware page replacement algorithm.

use super::parts::{HALF_LIFE, HeatRanking};
use crate::{
    Access, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View, WriteBack,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("fapra", Family::FlashAware, Label::Interpreted, build)
        .with_origin("Xu, Ren and Liu, 2014")
        .with_summary("Evicts fully dirty pages last; otherwise clean, cold and unworn ones first.")
        .with_params(&[HALF_LIFE])
        .with_choices(&[
            "The two lists and the index's ingredients are the paper's; the formula is ours.",
            "The highest (1 + clean NAND pages) / ((1 + dirty NAND pages) x count x (1 + erases)) \
             goes, the least recently used among equals.",
            "The count is of references since admission, halved every `half_life`.",
            "The erase count is read whenever the page is referenced or cleaned.",
        ])
        .with_write_back(WriteBack::Dirty)
        .asking_wear();

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Fapra { pages: HeatRanking::new(setup), pages_per_frame: setup.pages_per_frame() })
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Class {
    Mixed,
    FullyDirty,
}

struct Fapra {
    pages: HeatRanking<Class>,
    pages_per_frame: u32,
}

impl Fapra {
    /// Ranks by the inverse of the index, since the lowest goes first.
    fn rank(&mut self, frame: Frame, view: &View) {
        let dirty = view.dirty_pages(frame);
        let clean = self.pages_per_frame - dirty;
        let class = if clean == 0 { Class::FullyDirty } else { Class::Mixed };
        let wear = 1.0 + f64::from(view.erases_under(frame));
        self.pages.rank(frame, class, wear * f64::from(1 + dirty) / f64::from(1 + clean));
    }
}

impl Policy for Fapra {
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
        lists.add("mixed", self.pages.sorted(Class::Mixed));
        lists.add("fully dirty", self.pages.sorted(Class::FullyDirty));
    }
}
