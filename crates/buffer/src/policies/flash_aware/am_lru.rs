//! AM-LRU: llru that leaves new clean pages the time to be hit.

use super::parts::{FourKinds, Kind};
use crate::{
    Access, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("am-lru", Family::FlashAware, Label::Interpreted, build)
        .with_origin("\"A Multiple LRU List Buffer Management Algorithm\", 2019")
        .with_summary(
            "llru, but a short cold clean list is spared, and a hot victim turns cold instead of \
             leaving.",
        )
        .with_params(&[ParamInfo::share(
            "min_cold_clean",
            0.1,
            "how much of the buffer the cold clean list must hold to give up a page",
        )])
        .with_choices(&[
            "Built from the paper's abstract and SNK-DB's code, which gives the default minimum.",
            "The lists and costs follow llru, with its choices.",
            "A page that turns cold starts again from one reference.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    let min_cold_clean = setup.share_of_frames("min_cold_clean");
    Box::new(AmLru { pages: FourKinds::new(setup), min_cold_clean })
}

struct AmLru {
    pages: FourKinds,
    min_cold_clean: u32,
}

impl AmLru {
    fn cheapest(&self, view: &View) -> Option<Frame> {
        if self.pages.len(Kind::ColdClean) < self.min_cold_clean {
            return self.pages.cheapest(&[Kind::ColdDirty, Kind::HotClean, Kind::HotDirty], view);
        }
        self.pages.cheapest(&Kind::ALL, view)
    }
}

impl Policy for AmLru {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.pages.hit(frame, view);
    }

    /// This is O(1) amortised: a page turns cold at most once for each hit.
    fn evict(&mut self, victims: &mut Victims, view: &View) {
        while let Some(frame) = self.cheapest(view) {
            if !self.pages.is_hot(frame) {
                self.pages.remove(frame);
                return victims.push(frame);
            }
            self.pages.enter_cold(frame, view);
        }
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
