//! LeanStore's replacement, in which a hit on a hot page costs nothing.

use crate::collections::{Bag, List};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Random, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("lean-evict", Family::Classic, Label::Interpreted, build)
        .with_origin("Leis et al., 2018")
        .with_summary(
            "Moves random pages to a cooling queue, and evicts those that reach its end without a \
             hit.",
        )
        .with_params(&[ParamInfo::share(
            "cooling",
            0.2,
            "the part of the buffer for the cooling queue; at least 1 page",
        )])
        .with_choices(&[
            "Built from WATT's simulator, which gives the default.",
            "A page cools whenever too many are hot, and may be the one just referenced.",
            "Pages have no parents or children here, so any page may cool.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(LeanEvict {
        hot: Bag::default(),
        cooling: List::default(),
        hot_size: setup.frames() - setup.share_of_frames("cooling").max(1),
        random: setup.random(),
    })
}

struct LeanEvict {
    hot: Bag,
    cooling: List,
    hot_size: u32,
    random: Random,
}

impl Policy for LeanEvict {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        if self.cooling.remove(frame) {
            self.admit(frame, access, view);
        }
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.cooling.pop_oldest());
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.hot.insert(frame);
        if self.hot.len() > self.hot_size
            && let Some(drawn) = self.hot.draw(&mut self.random)
        {
            self.hot.remove(drawn);
            self.cooling.append(drawn);
        }
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.hot.remove(frame);
        self.cooling.remove(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(victim.is_oldest())
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("cooling", self.cooling.iter());
        lists.add("hot", self.hot.iter());
        lists.legend("cooling", "pages that were drawn from `hot`, and leave unless they are hit");
        lists.legend("hot", "the other pages, in no order");
    }
}
