//! Adaptive double LRU.

use super::parts::CleanFirstList;
use crate::collections::Table;
use crate::{
    Access, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("ad-lru", Family::FlashAware, Label::Interpreted, build)
        .with_origin("Jin et al., 2012")
        .with_summary("Keeps a cold and a hot list, and evicts clean first within one of them.")
        .with_params(&[ParamInfo::share(
            "min_cold",
            0.5,
            "how much of the buffer the cold list must hold to give up a page; at least 1 page",
        )])
        .with_choices(&[
            "The cold list gives up a page when it is exactly at its minimum, too.",
            "Entering the buffer sets a page's referenced bit, as a hit does.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(AdLru { min_cold: setup.share_of_frames("min_cold").max(1), ..AdLru::default() })
}

#[derive(Default)]
struct AdLru {
    cold: CleanFirstList,
    hot: CleanFirstList,
    referenced: Table<bool>,
    min_cold: u32,
}

fn second_chance(list: &mut CleanFirstList, referenced: &mut Table<bool>) -> Option<Frame> {
    loop {
        let oldest = list.pop_oldest()?;
        if !std::mem::take(&mut referenced[oldest]) {
            return Some(oldest);
        }
        list.append(oldest);
    }
}

impl Policy for AdLru {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.referenced[frame] = true;
        self.cold.remove(frame);
        self.hot.append(frame);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let list = if self.cold.len() >= self.min_cold { &mut self.cold } else { &mut self.hot };
        let clean = list.pop_oldest_clean(view);
        victims.push(clean.or_else(|| second_chance(list, &mut self.referenced)));
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.referenced[frame] = true;
        self.cold.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.cold.remove(frame);
        self.hot.remove(frame);
    }

    fn cleaned(&mut self, frame: Frame, _: &View) {
        self.cold.cleaned(frame);
        self.hot.cleaned(frame);
    }

    fn describe(&self, lists: &mut Lists) {
        let note = |frame| if self.referenced[frame] { "ref" } else { "" };
        lists.add_noted("cold", self.cold.iter(), note);
        lists.note(format_args!("minimum {}", self.min_cold));
        lists.add_noted("hot", self.hot.iter(), note);
    }
}
