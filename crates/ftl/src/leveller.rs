//! Static wear levelling: which data should move into which worn block.
//!
//! A move pays only if the worn block then rests. Data that is soon rewritten brings it back for
//! another erase, and another move, faster than if it had waited in the free pool. So a lead in
//! wear is not enough: the data must have proved cold, and no block takes two moves in a row.

use std::collections::BTreeMap;

use flashlab_core::BlockId;
use flashlab_nand::Nand;

/// Data is cold once it has stayed put for this many usual stays.
const COLD_STAYS: u64 = 4;

/// The usual stay is a moving average over about this many erases.
const AVERAGED_STAYS: u64 = 16;

/// A move that static wear levelling asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct WearMove {
    /// The least worn block that holds data.
    pub from: BlockId,
    /// A much more worn block, erased, and now taken.
    pub to: BlockId,
}

/// The time that data spends in one block.
struct Stay {
    since: u64,
    began_with_move: bool,
}

pub(crate) struct Leveller {
    threshold_erases: u32,
    /// The clock: how many stays have ended.
    now: u64,
    /// The usual stay, times `AVERAGED_STAYS`. Stays that a move cut short are left out.
    recent_stays: u64,
    /// The blocks whose data may be moved, by erase count.
    settled: BTreeMap<(u32, BlockId), Stay>,
    /// Erased blocks that qualified for a move.
    worn: Vec<BlockId>,
    under_way: Option<WearMove>,
}

fn by_wear(nand: &Nand, block: BlockId) -> (u32, BlockId) {
    (nand.erase_counts()[block.index()], block)
}

impl Leveller {
    /// `threshold` is a share of `endurance`.
    pub fn new(threshold: f64, endurance: u32) -> Self {
        Self {
            // At zero, each move would set off the next.
            threshold_erases: ((threshold * f64::from(endurance) + 1e-9) as u32).max(1),
            now: 0,
            recent_stays: 0,
            settled: BTreeMap::new(),
            worn: Vec::new(),
            under_way: None,
        }
    }

    /// Starts a stay in `block`, unless one has begun.
    pub fn settle(&mut self, nand: &Nand, block: BlockId) {
        let began_with_move = self.under_way.is_some_and(|wanted| wanted.to == block);
        let stay = Stay { since: self.now, began_with_move };
        self.settled.entry(by_wear(nand, block)).or_insert(stay);
    }

    /// Ends the stay in `block`, before its erase, and returns whether it may take a move next.
    pub fn vacate(&mut self, nand: &Nand, block: BlockId) -> bool {
        let ended = self.under_way.take_if(|wanted| wanted.from == block || wanted.to == block);
        let Some(stay) = self.settled.remove(&by_wear(nand, block)) else { return true };
        self.now += 1;
        if ended.is_none() {
            self.recent_stays -= self.recent_stays / AVERAGED_STAYS;
            self.recent_stays += self.now - stay.since;
        }
        !stay.began_with_move
    }

    /// Considers a block that was just erased as the target of a move.
    pub fn offer(&mut self, nand: &Nand, block: BlockId) {
        if self.cold_data_for(nand, block).is_some() && !self.worn.contains(&block) {
            self.worn.push(block);
        }
    }

    /// The next move into an offered block that `is_free`.
    #[inline]
    pub fn next_move(
        &mut self,
        nand: &Nand,
        is_free: impl Fn(BlockId) -> bool,
    ) -> Option<WearMove> {
        while let Some(to) = self.worn.pop() {
            if let Some(from) = self.cold_data_for(nand, to).filter(|_| is_free(to)) {
                self.under_way = Some(WearMove { from, to });
                return self.under_way;
            }
        }
        None
    }

    /// The least worn block with data, if it is far behind `worn` and its data is cold.
    fn cold_data_for(&self, nand: &Nand, worn: BlockId) -> Option<BlockId> {
        let (&(least_erases, least_worn), stay) = self.settled.first_key_value()?;
        let lead = nand.erase_counts()[worn.index()].saturating_sub(least_erases);
        let is_cold = self.now - stay.since >= COLD_STAYS * self.recent_stays / AVERAGED_STAYS;
        (lead > self.threshold_erases && is_cold).then_some(least_worn)
    }

    /// Each settled block, after the erase count that it is listed under.
    pub fn settled(&self) -> impl Iterator<Item = (u32, BlockId)> {
        self.settled.keys().copied()
    }
}
