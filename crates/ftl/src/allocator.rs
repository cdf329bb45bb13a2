//! The one block allocator: free blocks, wear levelling and retirement, for every FTL.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use flashlab_core::{BlockId, BrokenInvariant, Event, StackError, invariant};
use flashlab_nand::{Bits, Nand, OutOfMemory};

use crate::leveller::{Leveller, WearMove};
use crate::{FtlSpec, WearLevelling};

/// A free block's rank and number. The lowest is taken first.
type Ranked = (u64, BlockId);

/// The rank of a block that was never used, under `none`: after all that were freed.
const LAST: u64 = u64::MAX;

/// The free blocks of one die.
struct Pool {
    /// The first that was never used. The others follow it in `Allocator::unused`, which spares a
    /// large device from sorting millions of equal blocks.
    next_unused: Option<BlockId>,
    /// Entries below the top may be stale, left by blocks that a wear move took out of turn.
    freed: BinaryHeap<Reverse<Ranked>>,
}

/// Hands out erased blocks and takes back those whose data is no longer needed.
pub(crate) struct Allocator {
    levelling: WearLevelling,
    pools: Vec<Pool>,
    unused: Bits,
    freed: Bits,
    free_blocks: u32,
    releases: u64,
    /// Released blocks that await their erase.
    unerased: Vec<BlockId>,
    /// Present under static levelling.
    leveller: Option<Leveller>,
    losing_blocks: bool,
}

impl Allocator {
    /// Every erased good block is free. All others, which recovery finds, count as taken.
    pub fn new(spec: &FtlSpec, nand: &Nand) -> Result<Self, OutOfMemory> {
        let (chip, geometry) = (nand.spec(), nand.geometry());
        let pool = |_| Pool { next_unused: None, freed: BinaryHeap::new() };
        let mut allocator = Self {
            levelling: spec.wear_levelling,
            pools: (0..geometry.dies).map(pool).collect(),
            unused: Bits::new(geometry.blocks)?,
            freed: Bits::new(geometry.blocks)?,
            free_blocks: 0,
            releases: 0,
            unerased: Vec::new(),
            leveller: (spec.wear_levelling == WearLevelling::Static)
                .then(|| Leveller::new(spec.wear_threshold, chip.endurance)),
            losing_blocks: chip.program_failures > 0.0
                || chip.erase_failures > 0.0
                || u64::from(nand.bad_blocks()) > chip.factory_bad_blocks(chip.blocks.into()),
        };
        for block in (0..geometry.blocks).map(BlockId).filter(|&block| nand.frontier(block) == 0) {
            if nand.erase_counts()[block.index()] == 0 {
                allocator.unused.set(block.0, true);
                allocator.pools[geometry.die_of(block) as usize].next_unused.get_or_insert(block);
                allocator.free_blocks += 1;
            } else {
                allocator.put_back(nand, block);
            }
        }
        Ok(allocator)
    }

    /// The erased blocks that can be taken.
    #[inline]
    pub fn free_blocks(&self) -> u32 {
        self.free_blocks
    }

    /// Whether `die` has a free block.
    pub fn has_free_on(&self, die: u32) -> bool {
        self.best_on(die).is_some()
    }

    /// Whether blocks have been lost in service, or soon may be. An FTL then does well to keep a
    /// few more free, so that a run of losses does not leave it without room to work in.
    pub fn is_losing_blocks(&self) -> bool {
        self.losing_blocks
    }

    /// Takes the best free block of any die.
    pub fn take(&mut self, nand: &Nand) -> Option<BlockId> {
        let best = (0..self.pools.len() as u32).filter_map(|die| Some((self.best_on(die)?, die)));
        self.take_on(nand, best.min()?.1)
    }

    /// Takes the best free block of `die`.
    pub fn take_on(&mut self, nand: &Nand, die: u32) -> Option<BlockId> {
        let (_, block) = self.best_on(die)?;
        let dies = self.pools.len();
        let pool = &mut self.pools[die as usize];
        if pool.next_unused == Some(block) {
            self.unused.set(block.0, false);
            let mut later = (block.0..nand.geometry().blocks).step_by(dies);
            pool.next_unused = later.find(|&block| self.unused.get(block)).map(BlockId);
            self.free_blocks -= 1;
        } else {
            self.take_freed(nand, die, block);
        }
        self.losing_blocks |= nand.erase_counts()[block.index()] >= nand.endurance_of(block) - 1;
        Some(block)
    }

    #[inline]
    fn take_freed(&mut self, nand: &Nand, die: u32, block: BlockId) {
        self.freed.set(block.0, false);
        self.free_blocks -= 1;
        let heap = &mut self.pools[die as usize].freed;
        while let Some(&Reverse((rank, top))) = heap.peek() {
            let has_aged = rank < nand.erase_counts()[top.index()].into();
            if self.freed.get(top.0) && !has_aged {
                break;
            }
            heap.pop();
        }
    }

    #[inline]
    fn best_on(&self, die: u32) -> Option<Ranked> {
        let pool = &self.pools[die as usize];
        let unused_rank = if self.levelling == WearLevelling::None { LAST } else { 0 };
        let unused = pool.next_unused.map(|block| (unused_rank, block));
        pool.freed.peek().map(|top| top.0).into_iter().chain(unused).min()
    }

    /// Tells static levelling that a taken block holds data which the FTL is able to move.
    /// Saying so twice is harmless.
    #[inline]
    pub fn settle(&mut self, nand: &Nand, block: BlockId) {
        if let Some(leveller) = &mut self.leveller {
            leveller.settle(nand, block);
        }
    }

    /// Takes back a block whose data is safe elsewhere, and erases it unless it is still blank.
    /// It is retired instead if a program in it failed, the erase fails, or it wears out.
    ///
    /// The block is the allocator's even after an error; see [`catch_up`](Self::catch_up).
    pub fn release(&mut self, nand: &mut Nand, block: BlockId) -> Result<(), StackError> {
        let may_take_move = self.leveller.as_mut().is_some_and(|it| it.vacate(nand, block));
        if nand.frontier(block) == 0 {
            self.put_back(nand, block);
            return Ok(());
        }
        let cleared =
            if nand.has_failed(block) { nand.retire(block) } else { nand.erase(block).map(drop) };
        cleared.inspect_err(|_| self.unerased.push(block))?;
        if nand.is_bad(block) {
            tracing::debug!(%block, erases = nand.erase_counts()[block.index()], "block retired");
            nand.events().record(Event::Retired(block));
            self.losing_blocks = true;
        } else {
            self.put_back(nand, block);
            if may_take_move && let Some(leveller) = &mut self.leveller {
                leveller.offer(nand, block);
            }
        }
        Ok(())
    }

    /// Takes back a block that recovery found to be garbage. It stays as it is until the next
    /// [`catch_up`](Self::catch_up), so that a chip which is only read does not change.
    pub fn release_later(&mut self, block: BlockId) {
        self.unerased.push(block);
    }

    /// Makes the releases that were put off, or that an error of the storage interrupted. Call it
    /// before concluding that no block is free.
    #[inline]
    pub fn catch_up(&mut self, nand: &mut Nand) -> Result<(), StackError> {
        while let Some(block) = self.unerased.pop() {
            self.release(nand, block)?;
        }
        Ok(())
    }

    fn put_back(&mut self, nand: &Nand, block: BlockId) {
        self.releases += 1;
        let rank = match self.levelling {
            WearLevelling::None => LAST - self.releases,
            _ => nand.erase_counts()[block.index()].into(),
        };
        self.pools[nand.geometry().die_of(block) as usize].freed.push(Reverse((rank, block)));
        self.freed.set(block.0, true);
        self.free_blocks += 1;
    }

    /// The next move that static levelling wants, already recorded as an event. Ask after each
    /// merge or collection, until there is none. The FTL copies the data, settles `to` and releases
    /// `from`; if it cannot, it releases `to`.
    #[inline]
    pub fn next_wear_move(&mut self, nand: &mut Nand) -> Option<WearMove> {
        let wanted = self.leveller.as_mut()?.next_move(nand, |block| self.freed.get(block.0))?;
        let WearMove { from, to } = wanted;
        self.take_freed(nand, nand.geometry().die_of(to), to);
        nand.events().record(Event::WearMove { from, to });
        Some(wanted)
    }

    /// Checks that each block is exactly one of bad, the allocator's, and `in_use` by the FTL.
    pub fn check_invariants(
        &self,
        nand: &Nand,
        in_use: impl Fn(BlockId) -> bool,
    ) -> Result<(), BrokenInvariant> {
        let queued: BTreeSet<BlockId> =
            self.pools.iter().flat_map(|pool| &pool.freed).map(|entry| entry.0.1).collect();
        let mut free_blocks = 0;
        for block in (0..nand.geometry().blocks).map(BlockId) {
            let free =
                (self.freed.get(block.0) && queued.contains(&block)) || self.unused.get(block.0);
            let claims = [free, self.unerased.contains(&block), nand.is_bad(block), in_use(block)];
            invariant!(
                claims.iter().filter(|&&claim| claim).count() == 1,
                "block {block} is [free, awaiting its erase, bad, in use] = {claims:?}"
            );
            invariant!(!free || nand.frontier(block) == 0, "free block {block} is not erased");
            free_blocks += u32::from(free);
        }
        invariant!(free_blocks == self.free_blocks, "the count of free blocks is wrong");
        for (erases, block) in self.leveller.iter().flat_map(Leveller::settled) {
            let current = in_use(block) && erases == nand.erase_counts()[block.index()];
            invariant!(current, "block {block} is still listed for wear levelling");
        }
        Ok(())
    }
}

/// Turns the device read-only for good, and returns the error for the write that found it so.
#[cold]
pub(crate) fn wear_out(nand: &mut Nand) -> StackError {
    if !nand.is_marked_worn_out() {
        tracing::info!(good_blocks = nand.good_blocks(), "the device has turned read-only");
    }
    nand.mark_worn_out().err().unwrap_or(StackError::WornOut)
}
