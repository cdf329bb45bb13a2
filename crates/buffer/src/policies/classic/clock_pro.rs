//! CLOCK-Pro.

use flashlab_core::{BrokenInvariant, BufferPage, invariant};

use crate::collections::{Directory, List, Slot, Table};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "clock-pro",
    Family::Classic,
    Label::Interpreted,
    build,
)
.with_origin("Jiang, Chen and Zhang, 2005")
.with_summary(
    "lirs on a clock: a cold page that is referenced again during its test period turns hot, \
         and only cold pages are evicted.",
)
.with_choices(&[
    "While the buffer has room, new pages are hot until the hot part is full.",
    "The cold target starts at `cold` x B, at least 1 page, and stays that far from 0 and from B.",
    "A demoted page is the last that the cold hand meets, and is not in a test period.",
    "A referenced cold page that is not in a test period starts one.",
    "A test period that ends on a referenced page counts as passed, and raises the target.",
])
.with_params(&[
    ParamInfo::flag("adaptive", true, "move the cold target as test periods pass and fail"),
    ParamInfo::share(
        "cold",
        0.01,
        "the part of the buffer for cold pages, or its least if adaptive",
    ),
])
.with_min_frames(2);

/// Each of the paper's three hands is the old end of a list of the pages that it stops at, so that
/// no hand walks over pages that are not its concern.
struct ClockPro {
    /// Every page that is resident or in its test period, with its frame.
    pages: Directory<Option<Frame>>,
    referenced: Table<bool>,
    /// The hot hand: hot pages, and cold pages in their test period.
    ring: List<Slot>,
    /// The cold hand: resident cold pages.
    cold: List<Slot>,
    /// The test hand: cold pages in their test period.
    testing: List<Slot>,
    frames: u32,
    cold_target: u32,
    cold_bounds: (u32, u32),
    had_room: bool,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    let frames = setup.frames();
    let least = setup.share_of_frames("cold").clamp(1, frames - 1);
    let most = if setup.flag("adaptive") { least.max(frames - least) } else { least };
    Box::new(ClockPro {
        pages: Directory::new(setup.pages()),
        referenced: Table::default(),
        ring: List::default(),
        cold: List::default(),
        testing: List::default(),
        frames,
        cold_target: least,
        cold_bounds: (least, most),
        had_room: true,
    })
}

impl ClockPro {
    fn hot_pages(&self) -> u32 {
        self.ring.len() - self.testing.len()
    }

    fn ghosts(&self) -> u32 {
        self.pages.len() - self.hot_pages() - self.cold.len()
    }

    fn adapt(&mut self, passed: bool) {
        let target = if passed { self.cold_target + 1 } else { self.cold_target - 1 };
        self.cold_target = target.clamp(self.cold_bounds.0, self.cold_bounds.1);
    }

    fn start_test(&mut self, slot: Slot) {
        self.ring.append(slot);
        self.cold.append(slot);
        self.testing.append(slot);
    }

    fn end_test(&mut self, slot: Slot) {
        self.ring.remove(slot);
        self.testing.remove(slot);
        self.adapt(self.pages[slot].is_some_and(|frame| self.referenced[frame]));
        if self.pages[slot].is_none() {
            self.pages.remove(slot);
        }
    }

    fn promote(&mut self, slot: Slot) {
        self.cold.remove(slot);
        self.testing.remove(slot);
        self.ring.append(slot);
        self.adapt(true);
        self.run_hot_hand();
    }

    /// Demotes hot pages until they fit, and comes to rest on a hot page.
    fn run_hot_hand(&mut self) {
        while let Some(slot) = self.ring.oldest() {
            if self.testing.contains(slot) {
                self.end_test(slot);
            } else if self.hot_pages() + self.cold_target <= self.frames {
                return;
            } else if self.take_bit(slot) {
                self.ring.append(slot);
            } else {
                self.ring.remove(slot);
                self.cold.append(slot);
            }
        }
    }

    fn run_test_hand(&mut self) {
        while self.ghosts() > self.frames
            && let Some(slot) = self.testing.oldest()
        {
            self.end_test(slot);
        }
    }

    fn take_bit(&mut self, slot: Slot) -> bool {
        self.pages[slot].is_some_and(|frame| std::mem::take(&mut self.referenced[frame]))
    }

    fn note(&self, slot: Slot) -> (BufferPage, &'static str) {
        let note = match (self.pages[slot], self.testing.contains(slot)) {
            (None, _) => "ghost",
            (Some(_), true) => "test",
            (Some(frame), false) if self.referenced[frame] => "hot, ref",
            (Some(_), false) => "hot",
        };
        (BufferPage(self.pages.key(slot)), note)
    }
}

impl Policy for ClockPro {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.referenced[frame] = true;
    }

    fn miss(&mut self, _: Access, view: &View) -> Admission {
        self.had_room = !view.is_full();
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        while let Some(slot) = self.cold.oldest()
            && self.take_bit(slot)
        {
            if self.testing.contains(slot) { self.promote(slot) } else { self.start_test(slot) }
        }
        let Some(slot) = self.cold.pop_oldest() else { return };
        victims.push(self.pages[slot].take());
        if self.testing.contains(slot) { self.run_test_hand() } else { self.pages.remove(slot) }
    }

    fn admit(&mut self, frame: Frame, access: Access, _: &View) {
        self.referenced[frame] = false;
        if let Some(slot) = self.pages.find(access.page.0) {
            self.pages[slot] = Some(frame);
            return self.promote(slot);
        }
        let slot = self.pages.insert(access.page.0, Some(frame));
        if self.had_room && self.hot_pages() + self.cold_target < self.frames {
            self.ring.append(slot);
        } else {
            self.start_test(slot);
        }
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        let Some(slot) = self.pages.find(view.page(frame).0) else { return };
        for list in [&mut self.ring, &mut self.cold, &mut self.testing] {
            list.remove(slot);
        }
        self.pages.remove(slot);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it is the first page that the cold hand met without `ref`".into())
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add_pages("from the hot hand", self.ring.iter().map(|slot| self.note(slot)));
        let cold = self.cold.iter().filter_map(|slot| {
            let bit = if self.referenced[self.pages[slot]?] { "ref" } else { "" };
            Some((BufferPage(self.pages.key(slot)), bit))
        });
        lists.add_pages("cold", cold);
        lists.note(format_args!("target {}", self.cold_target));
        lists.legend(
            "from the hot hand",
            "the hot pages and those on test, as the hot hand will meet them",
        );
        lists.legend("cold", "the cold pages in the buffer, as the cold hand will meet them");
        lists.legend("(target N)", "the length that `cold` aims at");
        lists.legend("(hot)", "the page is not evicted until it has turned cold");
        lists.legend("(test)", "a cold page that turns hot if it is referenced in time");
        lists.legend("(ghost)", "a page on test that has left, and is only remembered");
        lists.legend("(ref)", "the page was referenced since a hand last passed");
    }

    fn check(&self, view: &View) -> Result<(), BrokenInvariant> {
        let resident = self.hot_pages() + self.cold.len();
        invariant!(resident == view.resident(), "a resident page is neither hot nor cold");
        invariant!(self.ghosts() <= self.frames, "{} ghosts are too many", self.ghosts());
        Ok(())
    }
}
