//! The one block allocator: free blocks, wear levelling and retirement, for every FTL.

mod free;
mod states;

use std::fmt;

use flashlab_core::{BlockId, BrokenInvariant, Event, StackError, invariant};
use flashlab_nand::{Bits, Nand, OutOfMemory};

use crate::levellers::{Leveller, WearMove};
use free::FreeBlocks;
pub use states::BlockStates;

/// Hands out erased blocks and takes back those whose data is no longer needed. An FTL that gets its
/// blocks here has wear levelling, and retires the blocks that fail or wear out. On a chip with
/// planes, its blocks are [superblocks](flashlab_nand::Superblocks).
///
/// ```
/// use flashlab_core::LogicalPage;
/// use flashlab_ftl::FtlDesign;
/// use flashlab_nand::{Nand, NandSpec, Outcome, Tag};
///
/// let mut nand = Nand::new(&NandSpec { blocks: 4, endurance: 10, ..NandSpec::default() })?;
/// let mut allocator = FtlDesign::default().allocator(&nand)?;
/// while let Some(block) = allocator.take(&nand) {
///     let page = nand.geometry().page(block, 0);
///     assert_eq!(nand.program(page, Tag::new(LogicalPage(0), 0), &[])?, Outcome::Done);
///     allocator.release(&mut nand, block)?;
/// }
/// assert_eq!(nand.erase_counts(), [10; 4]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Allocator {
    free: FreeBlocks,
    /// Released blocks that await their erase.
    unerased: Vec<BlockId>,
    leveller: Box<dyn Leveller>,
    /// The blocks whose data can be moved, if the leveller moves any.
    occupied: Option<Bits>,
    moves_in_a_row: u32,
    losing_blocks: bool,
}

impl Allocator {
    /// Every erased good block is free. All others, which recovery finds, count as taken.
    pub(crate) fn new(nand: &Nand, leveller: Box<dyn Leveller>) -> Result<Self, OutOfMemory> {
        let (chip, blocks) = (nand.spec(), nand.superblocks().geometry().blocks);
        let mut allocator = Self {
            free: FreeBlocks::none(nand.superblocks(), leveller.rank_of_unused())?,
            unerased: Vec::new(),
            occupied: leveller.moves_data().then(|| Bits::new(blocks)).transpose()?,
            leveller,
            moves_in_a_row: 0,
            losing_blocks: chip.program_failures > 0.0
                || chip.erase_failures > 0.0
                || u64::from(nand.bad_blocks()) > chip.factory_bad_blocks(chip.blocks.into()),
        };
        for block in
            (0..blocks).map(BlockId).filter(|&block| nand.superblocks().frontier(block) == 0)
        {
            match nand.superblocks().erases(block) {
                0 => allocator.free.add_unused(nand.superblocks(), block),
                _ => allocator.make_free(nand, block),
            }
        }
        Ok(allocator)
    }

    /// The erased blocks that can be taken.
    pub fn free_blocks(&self) -> u32 {
        self.free.count()
    }

    /// Whether `die` has a free block.
    pub fn has_free_on(&self, die: u32) -> bool {
        self.free.best_on(die).is_some()
    }

    /// Whether blocks have been lost in service, or soon may be. An FTL then does well to keep a
    /// few more free, so that a run of losses does not leave it without room to work in.
    pub fn is_losing_blocks(&self) -> bool {
        self.losing_blocks
    }

    /// Takes the best free block of any die.
    pub fn take(&mut self, nand: &Nand) -> Option<BlockId> {
        let (block, die) = self.free.best()?;
        Some(self.hand_out(nand, die, block))
    }

    /// Takes the best free block of `die`.
    pub fn take_on(&mut self, nand: &Nand, die: u32) -> Option<BlockId> {
        let (_, block) = self.free.best_on(die)?;
        Some(self.hand_out(nand, die, block))
    }

    fn hand_out(&mut self, nand: &Nand, die: u32, block: BlockId) -> BlockId {
        self.free.remove(nand.superblocks(), die, block);
        self.moves_in_a_row = 0;
        self.losing_blocks |=
            nand.superblocks().wear(block) >= nand.superblocks().endurance(block) - 1;
        block
    }

    /// Says that a taken block holds data which the FTL is able to move for the wear leveller.
    /// Saying so twice, or of a block that is not taken, does nothing.
    pub fn mark_occupied(&mut self, nand: &Nand, block: BlockId) {
        if let Some(occupied) = &mut self.occupied
            && !occupied.get(block.0)
            && is_taken(&self.free, nand, block)
        {
            occupied.set(block.0, true);
            self.leveller.occupied(nand.superblocks(), block);
        }
    }

    /// Takes back a block whose data is safe elsewhere, and erases it unless it is still blank.
    /// It is retired instead if a program in it failed, the erase fails, or it wears out.
    ///
    /// The block is the allocator's even after an error; see [`catch_up`](Self::catch_up).
    pub fn release(&mut self, nand: &mut Nand, block: BlockId) -> Result<(), StackError> {
        invariant!(is_taken(&self.free, nand, block), "block {block} was released, but not taken");
        if let Some(occupied) = &mut self.occupied {
            occupied.set(block.0, false);
            self.leveller.vacated(nand.superblocks(), block);
        }
        if nand.superblocks().frontier(block) == 0 {
            self.make_free(nand, block);
            return nand.set_slc_mode(block, false);
        }
        let cleared = if nand.superblocks().has_failed(block) {
            nand.retire_superblock(block)
        } else {
            nand.erase_superblock(block).map(drop)
        };
        cleared.inspect_err(|_| self.unerased.push(block))?;
        if nand.superblocks().is_bad(block) {
            tracing::debug!(%block, erases = nand.superblocks().erases(block), "block retired");
            nand.events().record(Event::Retired(block));
            self.losing_blocks = true;
        } else {
            self.make_free(nand, block);
            if self.occupied.is_some() {
                self.leveller.erased(nand.superblocks(), block);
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
    pub fn catch_up(&mut self, nand: &mut Nand) -> Result<(), StackError> {
        while let Some(block) = self.unerased.pop() {
            self.release(nand, block)?;
        }
        Ok(())
    }

    fn make_free(&mut self, nand: &Nand, block: BlockId) {
        self.free.add(nand.superblocks(), block, self.leveller.rank(nand.superblocks(), block));
    }

    /// The RAM that firmware would need for the wear leveller's [tables](Leveller::table_bits).
    pub fn leveller_ram_bytes(&self, nand: &Nand) -> Option<u64> {
        let bits = self.leveller.table_bits(nand.superblocks().geometry().blocks.into())?;
        Some(bits.div_ceil(8))
    }

    /// Whether [`next_wear_move`](Self::next_wear_move) ever names a move.
    pub fn moves_data(&self) -> bool {
        self.occupied.is_some()
    }

    /// The next move that the wear leveller wants, already recorded as an event, with `to` taken. Ask
    /// after each merge or collection, until there is none. The FTL copies the data, marks `to` as
    /// occupied and releases `from`; if it cannot, it releases `to`.
    pub fn next_wear_move(&mut self, nand: &mut Nand) -> Result<Option<WearMove>, StackError> {
        // A leveller that never stops asking must not hold the device up for ever.
        let may_move = self.moves_in_a_row < nand.superblocks().geometry().blocks;
        let Some(occupied) = self.occupied.as_ref().filter(|_| may_move) else { return Ok(None) };
        let wanted = self
            .leveller
            .next_move(nand.superblocks(), BlockStates { free: &self.free, occupied })?;
        let Some(WearMove { from, to }) = wanted else { return Ok(None) };
        invariant!(
            occupied.get(from.0),
            "the wear leveller named block {from}, which is not occupied"
        );
        invariant!(self.free.contains(to), "the wear leveller named block {to}, which is not free");
        self.free.remove(nand.superblocks(), nand.superblocks().geometry().die_of(to), to);
        self.moves_in_a_row += 1;
        tracing::trace!(%from, %to, "wear move");
        let [source, target] = [from, to].map(|block| nand.superblocks().erases(block));
        nand.give_reason(format_args!(
            "the wear leveller moves data from a block with erase count {source} to one with {target}"
        ));
        nand.events().record(Event::WearMove { from, to });
        Ok(wanted)
    }

    /// Checks that each block is exactly one of bad, the allocator's, and `in_use` by the FTL.
    pub fn check_invariants(
        &self,
        nand: &Nand,
        in_use: impl Fn(BlockId) -> bool,
    ) -> Result<(), BrokenInvariant> {
        self.free.check_invariants(nand.superblocks())?;
        let is_occupied = |block: BlockId| self.occupied.as_ref().is_some_and(|it| it.get(block.0));
        for block in (0..nand.superblocks().geometry().blocks).map(BlockId) {
            let is_free = self.free.contains(block);
            let claims = [
                is_free,
                self.unerased.contains(&block),
                nand.superblocks().is_bad(block),
                in_use(block),
            ];
            invariant!(
                claims.iter().filter(|&&claim| claim).count() == 1,
                "block {block} is [free, awaiting its erase, bad, in use] = {claims:?}"
            );
            invariant!(
                in_use(block) || !is_occupied(block),
                "unused block {block} counts as occupied"
            );
        }
        self.leveller.check_invariants(nand.superblocks(), &is_occupied)
    }
}

impl fmt::Debug for Allocator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Allocator")
            .field("free_blocks", &self.free_blocks())
            .finish_non_exhaustive()
    }
}

fn is_taken(free: &FreeBlocks, nand: &Nand, block: BlockId) -> bool {
    block.0 < nand.superblocks().geometry().blocks
        && !free.contains(block)
        && !nand.superblocks().is_bad(block)
}

/// Makes what the chip holds durable, and with it the fact that the device `is_read_only`.
pub(crate) fn sync(nand: &mut Nand, is_read_only: bool) -> Result<(), StackError> {
    if is_read_only {
        nand.mark_worn_out()?;
    }
    nand.sync()
}

/// Turns the device read-only for good, and returns the error for the write that found it so.
#[cold]
pub(crate) fn wear_out(nand: &mut Nand) -> StackError {
    if !nand.is_marked_worn_out() {
        tracing::info!(good_blocks = nand.good_blocks(), "the device has turned read-only");
    }
    nand.mark_worn_out().err().unwrap_or(StackError::WornOut)
}
