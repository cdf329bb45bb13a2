//! Where each logical page lives, and the reverse: four bytes a page in each direction.

use std::cell::Cell;
use std::mem;
use std::num::NonZeroU32;

use flashlab_core::{BlockId, BrokenInvariant, PhysicalPage, invariant};
use flashlab_nand::{Bits, Geometry, Nand, OutOfMemory, zeroed};

pub(super) struct Table {
    geometry: Geometry,
    /// One more than the physical page, so that fresh memory means "nowhere".
    places: Vec<Option<NonZeroU32>>,
    /// The logical page in each valid physical page.
    owners: Vec<u32>,
    valid: Bits,
    valid_counts: Vec<u32>,
}

#[inline]
fn encode(place: u32) -> Option<NonZeroU32> {
    NonZeroU32::new(place + 1)
}

#[inline]
fn decode(place: Option<NonZeroU32>) -> Option<PhysicalPage> {
    place.map(|place| PhysicalPage(place.get() - 1))
}

impl Table {
    pub fn new(logical_pages: u32, geometry: Geometry) -> Result<Self, OutOfMemory> {
        Ok(Self {
            geometry,
            places: zeroed(logical_pages as usize)?,
            owners: zeroed(geometry.pages() as usize)?,
            valid: Bits::new(geometry.pages())?,
            valid_counts: zeroed(geometry.blocks as usize)?,
        })
    }

    pub fn logical_pages(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn place_of(&self, page: u32) -> Option<PhysicalPage> {
        decode(self.places[page as usize])
    }

    #[inline]
    pub fn prefetch(&self, page: usize) {
        flashlab_core::prefetch(self.places.get(page));
    }

    #[inline]
    pub fn owner_of(&self, place: PhysicalPage) -> u32 {
        self.owners[place.index()]
    }

    #[inline]
    pub fn valid_in(&self, block: BlockId) -> u32 {
        self.valid_counts[block.index()]
    }

    /// Replaces `places` with those of the block's valid pages, in ascending order.
    #[inline]
    pub fn list_valid(&self, block: BlockId, places: &mut Vec<PhysicalPage>) {
        places.resize(self.valid_in(block) as usize, PhysicalPage(0));
        let (places, mut found) = (&mut places[..], 0);
        self.valid.for_each_set(self.geometry.pages_of(block), |place| {
            places[found] = PhysicalPage(place);
            found += 1;
        });
    }

    /// Takes a page's place away, and returns it to be [invalidated](Self::invalidate).
    #[inline]
    pub fn unmap(&mut self, page: u32) -> Option<PhysicalPage> {
        decode(self.places[page as usize].take())
    }

    /// Gives a page a new place, and returns its old one to be [invalidated](Self::invalidate).
    #[inline(always)]
    pub fn remap(&mut self, page: u32, place: PhysicalPage) -> Option<PhysicalPage> {
        self.owners[place.index()] = page;
        self.valid.set(place.0, true);
        self.valid_counts[self.geometry.block_of(place).index()] += 1;
        decode(mem::replace(&mut self.places[page as usize], encode(place.0)))
    }

    /// Makes a place garbage, and returns its block with the valid pages that are left there.
    #[inline]
    pub fn invalidate(&mut self, place: PhysicalPage) -> (BlockId, u32) {
        let block = self.geometry.block_of(place);
        self.valid.set(place.0, false);
        let valid = &mut self.valid_counts[block.index()];
        *valid -= 1;
        (block, *valid)
    }

    /// Gives `count` unmapped pages, `stride` apart, consecutive places in one block.
    pub fn map_run(&mut self, first: u32, stride: u32, count: u32, to: PhysicalPage) {
        for (index, owner) in (0..count).zip(&mut self.owners[to.index()..]) {
            *owner = first + index * stride;
            self.places[*owner as usize] = encode(to.0 + index);
        }
        self.validate_run(to, count);
    }

    /// Moves the first valid pages of one block to consecutive places in another.
    #[inline]
    pub fn relocate(&mut self, sources: &[PhysicalPage], to: PhysicalPage) {
        let (Some(&first), Some(last)) = (sources.first(), sources.last()) else { return };
        let (owners, places) = (&mut self.owners[..], &mut self.places[..]);
        // Two passes, so that no load has to wait for the address of a scattered store.
        let owners = Cell::from_mut(owners).as_slice_of_cells();
        let targets = &owners[to.index()..][..sources.len()];
        for (source, target) in sources.iter().zip(targets) {
            target.set(owners[source.index()].get());
        }
        for (page, place) in targets.iter().zip(to.0..) {
            places[page.get() as usize] = encode(place);
        }
        self.valid.fill(first.0..last.0 + 1, false);
        self.valid_counts[self.geometry.block_of(first).index()] -= sources.len() as u32;
        self.validate_run(to, sources.len() as u32);
    }

    #[inline]
    fn validate_run(&mut self, first: PhysicalPage, count: u32) {
        self.valid.fill(first.0..first.0 + count, true);
        self.valid_counts[self.geometry.block_of(first).index()] += count;
    }

    pub fn check_invariants(&self, nand: &Nand) -> Result<(), BrokenInvariant> {
        let mut mapped = 0;
        for page in 0..self.places.len() as u32 {
            let Some(place) = self.place_of(page) else { continue };
            let agrees = self.valid.get(place.0) && self.owner_of(place) == page;
            invariant!(agrees, "page {page} maps to {place}, which does not map back");
            invariant!(nand.is_programmed(place), "page {page} maps to {place}, which is erased");
            mapped += 1;
        }
        let valid = self.valid.count(0..self.geometry.pages());
        invariant!(valid == mapped, "{valid} pages are valid, but {mapped} are mapped");
        for block in (0..self.geometry.blocks).map(BlockId) {
            let valid = self.valid.count(self.geometry.pages_of(block));
            invariant!(valid == self.valid_in(block), "block {block} has a wrong valid count");
        }
        Ok(())
    }
}
