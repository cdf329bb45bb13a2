//! Locality-aware LRU.

use super::parts::{FourKinds, Kind};
use crate::{Access, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("llru", Family::FlashAware, Label::Interpreted, build)
        .with_origin("He et al., 2017")
        .with_summary(
            "Keeps four LRU lists, cold or hot and clean or dirty, and of their oldest pages \
             evicts the one with the lowest references x cost.",
        )
        .with_choices(&[
            "Built from the paper's abstract and SNK-DB's code.",
            "A clean page costs a read and a dirty one a program; SNK-DB fixes these at 1 and 18.",
            "Among equal costs, cold goes before hot, and then clean before dirty.",
            "A flushed page joins the new end of its clean list.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Llru { pages: FourKinds::new(setup) })
}

struct Llru {
    pages: FourKinds,
}

impl Policy for Llru {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.pages.hit(frame, view);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let victim = self.pages.cheapest(&Kind::ALL, view);
        victims.push(victim.inspect(|&frame| self.pages.remove(frame)));
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        self.pages.enter_cold(frame, view);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn cleaned(&mut self, frame: Frame, view: &View) {
        self.pages.append(frame, view);
    }

    fn describe(&self, lists: &mut Lists) {
        self.pages.describe(lists);
    }
}
