//! Flash-aware buffer management.

use std::cmp::Reverse;

use super::groups::Groups;
use crate::collections::{Heap, Slot};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "fab",
    Family::BlockAware,
    Label::Published,
    build,
)
.with_origin("Jo et al., 2006")
.with_summary(
    "Evicts all pages of the erase block that has the most in the buffer, and among equals of \
         the least recently used.",
)
.grouping_by_block();

struct Fab {
    /// Each block with the time of its last reference.
    blocks: Groups<u64>,
    ranking: Heap<(Reverse<u32>, u64), Slot>,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Fab { blocks: Groups::new(setup), ranking: Heap::default() })
}

impl Fab {
    fn touch(&mut self, block: Slot, view: &View) {
        self.blocks[block] = view.now();
        self.rank(block);
    }

    fn rank(&mut self, block: Slot) {
        match self.blocks.len(block) {
            0 => _ = self.ranking.remove(block),
            pages => self.ranking.set(block, (Reverse(pages), self.blocks[block])),
        }
    }
}

impl Policy for Fab {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        if let Some(block) = self.blocks.group_of(frame) {
            self.touch(block, view);
        }
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        if let Some(block) = self.ranking.pop_lowest() {
            self.blocks.dissolve(block, |frame| victims.push(frame));
        }
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        let block = self.blocks.join(frame, access.page);
        self.touch(block, view);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        if let Some(block) = self.blocks.leave(frame) {
            self.rank(block);
        }
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("the block has the most pages in the buffer, and they all leave together".into())
    }

    fn describe(&self, lists: &mut Lists) {
        self.blocks.describe(lists, self.ranking.sorted());
        lists.legend("block N", "the pages of logical block N; the next victim comes first");
    }
}
