//! Probabilistic triplicate LRU.

use super::parts::CleanFirstList;
use crate::collections::List;
use crate::{
    Access, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Random, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("pt-lru", Family::FlashAware, Label::Interpreted, build)
        .with_origin("Cui et al., 2014")
        .with_summary(
            "Evicts cold clean pages first, then by chance a cold dirty or a hot clean one.",
        )
        .with_params(&[ParamInfo::share(
            "probability",
            0.8,
            "the chance that a cold dirty page goes rather than a hot clean one",
        )])
        .with_choices(&[
            "Built from the paper's abstract and a short description.",
            "A page enters cold and turns hot at a hit.",
            "When the kind of page drawn does not exist, the other kind goes.",
            "The cold clean and the cold dirty list are shown as one, so a flush moves no page.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(PtLru {
        cold: CleanFirstList::default(),
        hot: List::default(),
        probability: setup.real("probability"),
        random: setup.random(),
    })
}

struct PtLru {
    cold: CleanFirstList,
    hot: List,
    probability: f64,
    random: Random,
}

impl PtLru {
    fn pop_victim(&mut self, view: &View) -> Option<Frame> {
        if let Some(clean) = self.cold.pop_oldest_clean(view) {
            return Some(clean);
        }
        if self.cold.len() > 0 && self.random.chance(self.probability) {
            return self.cold.pop_oldest();
        }
        while let Some(frame) = self.hot.pop_oldest() {
            if !view.is_dirty(frame) {
                return Some(frame);
            }
            self.cold.append(frame);
        }
        self.cold.pop_oldest()
    }
}

impl Policy for PtLru {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.cold.remove(frame);
        self.hot.append(frame);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        victims.push(self.pop_victim(view));
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.cold.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.cold.remove(frame);
        self.hot.remove(frame);
    }

    fn cleaned(&mut self, frame: Frame, _: &View) {
        self.cold.cleaned(frame);
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("cold", self.cold.iter());
        lists.add("hot", self.hot.iter());
    }
}
