//! First in, first out.

use crate::collections::List;
use crate::{Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Victims, View};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("fifo", Family::Classic, Label::Published, |_| Box::<Fifo>::default())
        .with_summary("Evicts the page that entered first; hits change nothing.");

#[derive(Default)]
struct Fifo {
    pages: List,
}

impl Policy for Fifo {
    fn hit(&mut self, _: Frame, _: Access, _: &View) {}

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.pages.pop_oldest());
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it entered first".into())
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("queue", self.pages.iter());
        lists.legend("queue", "the pages, in the order in which they entered");
    }
}
