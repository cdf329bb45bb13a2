//! Cold-clean-first LRU.

use std::fmt::Display;

use crate::collections::{List, Table};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("ccf-lru", Family::FlashAware, Label::Interpreted, build)
        .with_origin("Li et al., 2009")
        .with_summary("Evicts cold clean pages first, then cold dirty ones; hot pages cool first.")
        .with_params(&[ParamInfo::flag(
            "write_enters_hot",
            false,
            "whether a page that enters by a write starts hot",
        )])
        .with_choices(&[
            "A page that enters by a write starts cold, unless `write_enters_hot` is set.",
            "The search of the mixed list goes on past the clean pages that it moves out, to the \
             first cold dirty page, but for one lap at most.",
            "A flushed page stays in the mixed list until a search reaches it.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(CcfLru { write_enters_hot: setup.flag("write_enters_hot"), ..CcfLru::default() })
}

#[derive(Default)]
pub(super) struct CcfLru {
    cold_clean: List,
    mixed: List,
    hot: Table<bool>,
    write_enters_hot: bool,
}

impl CcfLru {
    pub(super) fn pop_victim(&mut self, view: &View) -> Option<Frame> {
        // One lap leaves nothing hot, so this ends in the second round at the latest.
        while self.cold_clean.is_empty() && !self.mixed.is_empty() {
            if let Some(victim) = self.search_one_lap(view) {
                return Some(victim);
            }
        }
        self.cold_clean.pop_oldest()
    }

    fn search_one_lap(&mut self, view: &View) -> Option<Frame> {
        for _ in 0..self.mixed.len() {
            let frame = self.mixed.pop_oldest()?;
            let was_hot = std::mem::take(&mut self.hot[frame]);
            match (view.is_dirty(frame), was_hot) {
                (false, _) => self.cold_clean.append(frame),
                (true, true) => self.mixed.append(frame),
                (true, false) => return Some(frame),
            }
        }
        None
    }

    /// Adds both lists. `note` is given each page's own note, and may add to it.
    pub(super) fn describe_with<N: Display>(
        &self,
        lists: &mut Lists,
        note: impl Fn(Frame, &'static str) -> N,
    ) {
        let note = |frame| note(frame, if self.hot[frame] { "hot" } else { "" });
        lists.add_noted("cold clean", self.cold_clean.iter(), note);
        lists.add_noted("mixed", self.mixed.iter(), note);
        lists.legend("cold clean", "the clean pages that are not hot");
        lists.legend("mixed", "the hot pages and the dirty ones");
        lists.legend("(hot)", "the page was hit since the search last passed it");
    }
}

impl Policy for CcfLru {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.hot[frame] = true;
        self.cold_clean.remove(frame);
        self.mixed.append(frame);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        victims.push(self.pop_victim(view));
    }

    fn admit(&mut self, frame: Frame, access: Access, _: &View) {
        self.hot[frame] = access.write && self.write_enters_hot;
        if access.write { &mut self.mixed } else { &mut self.cold_clean }.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.cold_clean.remove(frame);
        self.mixed.remove(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        let then = match (victim.dirty, victim.note.contains("hot")) {
            _ if victim.list == "cold clean" => return Some(victim.is_oldest()),
            (true, false) => "and it is the oldest dirty page of `mixed` that is not hot",
            (true, true) => "all of `mixed` is hot and dirty, and it is the oldest page of `mixed`",
            (false, _) => "every dirty page is hot, and it is the oldest clean page of `mixed`",
        };
        Some(format!("`cold clean` is empty, {then}"))
    }

    fn describe(&self, lists: &mut Lists) {
        self.describe_with(lists, |_, note| note);
    }
}
