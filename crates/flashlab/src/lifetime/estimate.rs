//! Extrapolating the first block's death from a short run.
//!
//! The run settles first, and is then watched over a window. That gives the erases for each byte
//! written and the blocks that share them; how they are shared depends on the wear levelling.

use flashlab_core::BlockId;
use flashlab_ftl::WearLevelling;
use flashlab_nand::Nand;

use super::milestone::{Moment, total_endurance};
use crate::replay::Player;
use crate::stack::Blueprint;

/// The whole run erases each block at least this often on average, and at most a tenth of its endurance
/// beyond that.
const LEAST_CYCLES: u64 = 16;

/// A small device can afford a longer look.
const AFFORDABLE_PROGRAMS: u64 = 200_000_000;

pub(super) struct Estimator {
    levelling: WearLevelling,
    threshold: f64,
    erases_at_start: u64,
    /// The erases of the whole run, of which the first quarter only settles it.
    budget: u64,
    /// A trace is watched for at least one whole pass.
    pass_requests: u64,
    window: Option<Window>,
}

/// The state when the window opened.
struct Window {
    requests: u64,
    bytes_written: u64,
    erase_counts: Vec<u32>,
}

impl Estimator {
    pub(super) fn new(blueprint: &Blueprint, player: &Player, pass_requests: u64) -> Self {
        let (nand, blocks) = (&blueprint.nand, u64::from(blueprint.nand.blocks));
        let affordable = AFFORDABLE_PROGRAMS / (blocks * u64::from(nand.pages_per_block));
        let cycles = affordable.min(u64::from(nand.endurance) / 10).max(LEAST_CYCLES);
        Self {
            levelling: blueprint.ftl.wear_levelling,
            threshold: blueprint.ftl.wear_threshold * f64::from(nand.endurance),
            erases_at_start: player.stack.ftl().nand_counters().erases,
            budget: cycles * blocks,
            pass_requests,
            window: None,
        }
    }

    /// The share of the budget that is spent.
    pub(super) fn done(&self, player: &Player) -> f64 {
        ((player.stack.ftl().nand_counters().erases - self.erases_at_start) as f64
            / self.budget as f64)
            .min(1.0)
    }

    /// The estimate, once enough has been seen.
    pub(super) fn look(&mut self, player: &Player) -> Option<Moment> {
        let (chip, done, demand) = (player.stack.ftl().nand()?, self.done(player), player.demand);
        match &self.window {
            None if done >= 0.25 => {
                let erase_counts = chip.erase_counts().to_vec();
                self.window = Some(Window {
                    requests: demand.requests,
                    bytes_written: demand.bytes_written,
                    erase_counts,
                });
                None
            }
            Some(window)
                if done >= 1.0 && demand.requests - window.requests >= self.pass_requests =>
            {
                self.extrapolate(window, chip, demand.bytes_written)
            }
            _ => None,
        }
    }

    fn extrapolate(&self, window: &Window, chip: &Nand, bytes_written: u64) -> Option<Moment> {
        let blocks: Vec<Block> = (0..chip.spec().blocks)
            .map(BlockId)
            .filter(|&block| !chip.is_bad(block))
            .map(|block| {
                let erases = chip.erase_counts()[block.index()];
                Block {
                    erases: erases.into(),
                    in_window: (erases - window.erase_counts[block.index()]).into(),
                    endurance: chip.endurance_of(block).into(),
                }
            })
            .collect();
        let window_erases: f64 = blocks.iter().map(|block| block.in_window).sum();
        if window_erases == 0.0 {
            return None;
        }
        let in_use = || blocks.iter().filter(|block| block.in_window > 0.0);
        let erases_left = match self.levelling {
            WearLevelling::None => {
                in_use()
                    .map(|block| (block.endurance - block.erases) / block.in_window)
                    .fold(f64::INFINITY, f64::min)
                    * window_erases
            }
            // Blocks with unchanging data trail the others by half the threshold on average.
            WearLevelling::Static => erases_until_weakest(blocks.iter(), self.threshold / 2.0),
            _ => erases_until_weakest(in_use(), 0.0),
        };
        let bytes_left =
            erases_left / window_erases * (bytes_written - window.bytes_written) as f64;
        Some(Moment {
            bytes_written: bytes_written.saturating_add(bytes_left as u64),
            endurance_used: (chip.counters().erases as f64 + erases_left) / total_endurance(chip),
        })
    }
}

struct Block {
    erases: f64,
    in_window: f64,
    endurance: f64,
}

/// The erases that bring `blocks` level with each other, `lag` short of the weakest one's endurance.
fn erases_until_weakest<'a>(blocks: impl Iterator<Item = &'a Block> + Clone, lag: f64) -> f64 {
    let weakest = blocks.clone().map(|block| block.endurance).fold(f64::INFINITY, f64::min);
    blocks.map(|block| (weakest - lag - block.erases).max(0.0)).sum()
}
