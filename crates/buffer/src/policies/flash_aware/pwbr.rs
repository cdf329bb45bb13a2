//! Page-weight-based replacement.

use super::parts::{Ages, Costs};
use crate::collections::{List, Table};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "pwbr",
    Family::FlashAware,
    Label::Interpreted,
    build,
)
.with_origin("Shweta and Singh, 2024")
.with_summary("Moves the lightest old page of a working list to a hold list, and out.")
.with_params(&[
    ParamInfo::share("working", 0.5, "the size of the working list; 1 to B - 1 pages"),
    ParamInfo::count(
        "window",
        16,
        1..=u32::MAX,
        "how many of the working list's oldest pages are weighed at each move",
    ),
])
.with_min_frames(2)
.with_choices(&[
    "Both lists have fixed sizes, so a page may be evicted while the other list has room.",
    "A weight is cost x writes / (age x idle); the older page goes among equals.",
    "Writes start from 1, age is the rank by entry or last write, and idle is in references.",
    "Pages are weighed before the referenced page enters or changes its rank.",
]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    let working_size = setup.share_of_frames("working").clamp(1, setup.frames() - 1);
    Box::new(Pwbr {
        working: List::default(),
        hold: List::default(),
        ages: Ages::default(),
        usage: Table::default(),
        working_size,
        hold_size: setup.frames() - working_size,
        window: setup.count("window") as usize,
        costs: Costs::new(setup),
    })
}

#[derive(Clone, Copy, Default)]
struct Usage {
    writes: u64,
    last_reference: u64,
}

struct Pwbr {
    working: List,
    hold: List,
    ages: Ages,
    usage: Table<Usage>,
    working_size: u32,
    hold_size: u32,
    window: usize,
    costs: Costs,
}

impl Pwbr {
    fn weight(&self, frame: Frame, view: &View) -> f64 {
        let Usage { writes, last_reference } = self.usage[frame];
        let cost = if view.is_dirty(frame) { self.costs.program } else { self.costs.read };
        let (age, idle) = (self.ages.age(frame), view.now() - last_reference);
        cost * writes as f64 / (f64::from(age) * idle as f64)
    }

    /// This may leave the hold list one page too long.
    fn make_room_in_working(&mut self, view: &View) {
        if self.working.len() < self.working_size {
            return;
        }
        let weighed = self.working.iter().take(self.window).map(|at| (self.weight(at, view), at));
        if let Some((_, lightest)) = weighed.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.working.remove(lightest);
            self.hold.append(lightest);
        }
    }
}

impl Policy for Pwbr {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        if self.hold.remove(frame) {
            self.make_room_in_working(view);
        }
        self.working.append(frame);
        self.usage[frame].last_reference = view.now();
        if access.write {
            self.usage[frame].writes += 1;
            self.ages.append(frame);
        }
    }

    fn miss(&mut self, access: Access, view: &View) -> Admission {
        if access.write {
            self.make_room_in_working(view);
        }
        let held = self.hold.len() + u32::from(!access.write);
        if held > self.hold_size { Admission::EvictFirst } else { Admission::Admit }
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.hold.pop_oldest().inspect(|&frame| self.ages.remove(frame)));
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.usage[frame] = Usage { writes: 1, last_reference: view.now() };
        self.ages.append(frame);
        if access.write { &mut self.working } else { &mut self.hold }.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.working.remove(frame);
        self.hold.remove(frame);
        self.ages.remove(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(format!("`hold` is full, and {}", victim.is_oldest()))
    }

    fn describe(&self, lists: &mut Lists) {
        let note = |at| format!("writes={},age={}", self.usage[at].writes, self.ages.age(at));
        lists.add_noted("working", self.working.iter(), note);
        lists.note(format_args!("size {}", self.working_size));
        lists.add("hold", self.hold.iter());
        lists.note(format_args!("size {}", self.hold_size));
        lists.legend("working", "the pages that were written or hit; the lightest moves to `hold`");
        lists.legend("hold", "the pages that wait to leave");
        lists.legend("(size N)", "the length that a list may reach");
        lists.legend("(writes=N)", "the page's writes, counted from 1");
        lists.legend("(age=N)", "its rank by entry or last write, where 1 is the newest");
    }
}
