//! LRU-K.

use flashlab_core::BufferPage;

use crate::collections::{Directory, Heap, Id, List, Slot};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("lru-k", Family::Classic, Label::Interpreted, build)
        .with_origin("O'Neil, O'Neil and Weikum, 1993")
        .with_summary("Evicts the page whose k-th last reference is oldest.")
        .with_choices(&[
            "Pages with fewer than k references go first, the least recently used among them.",
            "Histories are kept for a number of evicted pages, and not for a length of time.",
            "The correlated reference period is 0: every reference counts.",
        ])
        .with_params(&[
            ParamInfo::count("k", 2, 1..=16, "which reference, counting back, decides"),
            ParamInfo::real(
                "history",
                1.0,
                0.0..=1000.0,
                "the evicted pages remembered, in buffer sizes",
            ),
        ]);

struct LruK {
    k: usize,
    /// Every page that is resident or remembered.
    known: Directory,
    /// For each slot, the times of its last k references, newest first. They count from 1, and 0
    /// stands for none.
    times: Vec<u64>,
    /// By the time of the k-th last reference, then of the last.
    pages: Heap<(u64, u64)>,
    evicted: List<Slot>,
    evicted_limit: u32,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(LruK {
        k: setup.count("k") as usize,
        known: Directory::new(setup.pages()),
        times: Vec::new(),
        pages: Heap::default(),
        evicted: List::default(),
        evicted_limit: setup.share_of_frames("history"),
    })
}

impl LruK {
    fn start_history(&mut self, page: BufferPage) -> Slot {
        let slot = self.known.insert(page.0, ());
        let end = (slot.index() + 1) * self.k;
        self.times.resize(self.times.len().max(end), 0);
        self.times[end - self.k..end].fill(0);
        slot
    }
}

impl Policy for LruK {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        let slot =
            self.known.find(access.page.0).unwrap_or_else(|| self.start_history(access.page));
        let times = &mut self.times[slot.index() * self.k..][..self.k];
        times.copy_within(..self.k - 1, 1);
        times[0] = view.now() + 1;
        self.pages.set(frame, (times[self.k - 1], times[0]));
    }

    fn miss(&mut self, access: Access, _: &View) -> Admission {
        if let Some(slot) = self.known.find(access.page.0) {
            self.evicted.remove(slot);
        }
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let Some(victim) = self.pages.pop_lowest() else { return };
        victims.push(victim);
        if let Some(slot) = self.known.find(view.page(victim).0) {
            self.evicted.append(slot);
        }
        if self.evicted.len() > self.evicted_limit
            && let Some(oldest) = self.evicted.pop_oldest()
        {
            self.known.remove(oldest);
        }
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.hit(frame, access, view);
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        self.pages.remove(frame);
        if let Some(slot) = self.known.find(view.page(frame).0) {
            self.known.remove(slot);
        }
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        let k = self.k;
        Some(match victim.note {
            "" => {
                format!("it is the least recently used of the pages with fewer than {k} references")
            }
            _ => format!("counting back {k} references, its reference is the oldest"),
        })
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add_noted("by k-th last use", self.pages.sorted(), |frame| {
            match self.pages.key(frame) {
                Some((time, _)) if time > 0 => format!("at {time}"),
                _ => String::new(),
            }
        });
        lists.add_ghosts(
            "history",
            self.evicted.iter().map(|slot| BufferPage(self.known.key(slot))),
        );
        lists.legend("by k-th last use", "the pages, the next victim first");
        lists.legend("(at N)", "the number of the page's k-th last reference, if it has had k");
        lists.legend("history", "pages that have left, whose references are remembered");
    }
}
