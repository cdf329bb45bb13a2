//! Probabilistic triplicate LRU.

use super::parts::{ColdAndHot, ColdAndHotRule};
use crate::{Eviction, Family, Frame, Label, ParamInfo, Policy, PolicyInfo, Random, Setup, View};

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
    PtLru { probability: setup.real("probability"), random: setup.random() }.into_policy()
}

struct PtLru {
    probability: f64,
    random: Random,
}

impl ColdAndHotRule for PtLru {
    fn pop_victim(&mut self, pages: &mut ColdAndHot, view: &View) -> Option<Frame> {
        let ColdAndHot { cold, hot } = pages;
        if let Some(clean) = cold.pop_oldest_clean(view) {
            return Some(clean);
        }
        if cold.len() > 0 && self.random.chance(self.probability) {
            return cold.pop_oldest();
        }
        while let Some(frame) = hot.pop_oldest() {
            if !view.is_dirty(frame) {
                return Some(frame);
            }
            cold.append(frame);
        }
        cold.pop_oldest()
    }

    fn why(&self, victim: &Eviction, pages: &ColdAndHot) -> String {
        let state = match (victim.list, victim.dirty) {
            ("cold", false) => return "it is the oldest clean page of `cold`".into(),
            (_, false) if victim.len_of("cold") == 0 => "`cold` is empty",
            (_, false) => "`cold` has no clean page, the draw fell on `hot`",
            // A search of the hot list that finds no clean page leaves it empty.
            (_, true) if pages.hot.len() == 0 => "no page is clean",
            (_, true) => "`cold` has no clean page, the draw fell on `cold`",
        };
        let clean = if victim.dirty { "" } else { " clean" };
        format!("{state}, and it is the oldest{clean} page of `{}`", victim.list)
    }
}
