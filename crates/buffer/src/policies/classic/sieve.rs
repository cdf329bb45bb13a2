//! SIEVE.

use crate::collections::{List, Table};
use crate::{Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Victims, View};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("sieve", Family::Classic, Label::Published, |_| Box::<Sieve>::default())
        .with_origin("Zhang et al., 2024")
        .with_summary(
            "Clock in which survivors keep their place, so that the hand soon meets new pages and \
             sifts out those never hit.",
        );

#[derive(Default)]
struct Sieve {
    pages: List,
    marked: Table<bool>,
    /// `None` stands for the oldest page.
    hand: Option<Frame>,
}

impl Policy for Sieve {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.marked[frame] = true;
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        while let Some(frame) = self.hand.or_else(|| self.pages.oldest()) {
            self.hand = self.pages.newer(frame);
            if !std::mem::take(&mut self.marked[frame]) {
                self.pages.remove(frame);
                return victims.push(frame);
            }
        }
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.marked[frame] = false;
        self.pages.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        if self.hand == Some(frame) {
            self.hand = self.pages.newer(frame);
        }
        self.pages.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it is the first page that the hand met without a mark".into())
    }

    fn describe(&self, lists: &mut Lists) {
        let hand = self.hand.or_else(|| self.pages.oldest());
        lists.add_noted("queue", self.pages.iter(), |frame| {
            match (hand == Some(frame), self.marked[frame]) {
                (true, true) => "hand, marked",
                (true, false) => "hand",
                (false, true) => "marked",
                (false, false) => "",
            }
        });
        lists.legend("queue", "the pages, in the order in which they entered");
        lists.legend("(hand)", "where the next search starts");
        lists.legend("(marked)", "the page was hit since the hand last passed");
    }
}
