//! The policy that fapra and hdc both are, but for how they weigh a page.

use super::{Heat, Warmth};
use crate::collections::{Heap, Table};
use crate::{Access, Eviction, Frame, Lists, ParamInfo, Policy, Setup, Victims, View};

/// The parameter that [`ByHeat`] needs.
pub const HALF_LIFE: ParamInfo = ParamInfo::real(
    "half_life",
    1.0,
    0.0..=1000.0,
    "the references between halvings of every page's count, in buffer sizes; at least 1 reference",
);

/// Where a page belongs, as judged whenever it is referenced or cleaned.
pub struct Standing {
    /// An index into the names of the lists. Each list is emptied before the next is touched.
    pub list: u8,
    /// What the page's fading reference count is multiplied by.
    pub weight: f64,
}

/// What `explain` says.
pub struct Words {
    /// The name and the meaning of each list.
    pub lists: &'static [(&'static str, &'static str)],
    /// What a weighted count is called.
    pub measure: &'static str,
}

/// Evicts the lowest weighted count of the first list, the least recently used among equals.
pub struct ByHeat<F> {
    ranks: Heap<(u8, Warmth, u64)>,
    heat: Table<Heat>,
    last_reference: Table<u64>,
    references_per_epoch: u64,
    words: Words,
    judge: F,
}

impl<F: Fn(Frame, &View) -> Standing> ByHeat<F> {
    pub fn new(setup: &Setup, words: Words, judge: F) -> Self {
        Self {
            ranks: Heap::default(),
            heat: Table::default(),
            last_reference: Table::default(),
            references_per_epoch: setup.share_of_frames(HALF_LIFE.name).max(1).into(),
            words,
            judge,
        }
    }

    fn rank(&mut self, frame: Frame, view: &View) {
        let Standing { list, weight } = (self.judge)(frame, view);
        self.ranks
            .set(frame, (list, self.heat[frame].weighted(weight), self.last_reference[frame]));
    }
}

impl<F: Fn(Frame, &View) -> Standing + Send> Policy for ByHeat<F> {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.heat[frame].add(1.0, view.now() / self.references_per_epoch);
        self.last_reference[frame] = view.now();
        self.rank(frame, view);
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.ranks.pop_lowest());
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.heat[frame] = Heat::default();
        self.hit(frame, access, view);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.ranks.remove(frame);
    }

    fn cleaned(&mut self, frame: Frame, view: &View) {
        self.rank(frame, view);
    }

    fn partly_cleaned(&mut self, frame: Frame, view: &View) {
        self.rank(frame, view);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(format!("it has the lowest {} in `{}`", self.words.measure, victim.list))
    }

    fn describe(&self, lists: &mut Lists) {
        for (list, (name, meaning)) in (0..).zip(self.words.lists) {
            let is_member = |&frame: &Frame| self.ranks.key(frame).is_some_and(|key| key.0 == list);
            lists.add(name, self.ranks.sorted().filter(is_member));
            lists.legend(name, meaning);
        }
    }
}
