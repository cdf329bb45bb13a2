//! Clean-first LRU.

use super::parts::CleanFirstList;
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("cflru", Family::FlashAware, Label::Published, |setup| {
        Box::new(Cflru::new(setup))
    })
    .with_origin("Park et al., 2006")
    .with_summary("Evicts a clean page if there is one near the old end of the LRU list.")
    .with_params(&[WINDOW]);

pub(super) const WINDOW: ParamInfo =
    ParamInfo::share("window", 0.5, "how much of the buffer, from the old end, is searched");

pub(super) struct Cflru {
    pub(super) pages: CleanFirstList,
}

impl Cflru {
    pub(super) fn new(setup: &Setup) -> Self {
        Self { pages: CleanFirstList::new(setup.share_of_frames("window")) }
    }
}

/// The reason for a victim of a search for a clean page. A dirty window gives up one that `is_least`.
pub(super) fn why_clean_first(victim: &Eviction, is_least: &str) -> Option<String> {
    Some(match (victim.list, victim.dirty) {
        ("window", false) => "it is the oldest clean page of `window`, and needs no write".into(),
        ("window", true) => format!("`window` has no clean page, and {is_least}"),
        _ => "`window` is empty, and it is the least recently used page".into(),
    })
}

pub(super) fn add_legend(lists: &mut Lists) {
    lists.legend("window", "the least recently used pages, which are searched for a clean one");
    lists.legend("working", "the more recently used pages");
}

impl Policy for Cflru {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.append(frame);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        victims.push(self.pages.pop_clean_first(view));
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn cleaned(&mut self, frame: Frame, _: &View) {
        self.pages.cleaned(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        why_clean_first(victim, "it is the least recently used page")
    }

    fn describe(&self, lists: &mut Lists) {
        let window = self.pages.window() as usize;
        lists.add("window", self.pages.iter().take(window));
        lists.note(format_args!("size {window}"));
        lists.add("working", self.pages.iter().skip(window));
        add_legend(lists);
        lists.legend("(size N)", "the pages that the window spans");
    }
}
