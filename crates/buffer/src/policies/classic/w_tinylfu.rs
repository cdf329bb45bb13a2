//! Window TinyLFU.

use flashlab_core::BufferPage;

use super::sketch::Sketch;
use crate::collections::{List, Table};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("w-tinylfu", Family::Classic, Label::Interpreted, build)
        .with_origin("Einziger, Friedman and Manes, 2017")
        .with_summary(
            "New pages pass through a small LRU window, and then displace a page of the main part \
             only if they were referenced more often of late.",
        )
        .with_params(&[
            ParamInfo::share(
                "window",
                0.01,
                "the part of the buffer for new pages; at least 1 page",
            ),
            ParamInfo::share(
                "protected",
                0.8,
                "the part of the rest for pages that were hit there",
            ),
            ParamInfo::count(
                "sample",
                10,
                1..=1000,
                "the counted references at which all counts halve, in buffer sizes",
            ),
        ])
        .with_choices(&[
            "Built from Caffeine's simulator, with its fixed window and no doorkeeper.",
            "The sketch has 4 rows of 4 B counters that stop at 15, and a hash of our own.",
            "A reference that raises no counter is not counted.",
            "Among equal counts the window's page goes; Caffeine lets a few in at random.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    let (frames, window_size) = (setup.frames(), setup.share_of_frames("window").max(1));
    Box::new(WTinyLfu {
        window: List::default(),
        probation: List::default(),
        protected: List::default(),
        window_size,
        protected_size: setup.share_of("protected", frames - window_size),
        sketch: Sketch::new(frames, setup.count("sample") * u64::from(frames)),
        pages: Table::default(),
    })
}

struct WTinyLfu {
    window: List,
    probation: List,
    protected: List,
    window_size: u32,
    protected_size: u32,
    sketch: Sketch,
    pages: Table<BufferPage>,
}

impl WTinyLfu {
    fn frequency(&self, frame: Frame) -> u8 {
        self.sketch.estimate(self.pages[frame])
    }

    /// Moves the oldest page of a list that has outgrown its size to probation.
    fn spill(list: &mut List, size: u32, probation: &mut List) {
        if list.len() > size
            && let Some(oldest) = list.pop_oldest()
        {
            probation.append(oldest);
        }
    }
}

impl Policy for WTinyLfu {
    fn hit(&mut self, frame: Frame, access: Access, _: &View) {
        self.sketch.record(access.page);
        if self.window.contains(frame) {
            return self.window.append(frame);
        }
        self.probation.remove(frame);
        self.protected.append(frame);
        Self::spill(&mut self.protected, self.protected_size, &mut self.probation);
    }

    fn miss(&mut self, access: Access, _: &View) -> Admission {
        self.sketch.record(access.page);
        Admission::Admit
    }

    /// If the window's page wins, it moves to probation when the new page enters.
    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let duel = [self.window.oldest(), self.probation.oldest().or(self.protected.oldest())];
        let loser = duel.into_iter().flatten().min_by_key(|&frame| self.frequency(frame));
        victims.push(loser.inspect(|&frame| self.remove(frame, view)));
    }

    fn admit(&mut self, frame: Frame, access: Access, _: &View) {
        self.pages[frame] = access.page;
        self.window.append(frame);
        Self::spill(&mut self.window, self.window_size, &mut self.probation);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.window.remove(frame);
        self.probation.remove(frame);
        self.protected.remove(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        let main = victim.len_of("probation") + victim.len_of("protected");
        let duel = match victim.list {
            "window" if main > 0 => {
                ", and its count is no higher than that of the main part's oldest"
            }
            "probation" | "protected" if victim.len_of("window") > 0 => {
                ", and its count is lower than that of the window's oldest"
            }
            _ => "",
        };
        Some(victim.is_oldest() + duel)
    }

    fn describe(&self, lists: &mut Lists) {
        let frequency = |frame| self.frequency(frame);
        lists.add_noted("window", self.window.iter(), frequency);
        lists.add_noted("probation", self.probation.iter(), frequency);
        lists.add_noted("protected", self.protected.iter(), frequency);
        lists.legend("window", "the LRU list of new pages");
        lists.legend(
            "probation",
            "the main part's pages that were not hit there, or were pushed out of `protected`",
        );
        lists.legend("protected", "the main part's pages that were hit there");
        lists.legend("(N)", "an estimate of the page's recent references");
    }
}
