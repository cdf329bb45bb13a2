//! Rebuilds the page map from the spare areas. It only reads, so a second cut does no harm.

use flashlab_core::{BlockId, PhysicalPage, StackError};
use flashlab_nand::{PageState, zeroed};
use rustc_hash::FxHashMap;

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
        if self.allocator.free_blocks() == 0 {
            self.undo_copies(&mut found)?;
        }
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
                        self.adopt(tag.logical.0 as u32, place);
                    }
                }
            }
        }
        Ok(found)
    }

    /// Each cut tears a page, so cut after cut in one collection can use up the last free block.
    /// That block holds nothing but copies whose sources still exist. This maps its pages back to
    /// them, which makes it garbage.
    fn undo_copies(&mut self, found: &mut [Found]) -> Result<(), BuildError> {
        let predecessors = self.find_predecessors(found)?;
        let mut places = Vec::new();
        for found in found {
            self.table.list_valid(found.block, &mut places);
            let mut sources = Vec::new();
            for &place in &places {
                let page = self.table.owner_of(place);
                match predecessors.get(&page) {
                    Some(&(_, source)) if self.is_copy_of(place, source)? => {
                        sources.push((page, source));
                    }
                    _ => break,
                }
            }
            if sources.len() == places.len() {
                sources.into_iter().for_each(|(page, source)| self.adopt(page, source));
                found.can_resume = false;
                break;
            }
        }
        Ok(())
    }

    /// The sequence number and place of each page's second newest copy.
    fn find_predecessors(
        &mut self,
        found: &[Found],
    ) -> Result<FxHashMap<u32, (u64, PhysicalPage)>, StackError> {
        let (geometry, mut predecessors) = (self.geometry, FxHashMap::default());
        for place in found.iter().flat_map(|found| geometry.pages_of(found.block)) {
            let place = PhysicalPage(place);
            if let PageState::Written { tag, sequence } = self.nand.inspect(place)?
                && tag.logical.0 < self.table.logical_pages() as u64
                && self.table.place_of(tag.logical.0 as u32) != Some(place)
            {
                let newest = predecessors.entry(tag.logical.0 as u32).or_default();
                *newest = (sequence, place).max(*newest);
            }
        }
        Ok(predecessors)
    }

    /// Whether another block has the same contents in `source`.
    fn is_copy_of(
        &mut self,
        place: PhysicalPage,
        source: PhysicalPage,
    ) -> Result<bool, StackError> {
        let [mut ours, mut theirs] = [(); 2].map(|()| vec![0; self.nand.width()]);
        self.nand.read(place, &mut ours)?;
        self.nand.read(source, &mut theirs)?;
        Ok(ours == theirs && self.geometry.block_of(place) != self.geometry.block_of(source))
    }

    fn adopt(&mut self, page: u32, place: PhysicalPage) {
        if let Some(replaced) = self.table.remap(page, place) {
            self.table.invalidate(replaced);
        }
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
