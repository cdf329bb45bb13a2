//! Adaptive double LRU.

use super::parts::{CleanFirstList, ColdAndHot, ColdAndHotRule};
use crate::collections::Table;
use crate::{Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, View};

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
    let min_cold = setup.share_of_frames("min_cold").max(1);
    AdLru { min_cold, referenced: Table::default() }.into_policy()
}

struct AdLru {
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

impl ColdAndHotRule for AdLru {
    fn pop_victim(&mut self, pages: &mut ColdAndHot, view: &View) -> Option<Frame> {
        let list = if pages.cold.len() >= self.min_cold { &mut pages.cold } else { &mut pages.hot };
        list.pop_oldest_clean(view).or_else(|| second_chance(list, &mut self.referenced))
    }

    fn referenced(&mut self, frame: Frame, _: &mut ColdAndHot) {
        self.referenced[frame] = true;
    }

    fn why(&self, victim: &Eviction, _: &ColdAndHot) -> String {
        let list = victim.list;
        let state = if list == "cold" { "has reached" } else { "is below" };
        let choice = match (victim.dirty, victim.note) {
            (false, _) => format!("and it is the oldest clean page of `{list}`"),
            (true, "") => {
                format!("`{list}` has no clean page, and it is the oldest there without `ref`")
            }
            (true, _) => {
                format!("all of `{list}` is dirty and has `ref`, and {}", victim.is_oldest())
            }
        };
        format!("`cold` {state} its minimum, {choice}")
    }

    fn describe(&self, pages: &ColdAndHot, lists: &mut Lists) {
        let note = |frame| if self.referenced[frame] { "ref" } else { "" };
        lists.add_noted("cold", pages.cold.iter(), note);
        lists.note(format_args!("minimum {}", self.min_cold));
        lists.add_noted("hot", pages.hot.iter(), note);
        lists.legend("(minimum N)", "the length that `cold` needs to give up a page");
        lists.legend(
            "(ref)",
            "the page was referenced since the search for a dirty victim last passed it",
        );
    }
}
