//! Block padding LRU.

use flashlab_core::BufferPage;

use super::groups::Groups;
use crate::collections::{List, Slot};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "bplru",
    Family::BlockAware,
    Label::Published,
    build,
)
.with_origin("Kim and Ahn, 2008")
.with_summary(
    "Caches only writes, and evicts the least recently written erase block, padded to a whole \
         block so that a log-block FTL needs only switch merges.",
)
.with_choices(&["A flush pads as an eviction does, and keeps the pages."])
.with_params(&[
    ParamInfo::flag("padding", true, "read a victim block's missing pages and write it whole"),
    ParamInfo::flag("compensation", true, "evict a block first once it is written in order"),
])
.with_padding_off("padding = false")
.grouping_by_block();

#[derive(Default)]
struct Block {
    /// Set once the writes are no longer to offsets 0, 1, 2 and so on.
    disordered: bool,
    /// It was put at the old end, for being written in order.
    goes_first: bool,
}

struct Bplru {
    blocks: Groups<Block>,
    order: List<Slot>,
    padding: bool,
    compensation: bool,
    /// Whether the last victim was a block that goes first.
    went_first: bool,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Bplru {
        blocks: Groups::new(setup),
        order: List::default(),
        padding: setup.flag("padding"),
        compensation: setup.flag("compensation"),
        went_first: false,
    })
}

impl Bplru {
    /// Whether `page`, which has just joined `block`, comes right after its other pages.
    fn follows_on(&self, block: Slot, page: BufferPage) -> bool {
        page.0 % u64::from(self.blocks.block_frames()) + 1 == u64::from(self.blocks.len(block))
    }
}

impl Policy for Bplru {
    fn hit(&mut self, frame: Frame, access: Access, _: &View) {
        if access.write
            && let Some(block) = self.blocks.group_of(frame)
        {
            self.blocks[block] = Block { disordered: true, goes_first: false };
            self.order.append(block);
        }
    }

    fn miss(&mut self, access: Access, _: &View) -> Admission {
        if access.write { Admission::Admit } else { Admission::Bypass }
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        if let Some(block) = self.order.pop_oldest() {
            self.went_first = self.blocks[block].goes_first;
            self.blocks.dissolve(block, |frame| victims.push(frame));
        }
        if self.padding {
            victims.pad();
        }
    }

    fn admit(&mut self, frame: Frame, access: Access, _: &View) {
        let block = self.blocks.join(frame, access.page);
        self.blocks[block].disordered |= !self.follows_on(block, access.page);
        let complete = self.blocks.len(block) == self.blocks.block_frames();
        let block_state = &mut self.blocks[block];
        block_state.goes_first = self.compensation && complete && !block_state.disordered;
        if block_state.goes_first {
            self.order.prepend(block);
        } else {
            self.order.append(block);
        }
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        let Some(block) = self.blocks.leave(frame) else { return };
        if self.blocks.len(block) == 0 {
            self.order.remove(block);
        } else {
            self.blocks[block].disordered = true;
        }
    }

    fn pads_on_flush(&self, _: u64) -> bool {
        self.padding
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some(match self.went_first {
            true => {
                "the block was written whole and in order, so is unlikely to be written soon".into()
            }
            false => "the block has gone longest without a write".into(),
        })
    }

    fn describe(&self, lists: &mut Lists) {
        self.blocks.describe(lists, self.order.iter());
        lists.legend("block N", "the pages of logical block N; the next victim comes first");
    }
}
