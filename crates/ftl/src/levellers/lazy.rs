//! Lazy wear levelling, after Chang and Huang's "A low-cost wear-leveling algorithm for block-mapping
//! solid-state disks".
//!
//! It never looks for little worn blocks. It only stops a block that is far above the mean from
//! ageing further, by filling it with cold data.

use flashlab_core::BlockId;
use flashlab_core::member::{Declaration, Label, MemberError, Parameter};
use flashlab_nand::{Bits, Superblocks};

use super::{BlockStates, FreeQueue, Leveller, LevellerMember, WearMove, erases_of, leveller};

const THRESHOLD: Parameter = Parameter::real(
    "lazy.threshold",
    0.02,
    0.0..=1.0,
    "lazy: the lead over the mean wear at which a block gets cold data, as a share of `nand.endurance`.",
);

/// The least time from one round of the hand to the next. Data that is collected soon after its move
/// would bring the worn block back for more erases than any other gets.
const ROUND_ERASES_A_BLOCK: u64 = 4;

pub(crate) fn member() -> LevellerMember {
    let declaration = Declaration::new("lazy")
        .with_label(Label::Interpreted)
        .with_origin("Chang and Huang, 2011")
        .with_summary("When a block far above the mean wear is erased, fills it with data that has not been updated of late.")
        .with_choice("So that any FTL can use it, a hand goes round the blocks and takes the first that was not filled since it last passed.")
        .with_choice("A round of the hand lasts at least four erases for each block, or any data would pass for cold.")
        .with_choice("The erase that ends a move sets off no other.")
        .with_choice("The threshold does not tune itself.")
        .with_parameter(THRESHOLD);
    leveller(declaration, |setup| {
        Ok(Lazy {
            threshold: erases_of(setup, &THRESHOLD).max(1),
            total: TotalWear::default(),
            wear_before_erase: 0,
            filled_of_late: Bits::new(setup.geometry.blocks)?,
            hand: 0,
            erases_to_next_round: 0,
            elders: Vec::new(),
            moved_from: None,
            free: FreeQueue::default(),
        })
    })
}

/// The wear of all good blocks.
#[derive(Default)]
struct TotalWear {
    sum: u64,
    blocks: u32,
}

impl TotalWear {
    /// Adds the wear of one erase. It counts afresh at first, and whenever a block has been lost.
    fn add(&mut self, chip: Superblocks, wear: u32) {
        self.sum += u64::from(wear);
        if self.blocks != chip.good() {
            let good =
                (0..chip.geometry().blocks).map(BlockId).filter(|&block| !chip.is_bad(block));
            self.sum = good.map(|block| u64::from(chip.wear(block))).sum();
            self.blocks = chip.good();
        }
    }

    fn is_mean_below(&self, wear: u32) -> bool {
        self.sum < u64::from(wear) * u64::from(self.blocks)
    }
}

struct Lazy {
    threshold: u32,
    total: TotalWear,
    wear_before_erase: u32,
    filled_of_late: Bits,
    hand: u32,
    erases_to_next_round: u64,
    /// Erased blocks that are far above the mean.
    elders: Vec<BlockId>,
    moved_from: Option<BlockId>,
    free: FreeQueue,
}

impl Lazy {
    fn cold_data(&mut self, count: u32, blocks: BlockStates) -> Option<BlockId> {
        loop {
            if self.hand == 0 {
                if self.erases_to_next_round > 0 {
                    return None;
                }
                self.erases_to_next_round = ROUND_ERASES_A_BLOCK * u64::from(count);
            }
            let block = BlockId(self.hand);
            self.hand = (self.hand + 1) % count;
            if blocks.is_occupied(block) && !self.filled_of_late.get(block.0) {
                return Some(block);
            }
            self.filled_of_late.set(block.0, false);
        }
    }
}

impl Leveller for Lazy {
    fn rank(&mut self, _: Superblocks, _: BlockId) -> u64 {
        self.free.join()
    }

    /// It needs a block's erase count only when erasing it, so the counts can stay in flash.
    fn table_bits(&self, blocks: u64) -> Option<u64> {
        Some(blocks)
    }

    fn moves_data(&self) -> bool {
        true
    }

    fn occupied(&mut self, _: Superblocks, block: BlockId) {
        self.filled_of_late.set(block.0, true);
    }

    fn vacated(&mut self, chip: Superblocks, block: BlockId) {
        self.wear_before_erase = chip.wear(block);
    }

    fn erased(&mut self, chip: Superblocks, block: BlockId) {
        let wear = chip.wear(block);
        self.erases_to_next_round = self.erases_to_next_round.saturating_sub(1);
        self.total.add(chip, wear - self.wear_before_erase);
        let ends_a_move = self.moved_from.take_if(|from| *from == block).is_some();
        let is_elder = self.total.is_mean_below(wear.saturating_sub(self.threshold));
        if is_elder && !ends_a_move && !self.elders.contains(&block) {
            self.elders.push(block);
        }
    }

    fn next_move(
        &mut self,
        chip: Superblocks,
        blocks: BlockStates,
    ) -> Result<Option<WearMove>, MemberError> {
        let mut elders = std::iter::from_fn(|| self.elders.pop());
        let Some(to) = elders.find(|&elder| blocks.is_free(elder)) else { return Ok(None) };
        self.moved_from = self.cold_data(chip.geometry().blocks, blocks);
        Ok(self.moved_from.map(|from| WearMove { from, to }))
    }
}
