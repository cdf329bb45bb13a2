//! Most recently used.

use crate::collections::List;
use crate::{Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Victims, View};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("mru", Family::Classic, Label::Published, |_| Box::<Mru>::default())
        .with_summary("Evicts the page referenced last, which suits loops larger than the buffer.");

#[derive(Default)]
struct Mru {
    pages: List,
}

impl Policy for Mru {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.append(frame);
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.pages.pop_newest());
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it is the most recently used page".into())
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("LRU", self.pages.iter());
        lists.legend("LRU", "the pages, from the least to the most recently used");
    }
}
