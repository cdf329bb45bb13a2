//! Clock, also called second chance.

use crate::collections::{List, Table};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("clock", Family::Classic, Label::Published, build)
        .with_origin("Corbató, 1968")
        .with_summary(
            "FIFO in which a page that was hit since the hand last passed gets another round.",
        )
        .with_params(&[ParamInfo::count("initial", 0, 0..=1, "the referenced bit of a new page")]);

/// The hand is the old end of the list.
pub(super) struct Clock {
    pages: List,
    counts: Table<u8>,
    initial: u8,
    weight: u8,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Clock::new(setup.count("initial") as u8, 1))
}

impl Clock {
    /// A page enters with the count `initial`, and a hit sets its count to `weight`.
    pub(super) fn new(initial: u8, weight: u8) -> Self {
        Self { pages: List::default(), counts: Table::default(), initial, weight }
    }
}

impl Policy for Clock {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.counts[frame] = self.weight;
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        while let Some(oldest) = self.pages.oldest()
            && self.counts[oldest] > 0
        {
            self.counts[oldest] -= 1;
            self.pages.append(oldest);
        }
        victims.push(self.pages.pop_oldest());
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.counts[frame] = self.initial;
        self.pages.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it is the first page that the hand met with a count of 0".into())
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add_noted("from the hand", self.pages.iter(), |frame| self.counts[frame]);
        lists.legend("from the hand", "the pages, in the order in which the hand will meet them");
        lists.legend("(N)", "how many more times the hand will pass the page by");
    }
}
