//! The policy that clru, pt-lru and ad-lru all are, but for how they find a victim.

use super::CleanFirstList;
use crate::{Access, Eviction, Frame, Lists, Policy, Victims, View};

/// A page enters the cold list, and moves to the new end of the hot list at each hit.
#[derive(Default)]
pub struct ColdAndHot {
    pub cold: CleanFirstList,
    pub hot: CleanFirstList,
}

/// What one of these policies does with the two lists.
pub trait ColdAndHotRule: Send + Sized + 'static {
    /// Takes a victim out of its list.
    fn pop_victim(&mut self, pages: &mut ColdAndHot, view: &View) -> Option<Frame>;

    /// `frame` has just entered, or been hit.
    fn referenced(&mut self, _frame: Frame, _pages: &mut ColdAndHot) {}

    /// Why it has just taken `victim` out of `pages`.
    fn why(&self, victim: &Eviction, pages: &ColdAndHot) -> String;

    fn describe(&self, pages: &ColdAndHot, lists: &mut Lists) {
        pages.describe(lists);
    }

    fn into_policy(self) -> Box<dyn Policy> {
        Box::new(Ruled { pages: ColdAndHot::default(), rule: self })
    }
}

impl ColdAndHot {
    pub fn describe(&self, lists: &mut Lists) {
        lists.add("cold", self.cold.iter());
        lists.add("hot", self.hot.iter());
    }
}

struct Ruled<Rule> {
    pages: ColdAndHot,
    rule: Rule,
}

impl<Rule: ColdAndHotRule> Policy for Ruled<Rule> {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.cold.remove(frame);
        self.pages.hot.append(frame);
        self.rule.referenced(frame, &mut self.pages);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        victims.push(self.rule.pop_victim(&mut self.pages, view));
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.cold.append(frame);
        self.rule.referenced(frame, &mut self.pages);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.cold.remove(frame);
        self.pages.hot.remove(frame);
    }

    fn cleaned(&mut self, frame: Frame, _: &View) {
        self.pages.cold.cleaned(frame);
        self.pages.hot.cleaned(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(self.rule.why(victim, &self.pages))
    }

    fn describe(&self, lists: &mut Lists) {
        lists.legend("cold", "the pages that have not been hit, or have cooled since");
        lists.legend("hot", "the pages that were hit");
        self.rule.describe(&self.pages, lists);
    }
}
