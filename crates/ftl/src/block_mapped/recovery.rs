//! Rebuilding the maps from the spare areas after a power cut.
//!
//! Recovery programs nothing. It erases the blocks that hold no newest copy, and leaves any log
//! that the scheme has no place for to be merged before the next write.

use flashlab_core::{BlockId, PhysicalPage, StackError};
use flashlab_nand::{OutOfMemory, PageState, zeroed};
use rustc_hash::FxHashMap;

use super::logs::Log;
use super::{BlockMapped, role};
use crate::BuildError;

/// A page whose checksum is good.
#[derive(Debug, Clone, Copy)]
struct Version {
    offset: u32,
    page: u32,
    sequence: u64,
}

/// What the spare areas of a block say that it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// It was written in place, or a merge into it was completed.
    Data,
    /// A log with every page at its own offset of one logical block. A switch merge leaves no
    /// trace, so it may well be that block's data block.
    AlignedLog,
    Log,
}

#[derive(Debug)]
struct Found {
    block: BlockId,
    kind: Kind,
    /// The logical block of its first page.
    owner: u32,
    /// Whether it holds offsets 0, 1, 2... of `owner` and nothing else.
    in_order: bool,
    last_sequence: u64,
    copies: Vec<Version>,
}

impl BlockMapped {
    /// Fills the empty maps from the chip.
    pub(super) fn rebuild(&mut self) -> Result<(), BuildError> {
        let used: Vec<_> = (0..self.nand.geometry().blocks)
            .map(BlockId)
            .filter(|&block| !self.nand.is_bad(block) && self.nand.frontier(block) > 0)
            .collect();
        let mut found = Vec::new();
        for &block in &used {
            found.extend(self.examine(block)?);
        }
        found.sort_unstable_by_key(|found| (found.last_sequence, found.block));
        drop_replaced_data_blocks(&mut found);
        keep_newest_copies(&mut found, self.map.pages())?;

        let mut kept: Vec<_> = found.iter().map(|found| found.block).collect();
        kept.sort_unstable();
        let (data, logs): (Vec<_>, Vec<_>) = found.iter().partition(|f| f.kind == Kind::Data);
        for found in data.into_iter().chain(logs) {
            self.take_over(found)?;
        }
        for block in used.into_iter().filter(|block| kept.binary_search(block).is_err()) {
            match self.allocator.release(&mut self.nand, block) {
                // The data can be read all the same, and the erase is repeated before any write.
                Ok(()) | Err(StackError::Storage(_)) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Reads a block. It is `None` if it has no good page, or is an unfinished merge's destination.
    fn examine(&mut self, block: BlockId) -> Result<Option<Found>, StackError> {
        let (mut copies, mut is_data, mut is_log) = (Vec::new(), false, false);
        for (offset, physical) in (0..).zip(self.nand.geometry().pages_of(block)) {
            if let PageState::Written { tag, sequence } =
                self.nand.inspect(PhysicalPage(physical))?
                && tag.logical.0 < self.map.pages().into()
            {
                copies.push(Version { offset, page: tag.logical.0 as u32, sequence });
                is_data |= tag.complete || tag.role == role::DATA;
                is_log |= tag.role == role::LOG;
            }
        }
        let Some(last) = copies.last().filter(|_| is_data || is_log) else { return Ok(None) };
        let owner = self.map.address(copies[0].page).block;
        let first_page = self.map.pages_of(owner).start;
        let aligned = copies.iter().all(|copy| copy.page == first_page + copy.offset);
        let kind = match (aligned, is_data) {
            (true, true) => Kind::Data,
            (true, false) => Kind::AlignedLog,
            (false, _) => Kind::Log,
        };
        let in_order = aligned && copies.len() == self.nand.frontier(block) as usize;
        Ok(Some(Found { block, kind, owner, in_order, last_sequence: last.sequence, copies }))
    }

    /// Enters a block in the maps. The oldest aligned log stands in for a missing data block.
    fn take_over(&mut self, found: &Found) -> Result<(), StackError> {
        let &Found { block, owner, in_order, .. } = found;
        if found.kind != Kind::Log && self.map.data_block(owner).is_none() {
            found.copies.iter().for_each(|copy| self.map.record_in_data(copy.page..copy.page + 1));
            return self.replace_data_block(owner, Some(block));
        }
        let filled = self.nand.frontier(block);
        let id = self.adopt_log(Log { block, owner, filled, valid: 0, in_order });
        found.copies.iter().for_each(|copy| self.map.record_in_log(id, copy.offset, copy.page));
        Ok(())
    }
}

/// Keeps only the newest data block of each logical block. An older one was about to be erased,
/// and all that it alone holds had been trimmed.
fn drop_replaced_data_blocks(oldest_first: &mut Vec<Found>) {
    let data_blocks = oldest_first.iter().filter(|found| found.kind == Kind::Data);
    let newest: FxHashMap<_, _> = data_blocks.map(|found| (found.owner, found.block)).collect();
    oldest_first.retain(|found| found.kind != Kind::Data || newest[&found.owner] == found.block);
}

/// Leaves each page in the one block that has its newest copy, and drops the blocks with none.
fn keep_newest_copies(found: &mut Vec<Found>, pages: u32) -> Result<(), OutOfMemory> {
    let mut newest: Vec<u64> = zeroed(pages as usize)?;
    for copy in found.iter().flat_map(|found| &found.copies) {
        newest[copy.page as usize] = copy.sequence.max(newest[copy.page as usize]);
    }
    found.retain_mut(|found| {
        found.copies.retain(|copy| copy.sequence == newest[copy.page as usize]);
        !found.copies.is_empty()
    });
    Ok(())
}
