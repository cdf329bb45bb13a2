//! Clock with adaptive replacement.

use super::four_lists::{FourLists, Side};
use crate::collections::Table;
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("car", Family::Classic, Label::Published, build)
        .with_origin("Bansal and Modha, 2004")
        .with_summary(
            "arc with two clocks in place of its LRU lists, so that a hit only sets a bit.",
        )
        .with_choices(&["The target is a real number."]);

struct Car {
    lists: FourLists,
    referenced: Table<bool>,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Car { lists: FourLists::new(setup), referenced: Table::default() })
}

impl Policy for Car {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.referenced[frame] = true;
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let lists = &mut self.lists;
        loop {
            let (side, clock) =
                if lists.t1_is_due() { (Side::One, &lists.t1) } else { (Side::Two, &lists.t2) };
            let Some(head) = clock.oldest().filter(|&head| self.referenced[head]) else {
                return victims.push(lists.demote(side, view));
            };
            self.referenced[head] = false;
            lists.t1.remove(head);
            lists.t2.append(head);
        }
    }

    fn admit(&mut self, frame: Frame, access: Access, _: &View) {
        let lists = &mut self.lists;
        self.referenced[frame] = false;
        if lists.revive(access.page, [lists.b2(), lists.b1()]).is_some() {
            lists.t2.append(frame);
        } else {
            lists.make_history_room();
            lists.t1.append(frame);
        }
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.lists.remove(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        self.lists.why_clock_demoted(victim.page)
    }

    fn describe(&self, lists: &mut Lists) {
        self.lists.describe(lists, |frame| if self.referenced[frame] { "ref" } else { "" });
        lists.legend("(ref)", "the page was referenced since the hand last passed");
    }
}
