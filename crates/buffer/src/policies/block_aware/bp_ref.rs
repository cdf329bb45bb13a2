//! Recently evicted first, with block padding.

use super::groups::Groups;
use super::ref_::{Ref, VICTIM_BLOCKS, WINDOW};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "bp-ref",
    Family::BlockAware,
    Label::Interpreted,
    build,
)
.with_origin("Seo and Shin, 2008")
.with_summary(
    "ref, but a victim block that is nearly all in the buffer is padded and written whole.",
)
.with_choices(&[
    "A block is padded when ref's victim is dirty; a clean victim leaves alone.",
    "All of the block's pages count toward the threshold, and all leave, in the window or not.",
    "A flush pads the blocks that are over the threshold.",
])
.with_params(&[
    WINDOW,
    VICTIM_BLOCKS,
    ParamInfo::share("threshold", 0.8, "a block with more than this in the buffer is padded"),
])
.with_padding_off("threshold = 1")
.grouping_by_block();

struct BpRef {
    inner: Ref,
    /// Every resident page, by block.
    blocks: Groups,
    threshold_pages: u32,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(BpRef {
        inner: Ref::new(setup),
        blocks: Groups::new(setup),
        threshold_pages: setup.share_of("threshold", setup.frames_per_block()),
    })
}

impl Policy for BpRef {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        self.inner.hit(frame, access, view);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let Some(victim) = self.inner.choose(view) else { return };
        let Some(block) = self.blocks.group_of(victim) else { return };
        if view.is_dirty(victim) && self.blocks.len(block) > self.threshold_pages {
            victims.pad();
            self.blocks.dissolve(block, |frame| {
                self.inner.remove(frame, view);
                victims.push(frame);
            });
        } else {
            self.remove(victim, view);
            victims.push(victim);
        }
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.inner.admit(frame, access, view);
        self.blocks.join(frame, access.page);
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        self.inner.remove(frame, view);
        self.blocks.leave(frame);
    }

    fn pads_on_flush(&self, block: u64) -> bool {
        self.blocks.find(block).is_some_and(|block| self.blocks.len(block) > self.threshold_pages)
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        match victim.padded {
            true => Some(
                "the next victim is dirty, and its block is over the threshold, so leaves whole"
                    .into(),
            ),
            false => self.inner.why(victim),
        }
    }

    fn describe(&self, lists: &mut Lists) {
        self.inner.describe(lists);
    }
}
