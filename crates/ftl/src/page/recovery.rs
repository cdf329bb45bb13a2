//! Rebuilds the page map from the spare areas. It only reads, so a second cut does no harm.

use flashlab_core::{BlockId, PhysicalPage, StackError};
use flashlab_nand::{PageState, zeroed};

use super::space::Space;
use crate::BuildError;

/// A block that is not erased.
struct Found {
    block: BlockId,
    last_sequence: u64,
    /// It has room, and none of the gaps that show a half-done erase.
    can_resume: bool,
}

impl Space {
    /// Maps each page to its newest whole copy, and returns their sequence numbers.
    pub fn rebuild(&mut self) -> Result<Vec<u64>, BuildError> {
        let mut sequences = zeroed(self.table.logical_pages())?;
        let mut found = Vec::new();
        for block in (0..self.geometry.blocks).map(BlockId) {
            if !self.nand.is_bad(block) && self.nand.frontier(block) > 0 {
                found.push(self.scan(block, &mut sequences)?);
            }
        }
        self.epoch = found.iter().map(|found| found.last_sequence).max().unwrap_or(0);
        // A collection that was cut short needs the room that it had, so the roomiest go first.
        found.sort_by_key(|found| self.nand.frontier(found.block));
        found.retain(|found| !(found.can_resume && self.resume(found.block)));
        found.sort_by_key(|found| found.last_sequence);
        for Found { block, last_sequence, .. } in found {
            self.close(block, last_sequence);
        }
        Ok(sequences)
    }

    fn scan(&mut self, block: BlockId, sequences: &mut [u64]) -> Result<Found, StackError> {
        let frontier = self.nand.frontier(block);
        let can_resume = frontier < self.geometry.pages_per_block;
        let mut found = Found { block, last_sequence: 0, can_resume };
        for place in self.geometry.pages_of(block).take(frontier as usize).map(PhysicalPage) {
            match self.nand.inspect(place)? {
                PageState::Erased => found.can_resume = false,
                PageState::Corrupt => {}
                PageState::Written { tag, sequence } => {
                    found.last_sequence = found.last_sequence.max(sequence);
                    if let Some(newest) = sequences.get_mut(tag.logical.index())
                        && sequence > *newest
                    {
                        *newest = sequence;
                        if let Some(older) = self.table.remap(tag.logical.0 as u32, place) {
                            self.table.invalidate(older);
                        }
                    }
                }
            }
        }
        Ok(found)
    }

    /// Reopens a block in a stream of its kind that has none on its die, if there is one.
    fn resume(&mut self, block: BlockId) -> bool {
        let die = self.geometry.die_of(block) as usize;
        let translation = self.ids.translation.filter(|_| self.is_translation(block));
        let preferred = translation.into_iter().chain([self.ids.copies]);
        let mut streams = preferred.chain(0..self.ids.count);
        let Some(stream) = streams.find(|&stream| self.streams[stream].open[die].is_empty()) else {
            return false;
        };
        let pages = self.geometry.pages_of(block);
        self.streams[stream].open[die] = pages.start + self.nand.frontier(block)..pages.end;
        true
    }
}
