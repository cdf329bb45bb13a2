//! Cold-first LRU.

use super::parts::{ColdAndHot, ColdAndHotRule};
use crate::{Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, View};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("clru", Family::FlashAware, Label::Interpreted, build)
        .with_origin("Xu, Lin and Xiao, 2014")
        .with_summary(
            "Evicts only cold pages, and the dirty among them only when no other is left.",
        )
        .with_params(&[ParamInfo::share(
            "hot",
            0.5,
            "how much of the buffer the hot regions may hold together; at most B - 1 pages",
        )])
        .with_choices(&[
            "Built from the paper's abstract and a short description.",
            "A page enters cold and turns hot at a hit.",
            "When too many are hot, the least recently used of them becomes the newest cold page.",
            "The clean and the dirty list are shown as one, so a flush moves no page.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Clru { most_hot: setup.share_of_frames("hot").min(setup.frames() - 1) }.into_policy()
}

struct Clru {
    most_hot: u32,
}

impl ColdAndHotRule for Clru {
    fn pop_victim(&mut self, pages: &mut ColdAndHot, view: &View) -> Option<Frame> {
        pages.cold.pop_clean_first(view)
    }

    fn referenced(&mut self, _: Frame, ColdAndHot { cold, hot }: &mut ColdAndHot) {
        if hot.len() > self.most_hot
            && let Some(cooled) = hot.pop_oldest()
        {
            cold.append(cooled);
        }
    }

    fn why(&self, victim: &Eviction, _: &ColdAndHot) -> String {
        match victim.dirty {
            false => "it is the oldest clean page of `cold`".into(),
            true => format!("`cold` has no clean page, and {}", victim.is_oldest()),
        }
    }

    fn describe(&self, pages: &ColdAndHot, lists: &mut Lists) {
        pages.describe(lists);
        lists.note(format_args!("at most {}", self.most_hot));
        lists.legend("(at most N)", "the length that `hot` may reach");
    }
}
