//! What `flashlab explain` is told: the line in each block, and why a block is erased.

use flashlab_core::{LogicalPage, PhysicalPage};

use super::FlashCache;
use crate::picture::{Picture, Role};

const LINE: Role = Role::new("line", "a block that holds a copy of the disk's block N");
const DROPPED: Role =
    Role::new("dropped", "a block whose line was dropped; it is erased when needed");

impl FlashCache {
    pub(super) fn draw(&self) -> Picture {
        let ways = || self.sets.iter().flat_map(|set| &set.ways);
        let cached = ways().flat_map(|way| {
            let pages = way.line.map_or(0..0, |line| self.pages_of(line));
            pages.map(LogicalPage).zip(self.nand.geometry().pages_of(way.block).map(PhysicalPage))
        });
        let fresh = cached.filter(|(_, physical)| self.fresh.get(physical.0));
        let mut picture = Picture::of_chip(&self.nand).mapping(fresh);
        for way in ways().filter(|way| self.nand.frontier(way.block) > 0) {
            picture.set_role(way.block, way.line.map_or(DROPPED, |line| LINE.serving(line)));
        }
        picture
    }

    /// Gives the reason for erasing `way`, which the set has chosen for `line`.
    #[cold]
    pub(super) fn explain_victim(&mut self, set: usize, way: usize, line: u32) {
        let set = &self.sets[set];
        let chosen = set.ways[way];
        let reason = match chosen.line {
            _ if self.nand.frontier(chosen.block) == 0 => return,
            _ if set.victim(line, self.nand.erase_counts(), u32::MAX) != Some(way) => {
                "it is the least worn block of its set, and the usual choice is worn too far ahead"
            }
            Some(held) if held == line => "it holds this line, but a page that was read is stale",
            Some(_) => "its line is the least recently read of its set",
            None => "its line was dropped earlier",
        };
        self.nand.give_reason(reason);
    }
}
