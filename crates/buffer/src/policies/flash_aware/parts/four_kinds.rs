//! The policy that llru and am-lru both are, but for how they find a victim.

use crate::collections::{List, Table};
use crate::{Access, Eviction, Frame, Lists, Policy, Setup, Victims, View};

/// A page is cold until its first hit, and hot from then on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    ColdClean,
    ColdDirty,
    HotClean,
    HotDirty,
}

impl Kind {
    /// In the order in which they go when they cost the same.
    const ALL: [Self; 4] = [Self::ColdClean, Self::ColdDirty, Self::HotClean, Self::HotDirty];
}

/// A list for each [`Kind`] of page, and each page's count of references.
pub struct FourKinds {
    lists: [List; 4],
    references: Table<u64>,
    min_cold_clean: u32,
    read_ns: u64,
    program_ns: u64,
}

impl FourKinds {
    /// The policy that evicts the page which `victim` names, and spares a cold clean list that is
    /// shorter than `min_cold_clean`.
    pub fn policy(
        setup: &Setup,
        min_cold_clean: u32,
        victim: impl Fn(&mut Self, &View) -> Option<Frame> + Send + 'static,
    ) -> Box<dyn Policy> {
        let pages = Self {
            lists: Default::default(),
            references: Table::default(),
            min_cold_clean,
            read_ns: setup.read_ns(),
            program_ns: setup.program_ns(),
        };
        Box::new(Ruled { pages, victim })
    }

    fn len(&self, kind: Kind) -> u32 {
        self.lists[kind as usize].len()
    }

    pub fn is_hot(&self, frame: Frame) -> bool {
        self.references[frame] > 1
    }

    /// Makes `frame` the newest cold page, with one reference.
    pub fn enter_cold(&mut self, frame: Frame, view: &View) {
        self.references[frame] = 1;
        self.append(frame, view);
    }

    /// Puts `frame` at the new end of the list of its kind.
    fn append(&mut self, frame: Frame, view: &View) {
        self.remove(frame);
        let kind = match (self.is_hot(frame), view.is_dirty(frame)) {
            (false, false) => Kind::ColdClean,
            (false, true) => Kind::ColdDirty,
            (true, false) => Kind::HotClean,
            (true, true) => Kind::HotDirty,
        };
        self.lists[kind as usize].append(frame);
    }

    fn remove(&mut self, frame: Frame) {
        self.lists.iter_mut().any(|list| list.remove(frame));
    }

    /// Of the oldest page of each list that is not spared, the first with the lowest references x cost.
    pub fn cheapest(&self, view: &View) -> Option<Frame> {
        let kinds = &Kind::ALL[usize::from(self.len(Kind::ColdClean) < self.min_cold_clean)..];
        let oldest = kinds.iter().filter_map(|&kind| self.lists[kind as usize].oldest());
        oldest.min_by_key(|&frame| {
            let cost = if view.is_dirty(frame) { self.program_ns } else { self.read_ns };
            u128::from(self.references[frame]) * u128::from(cost)
        })
    }
}

struct Ruled<Rule> {
    pages: FourKinds,
    victim: Rule,
}

impl<Rule: Fn(&mut FourKinds, &View) -> Option<Frame> + Send> Policy for Ruled<Rule> {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.pages.references[frame] += 1;
        self.pages.append(frame, view);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let victim = (self.victim)(&mut self.pages, view);
        victims.push(victim.inspect(|&frame| self.pages.remove(frame)));
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        self.pages.enter_cold(frame, view);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn cleaned(&mut self, frame: Frame, view: &View) {
        self.pages.append(frame, view);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        let cold_clean = self.pages.len(Kind::ColdClean) + u32::from(!victim.dirty);
        let has_cooled = victim.list.starts_with("hot") && !self.pages.is_hot(victim.frame);
        Some(format!(
            "{}{}of the lists' oldest pages it has the lowest references x cost",
            if has_cooled { "it has just turned cold; " } else { "" },
            if cold_clean < self.pages.min_cold_clean {
                "`cold clean` is too short to give; "
            } else {
                ""
            },
        ))
    }

    fn describe(&self, lists: &mut Lists) {
        let [cold_clean, cold_dirty, hot_clean, hot_dirty] = &self.pages.lists;
        lists.add("cold clean", cold_clean.iter());
        lists.add("cold dirty", cold_dirty.iter());
        lists.add_noted("hot clean", hot_clean.iter(), |frame| self.pages.references[frame]);
        lists.add_noted("hot dirty", hot_dirty.iter(), |frame| self.pages.references[frame]);
        lists.legend("cold clean", "clean pages with one reference");
        lists.legend("cold dirty", "dirty pages with one reference");
        lists.legend("hot clean", "clean pages that were hit");
        lists.legend("hot dirty", "dirty pages that were hit");
        lists.legend("(N)", "the page's count of references");
    }
}
