//! Least frequently used.

use crate::collections::Heap;
use crate::{Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Victims, View};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("lfu", Family::Classic, Label::Published, |_| Box::<Lfu>::default())
        .with_summary(
            "Evicts the page with the fewest references since it entered, and among equals the \
             least recently used.",
        );

#[derive(Default)]
struct Lfu {
    /// By the number of references, then the time of the last.
    pages: Heap<(u64, u64)>,
}

impl Lfu {
    fn references(&self, frame: Frame) -> u64 {
        self.pages.key(frame).map_or(0, |(references, _)| references)
    }
}

impl Policy for Lfu {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.pages.set(frame, (self.references(frame) + 1, view.now()));
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.pages.pop_lowest());
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        self.pages.set(frame, (1, view.now()));
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it has the fewest references, and is the least recently used among equals".into())
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add_noted("by references", self.pages.sorted(), |frame| self.references(frame));
        lists.legend("by references", "the pages, the next victim first");
        lists.legend("(N)", "the page's count of references");
    }
}
