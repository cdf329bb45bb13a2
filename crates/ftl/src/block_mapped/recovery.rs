//! Rebuilding the maps from the spare areas after a power cut.
//!
//! Recovery only reads. Blocks that hold no newest copy are erased before the next write, and any log
//! that the scheme has no place for is merged then.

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
    /// The destination of a merge, without the mark. The merge was cut short, or the mark is damaged.
    Unmarked,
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
        self.judge_unmarked(&mut found)?;
        drop_replaced_data_blocks(&mut found);
        keep_newest_copies(&mut found, self.map.pages())?;

        let mut kept: Vec<_> = found.iter().map(|found| found.block).collect();
        kept.sort_unstable();
        let (data, logs): (Vec<_>, Vec<_>) = found.iter().partition(|f| f.kind == Kind::Data);
        for found in data.into_iter().chain(logs) {
            self.take_over(found)?;
        }
        for block in used.into_iter().filter(|block| kept.binary_search(block).is_err()) {
            self.allocator.release_later(block);
        }
        Ok(())
    }

    /// Decides what each destination without a mark is, and drops those that are not needed.
    ///
    /// A merge that was cut short still has its sources. One whose mark was damaged has lost them,
    /// and then its destination holds the only copies.
    fn judge_unmarked(&mut self, oldest_first: &mut Vec<Found>) -> Result<(), StackError> {
        while let Some(index) = oldest_first.iter().position(|found| found.kind == Kind::Unmarked) {
            let unmarked = &oldest_first[index];
            let others = || oldest_first.iter().filter(|found| found.kind != Kind::Unmarked);
            let old = others().rfind(|it| it.kind == Kind::Data && it.owner == unmarked.owner);
            let kind = match old {
                _ if self.is_redundant(unmarked, others())? => None,
                None => Some(Kind::Data),
                Some(_) if self.budget.least > 0 => Some(Kind::Log),
                // Without logs only one of the two can stay.
                Some(old) => self.is_finished_rewrite(unmarked, old).then_some(Kind::Data),
            };
            match kind {
                Some(kind) => oldest_first[index].kind = kind,
                None => drop(oldest_first.remove(index)),
            }
        }
        Ok(())
    }

    /// Whether `new` ends in a page that was damaged, not torn, and `old` has nothing above that.
    fn is_finished_rewrite(&self, new: &Found, old: &Found) -> bool {
        let last = self.nand.frontier(new.block) - 1;
        self.nand.is_damaged(self.nand.geometry().page(new.block, last))
            && old.copies.iter().all(|copy| copy.offset <= last)
    }

    /// Whether each page of `found` has a newer copy among `others`, or their newest is the same.
    fn is_redundant<'a>(
        &self,
        found: &Found,
        others: impl Iterator<Item = &'a Found>,
    ) -> Result<bool, StackError> {
        let geometry = self.nand.geometry();
        let mut newest: FxHashMap<_, _> = found.copies.iter().map(|it| (it.page, None)).collect();
        for other in others {
            for copy in &other.copies {
                let this = Some((copy.sequence, geometry.page(other.block, copy.offset)));
                newest.entry(copy.page).and_modify(|newest| *newest = this.max(*newest));
            }
        }
        let [mut ours, mut theirs] = [(); 2].map(|()| vec![0; self.nand.width()]);
        for copy in &found.copies {
            let Some((sequence, physical)) = newest[&copy.page] else { return Ok(false) };
            self.nand.peek(geometry.page(found.block, copy.offset), &mut ours)?;
            self.nand.peek(physical, &mut theirs)?;
            if sequence < copy.sequence && ours != theirs {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Reads a block. It is `None` if it has no good page.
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
        let Some(last) = copies.last() else { return Ok(None) };
        let owner = self.map.address(copies[0].page).block;
        let first_page = self.map.pages_of(owner).start;
        let aligned = copies.iter().all(|copy| copy.page == first_page + copy.offset);
        let kind = match (aligned, is_data, is_log) {
            (false, ..) => Kind::Log,
            (true, true, _) => Kind::Data,
            (true, false, true) => Kind::AlignedLog,
            (true, false, false) => Kind::Unmarked,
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
