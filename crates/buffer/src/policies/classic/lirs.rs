//! Low inter-reference recency set.

use flashlab_core::{BrokenInvariant, BufferPage};

use crate::policies::lirs_stack::{GHOSTS, HIR, LirsStack};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "lirs",
    Family::Classic,
    Label::Published,
    build,
)
.with_origin("Jiang and Zhang, 2002")
.with_summary(
    "Keeps the pages with the shortest distance between their last two references (LIR), and \
         evicts from a small queue of the others (HIR).",
)
.with_choices(&[
    "The HIR part has at least 2 pages (1 in a buffer of under 10), and the LIR part at least 1.",
    "A reference to the same page as the one before changes nothing.",
])
.with_params(&[HIR, GHOSTS])
.with_min_frames(2);

struct Lirs {
    stack: LirsStack,
    previous: Option<BufferPage>,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Lirs { stack: LirsStack::new(setup), previous: None })
}

impl Lirs {
    fn demote_surplus(&mut self) {
        if let Some(bottom) = self.stack.surplus() {
            self.stack.demote(bottom);
        }
    }
}

impl Policy for Lirs {
    fn hit(&mut self, frame: Frame, access: Access, _: &View) {
        if self.previous.replace(access.page) != Some(access.page) {
            self.stack.hit(frame);
            self.demote_surplus();
        }
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.stack.evict());
    }

    fn admit(&mut self, frame: Frame, access: Access, _: &View) {
        self.previous = Some(access.page);
        self.stack.admit(frame, access.page, false);
        self.demote_surplus();
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.stack.remove(frame);
    }

    fn prefetch(&self, hits: &[Option<Frame>], misses: &[BufferPage]) {
        self.stack.prefetch(hits, misses);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it is the oldest page of `Q`, which holds the HIR pages".into())
    }

    fn describe(&self, lists: &mut Lists) {
        self.stack.describe(lists, |_| "");
    }

    fn check(&self, view: &View) -> Result<(), BrokenInvariant> {
        self.stack.check(view.resident())
    }
}
