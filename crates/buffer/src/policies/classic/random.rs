//! Random replacement.

use crate::Random;
use crate::collections::Bag;
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("random", Family::Classic, Label::Published, build)
        .with_summary("Evicts any page with equal chance, drawn from the run's seed.");

struct RandomVictim {
    pages: Bag,
    random: Random,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(RandomVictim { pages: Bag::default(), random: setup.random() })
}

impl Policy for RandomVictim {
    fn hit(&mut self, _: Frame, _: Access, _: &View) {}

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        victims.push(self.pages.draw(&mut self.random).inspect(|&frame| self.remove(frame, view)));
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.insert(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it was drawn at random".into())
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("pages", self.pages.iter());
        lists.legend("pages", "the pages, in no order");
    }
}
