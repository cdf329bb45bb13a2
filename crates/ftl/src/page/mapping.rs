//! Where each logical page lives, and the reverse: four bytes a page in each direction.

use std::cell::Cell;
use std::mem;
use std::num::NonZeroU32;
use std::ops::Range;

use flashlab_core::{BlockId, BrokenInvariant, PhysicalPage, invariant};
use flashlab_nand::{Bits, Geometry, Nand, OutOfMemory, zeroed};

/// Of the processor's cache.
const ENTRIES_IN_A_LINE: usize = 16;

pub(super) struct MappingTable {
    geometry: Geometry,
    short_cuts: bool,
    /// One more than the physical page, so that fresh memory means "nowhere".
    to_physical: Vec<Option<NonZeroU32>>,
    /// The logical page that each physical page was last programmed with.
    to_logical: Vec<u32>,
    valid: Bits,
    valid_counts: Vec<u32>,
    mapped: u32,
}

fn encode(physical: u32) -> Option<NonZeroU32> {
    NonZeroU32::new(physical + 1)
}

fn decode(physical: Option<NonZeroU32>) -> Option<PhysicalPage> {
    physical.map(|physical| PhysicalPage(physical.get() - 1))
}

impl MappingTable {
    pub fn new(logical_pages: u32, nand: &Nand) -> Result<Self, OutOfMemory> {
        let geometry = *nand.superblocks().geometry();
        Ok(Self {
            geometry,
            short_cuts: nand.spec().short_cuts,
            to_physical: zeroed(logical_pages as usize)?,
            to_logical: zeroed(geometry.pages() as usize)?,
            valid: Bits::new(geometry.pages())?,
            valid_counts: zeroed(geometry.blocks as usize)?,
            mapped: 0,
        })
    }

    pub fn logical_pages(&self) -> usize {
        self.to_physical.len()
    }

    /// The logical pages that hold nothing.
    pub fn unmapped_pages(&self) -> u32 {
        self.to_physical.len() as u32 - self.mapped
    }

    pub fn physical_of(&self, page: u32) -> Option<PhysicalPage> {
        decode(self.to_physical[page as usize])
    }

    pub fn prefetch(&self, page: usize) {
        flashlab_core::prefetch(self.to_physical.get(page));
    }

    /// Before a block is emptied a few pages at a time, when their cache misses cannot overlap.
    pub fn prefetch_valid(&self, block: BlockId) {
        self.valid.for_each_set(self.geometry.pages_of(block), |physical| {
            self.prefetch(self.logical_of(PhysicalPage(physical)) as usize);
        });
    }

    pub fn logical_of(&self, physical: PhysicalPage) -> u32 {
        self.to_logical[physical.index()]
    }

    /// For recovery: notes what a physical page holds, valid or not.
    pub fn note_logical(&mut self, physical: PhysicalPage, page: u32) {
        self.to_logical[physical.index()] = page;
    }

    pub fn valid_count(&self, block: BlockId) -> u32 {
        self.valid_counts[block.index()]
    }

    pub fn count_valid(&self, span: Range<u32>) -> u32 {
        self.valid.count(span)
    }

    /// Replaces `pages` with the valid ones in `span`, in ascending order.
    pub fn list_valid(&self, span: Range<u32>, pages: &mut Vec<PhysicalPage>) {
        // The caller is about to ask what they hold. The processor follows a longer span by itself.
        let lines = span.clone().step_by(ENTRIES_IN_A_LINE).take(16);
        lines.for_each(|physical| flashlab_core::prefetch(self.to_logical.get(physical as usize)));
        pages.resize(self.count_valid(span.clone()) as usize, PhysicalPage(0));
        let (pages, mut found) = (&mut pages[..], 0);
        self.valid.for_each_set(span, |physical| {
            pages[found] = PhysicalPage(physical);
            found += 1;
        });
    }

    /// Unmaps a page, and returns its physical page to be [invalidated](Self::invalidate).
    pub fn unmap(&mut self, page: u32) -> Option<PhysicalPage> {
        decode(self.to_physical[page as usize].take()).inspect(|_| self.mapped -= 1)
    }

    /// Maps a page anew, and returns its old physical page to be [invalidated](Self::invalidate).
    #[inline(always)]
    pub fn remap(&mut self, page: u32, physical: PhysicalPage) -> Option<PhysicalPage> {
        let replaced = self.place(page, physical);
        self.mapped += u32::from(replaced.is_none());
        replaced
    }

    #[inline(always)]
    fn place(&mut self, page: u32, physical: PhysicalPage) -> Option<PhysicalPage> {
        self.to_logical[physical.index()] = page;
        self.valid.set(physical.0, true);
        self.valid_counts[self.geometry.block_of(physical).index()] += 1;
        decode(mem::replace(&mut self.to_physical[page as usize], encode(physical.0)))
    }

    /// Makes a physical page garbage, and returns its block with the valid pages that are left there.
    pub fn invalidate(&mut self, physical: PhysicalPage) -> (BlockId, u32) {
        let block = self.geometry.block_of(physical);
        self.valid.set(physical.0, false);
        let valid = &mut self.valid_counts[block.index()];
        *valid -= 1;
        (block, *valid)
    }

    /// Maps `count` unmapped pages, `stride` apart, to consecutive pages of one block.
    pub fn map_run(&mut self, first: u32, stride: u32, count: u32, to: PhysicalPage) {
        for (index, logical) in (0..count).zip(&mut self.to_logical[to.index()..]) {
            *logical = first + index * stride;
            self.to_physical[*logical as usize] = encode(to.0 + index);
        }
        self.mapped += count;
        self.validate_run(to, count);
    }

    /// Moves valid pages of one block, in ascending order, to consecutive pages of another.
    #[inline(always)]
    pub fn relocate(&mut self, sources: &[PhysicalPage], to: PhysicalPage) {
        let (Some(&first), Some(last)) = (sources.first(), sources.last()) else { return };
        let (to_logical, to_physical) = (&mut self.to_logical[..], &mut self.to_physical[..]);
        // Two passes, so that no load has to wait for the address of a scattered store.
        let to_logical = Cell::from_mut(to_logical).as_slice_of_cells();
        let targets = &to_logical[to.index()..][..sources.len()];
        for (source, target) in sources.iter().zip(targets) {
            target.set(to_logical[source.index()].get());
        }
        for (page, physical) in targets.iter().zip(to.0..) {
            to_physical[page.get() as usize] = encode(physical);
        }
        let span = first.0..last.0 + 1;
        // Valid pages in between, which are bound for other streams, must stay so.
        let (block, moved) = (self.geometry.block_of(first), sources.len() as u32);
        if self.short_cuts
            && (moved == self.valid_count(block) || moved == self.valid.count(span.clone()))
        {
            self.valid.fill(span, false);
        } else {
            sources.iter().for_each(|source| self.valid.set(source.0, false));
        }
        self.valid_counts[block.index()] -= moved;
        self.validate_run(to, moved);
    }

    /// Moves one logical page, which is valid at `from`.
    #[inline(always)]
    pub fn relocate_page(&mut self, page: u32, from: PhysicalPage, to: PhysicalPage) {
        self.invalidate(from);
        self.place(page, to);
    }

    fn validate_run(&mut self, first: PhysicalPage, count: u32) {
        self.valid.fill(first.0..first.0 + count, true);
        self.valid_counts[self.geometry.block_of(first).index()] += count;
    }

    pub fn check_invariants(
        &self,
        is_written: impl Fn(PhysicalPage) -> bool,
    ) -> Result<(), BrokenInvariant> {
        let mut mapped = 0;
        for page in 0..self.to_physical.len() as u32 {
            let Some(physical) = self.physical_of(page) else { continue };
            let agrees = self.valid.get(physical.0) && self.logical_of(physical) == page;
            invariant!(agrees, "page {page} maps to {physical}, which does not map back");
            invariant!(is_written(physical), "page {page} maps to {physical}, which is erased");
            mapped += 1;
        }
        let valid = self.valid.count(0..self.geometry.pages());
        invariant!(valid == mapped, "{valid} pages are valid, but {mapped} are mapped");
        invariant!(mapped == self.mapped, "the count of mapped pages is wrong");
        for block in (0..self.geometry.blocks).map(BlockId) {
            let valid = self.valid.count(self.geometry.pages_of(block));
            invariant!(valid == self.valid_count(block), "block {block} has a wrong valid count");
        }
        Ok(())
    }
}
