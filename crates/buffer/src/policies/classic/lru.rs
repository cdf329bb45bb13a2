//! Least recently used.

use flashlab_core::BufferPage;

use crate::collections::List;
use crate::{Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Victims, View};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("lru", Family::Classic, Label::Published, |_| Box::<Lru>::default())
        .with_summary("Evicts the page that has gone longest without a reference.");

#[derive(Default)]
struct Lru {
    pages: List,
}

impl Policy for Lru {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.append(frame);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        victims.push(self.pages.pop_oldest());
        view.prefetch_victims(&self.pages);
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn prefetch(&self, hits: &[Option<Frame>], _: &[BufferPage]) {
        self.pages.prefetch(hits);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it is the least recently used page".into())
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("LRU", self.pages.iter());
        lists.legend("LRU", "the pages, from the least to the most recently used");
    }
}
