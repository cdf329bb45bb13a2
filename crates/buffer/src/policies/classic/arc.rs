//! Adaptive replacement cache.

use flashlab_core::BufferPage;

use super::four_lists::{FourLists, Side};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("arc", Family::Classic, Label::Published, build)
        .with_origin("Megiddo and Modha, 2003")
        .with_summary(
            "Two LRU lists, of pages seen once and seen again, whose split follows the hits on the \
         ghosts of each.",
        )
        .with_choices(&[
            "The target is a real number.",
            "The victim comes from T1 whenever T2 is empty.",
        ]);

struct Arc {
    lists: FourLists,
    /// The ghost list in which the missing page was found.
    found: Option<Side>,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Arc { lists: FourLists::new(setup), found: None })
}

impl Policy for Arc {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        if !self.lists.t2.contains(frame) {
            self.lists.t1.remove(frame);
        }
        self.lists.t2.append(frame);
    }

    fn miss(&mut self, access: Access, _: &View) -> Admission {
        self.found = self.lists.revive(access.page, [self.lists.b2(), self.lists.b1()]);
        if self.found.is_none() {
            self.lists.make_history_room();
        }
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let lists = &mut self.lists;
        if self.found.is_none() && lists.t1.len() == lists.frames {
            return victims.push(lists.t1.pop_oldest());
        }
        let t1 = f64::from(lists.t1.len());
        let too_long = t1 > lists.target || (t1 == lists.target && self.found == Some(Side::Two));
        let from_t1 = (too_long && !lists.t1.is_empty()) || lists.t2.is_empty();
        victims.push(lists.demote(if from_t1 { Side::One } else { Side::Two }, view));
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        if self.found.is_some() { self.lists.t2.append(frame) } else { self.lists.t1.append(frame) }
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.lists.remove(frame);
    }

    fn prefetch(&self, hits: &[Option<Frame>], misses: &[BufferPage]) {
        self.lists.prefetch(hits, misses);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        let state = match victim.list {
            "T2" => "`T1` is within its target",
            _ if victim.len_of("T2") == 0 => "`T2` is empty",
            _ if victim.len_of("T1") as f64 > self.lists.target => "`T1` is over its target",
            _ => "`T1` is at its target, the new page was in `B2`",
        };
        Some(format!("{state}, and {}", victim.is_oldest()))
    }

    fn describe(&self, lists: &mut Lists) {
        self.lists.describe(lists, |_| "");
    }
}
