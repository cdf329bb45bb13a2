//! Cold-first LRU.

use super::parts::CleanFirstList;
use crate::collections::List;
use crate::{
    Access, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims, View,
};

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
    let most_hot = setup.share_of_frames("hot").min(setup.frames() - 1);
    Box::new(Clru { most_hot, ..Clru::default() })
}

#[derive(Default)]
struct Clru {
    cold: CleanFirstList,
    hot: List,
    most_hot: u32,
}

impl Policy for Clru {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.cold.remove(frame);
        self.hot.append(frame);
        if self.hot.len() > self.most_hot
            && let Some(cooled) = self.hot.pop_oldest()
        {
            self.cold.append(cooled);
        }
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        victims.push(self.cold.pop_clean_first(view));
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
        lists.note(format_args!("at most {}", self.most_hot));
    }
}
