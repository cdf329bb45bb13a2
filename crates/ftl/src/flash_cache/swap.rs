//! Levels wear between sets: a worn set and the least worn one exchange their blocks.

use std::cmp::Reverse;

use flashlab_core::{BlockId, Event, LogicalPage, PhysicalPage, StackError};
use flashlab_nand::{Outcome, Tag};

use super::FlashCache;
use super::sets::Way;

/// A line in RAM, between two blocks. A cache has no spare block to copy through.
struct Moving {
    from: Way,
    line: u32,
    /// The offsets of its fresh pages, and their contents.
    offsets: Vec<u32>,
    data: Vec<u8>,
}

impl FlashCache {
    /// Swaps `hot` with the least worn set, if it has worn itself too far ahead of that.
    pub(super) fn level(&mut self, hot: usize) -> Result<(), StackError> {
        let (highest, threshold) = (self.sets[hot].highest, self.set_threshold);
        let leads = |other: u32| highest.saturating_sub(other) > threshold;
        // A cold set that was handed worn blocks would otherwise swap back at its first miss.
        if !leads(self.sets[hot].highest_on_arrival) || !leads(self.lowest_highest) {
            return Ok(());
        }
        let usable = self.sets.iter().enumerate().filter(|(_, set)| !set.ways.is_empty());
        let Some((lowest, cold)) = usable.map(|(index, set)| (set.highest, index)).min() else {
            return Ok(());
        };
        self.lowest_highest = lowest;
        if leads(lowest) && !self.sets[hot].ways.is_empty() { self.swap(hot, cold) } else { Ok(()) }
    }

    fn swap(&mut self, hot: usize, cold: usize) -> Result<(), StackError> {
        let moving = [(hot, self.empty_set(hot)?), (cold, self.empty_set(cold)?)];
        self.sets.swap(hot, cold);
        self.disk.counters.set_swaps += 1;
        for (set, lines) in moving {
            self.refill_set(set, &lines)?;
            self.sets[set].highest_on_arrival = self.sets[set].highest;
        }
        Ok(())
    }

    /// Empties a set, and returns its lines, the most recently used first.
    fn empty_set(&mut self, set: usize) -> Result<Vec<Moving>, StackError> {
        let (mut lines, width) = (Vec::new(), self.nand.width());
        for (way, from) in self.sets[set].ways.clone().into_iter().enumerate() {
            let Some(line) = from.line else { continue };
            let (pages, mut offsets) = (self.nand.geometry().pages_of(from.block), Vec::new());
            self.fresh.for_each_set(pages.clone(), |page| offsets.push(page - pages.start));
            let mut data = vec![0; offsets.len() * width];
            for (index, offset) in offsets.iter().enumerate() {
                let page = PhysicalPage(pages.start + offset);
                self.nand.read(page, &mut data[index * width..][..width])?;
            }
            self.forget(set, way);
            lines.extend((!offsets.is_empty()).then_some(Moving { from, line, offsets, data }));
        }
        lines.sort_by_key(|moving| Reverse(moving.from.used_at));
        Ok(lines)
    }

    /// Puts as many lines as fit into an empty set.
    fn refill_set(&mut self, set: usize, lines: &[Moving]) -> Result<(), StackError> {
        // Each way before this one holds its line; a way that fails is removed.
        let mut way = 0;
        while way < lines.len().min(self.sets[set].ways.len()) {
            let Some(block) = self.erase(set, way)? else { continue };
            if self.program(block, &lines[way])? == Outcome::Failed {
                self.retire(set, way)?;
                continue;
            }
            self.sets[set].ways[way] = Way { block, ..lines[way].from };
            self.disk.counters.wear_levelling_moves += 1;
            way += 1;
        }
        Ok(())
    }

    fn program(&mut self, block: BlockId, moving: &Moving) -> Result<Outcome, StackError> {
        tracing::trace!(from = %moving.from.block, to = %block, "wear move");
        self.nand.give_reason("a worn set and the least worn one exchange their blocks");
        self.nand.events().record(Event::WearMove { from: moving.from.block, to: block });
        let (geometry, width) = (*self.nand.geometry(), self.nand.width());
        let first = self.pages_of(moving.line).start;
        for (index, &offset) in moving.offsets.iter().enumerate() {
            let tag = Tag::new(LogicalPage(first + u64::from(offset)), 0);
            let data = &moving.data[index * width..][..width];
            if self.nand.program(geometry.page(block, offset), tag, data)? == Outcome::Failed {
                return Ok(Outcome::Failed);
            }
            self.disk.counters.copies += 1;
            self.disk.counters.wear_levelling_copies += 1;
        }
        for &offset in &moving.offsets {
            self.fresh.set(geometry.page(block, offset).0, true);
        }
        Ok(Outcome::Done)
    }
}
