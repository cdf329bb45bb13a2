//! What `flashlab explain` is told: the role of each block, and the reason for each victim.

use flashlab_core::{BlockId, LogicalPage, PhysicalPage};

use super::Log;
use crate::picture::{Picture, Role};

/// The role of a block that is closed, and of one that is open.
type Roles = [Role; 2];

const DATA: Roles = [
    Role::new("data", "a block that takes no more writes, and may be collected"),
    Role::new("open", "the block that writes and copies are appended to"),
];
const TRANSLATION: Roles = [
    Role::new("translation", "a block of translation pages, which hold the mapping table"),
    Role::new("open translation", "the block that translation pages are appended to"),
];
const SLC: Roles = [
    Role::new("SLC", "a block of the SLC cache, which holds fewer pages and waits to be folded"),
    Role::new("open SLC", "the block of the SLC cache that writes are appended to"),
];
const VICTIM: Role = Role::new("victim", "a block that is being collected, a few pages at a time");
const FAILED: Role = Role::new("failed", "a block in which a program failed; its data will move");
const EMPTIED: Role =
    Role::new("emptied", "a block whose erase waits until the copies of its pages have left RAM");

impl Log {
    /// `victim` is the block that is being emptied, if any.
    pub fn picture(&self, victim: Option<BlockId>) -> Picture {
        let mut picture = Picture::of_chip(self.nand());
        let units = (0..self.geometry.pages()).map(PhysicalPage);
        units.filter(|&it| self.flash.is_gathered(it)).for_each(|it| picture.add_waiting(it));
        let valid = (0..self.layout.pages())
            .filter_map(|page| Some((LogicalPage(page.into()), self.locate(page)?)));
        let mut picture = picture.mapping(valid);
        for block in (0..self.geometry.blocks).map(BlockId) {
            let is_open = |first| self.geometry.block_of(PhysicalPage(first)) == block;
            let role = match block {
                _ if Some(block) == victim => VICTIM,
                _ if self.failed.contains(&block) => FAILED,
                _ if self.flash.is_holding(block) => EMPTIED,
                _ if self.is_closed(block) => self.roles(block)[0],
                _ if self.open.iter().any(|it| is_open(it.2.start)) => self.roles(block)[1],
                _ => continue,
            };
            picture.set_role(block, role);
        }
        picture
    }

    fn roles(&self, block: BlockId) -> Roles {
        let stream = self.history.stream_of(block);
        if self.is_cached(block) {
            SLC
        } else if Some(stream) == self.layout.translation_stream() {
            TRANSLATION
        } else {
            let stream = (self.layout.placement_streams > 1).then_some(stream.0);
            DATA.map(|role| Role { stream, ..role })
        }
    }

    /// Gives the reason for collecting `victim`, which is still closed.
    #[cold]
    pub(super) fn explain_victim(&mut self, victim: BlockId, is_the_rules: bool) {
        let why = if is_the_rules {
            self.closed.why(victim, self.now(), |block| self.describe(block))
        } else {
            Some("this one has the fewest valid pages, whatever the victim rule says".into())
        };
        let why = why.unwrap_or_else(|| "the victim rule chose this one".into());
        let free = self.free_blocks();
        self.nand_mut().give_reason(format_args!("the free blocks are down to {free}; {why}"));
    }
}
