//! Extrapolating the first block's death from a short run.
//!
//! The run first reaches a steady state, and is then watched over a window. That gives the erases for each byte
//! written and the blocks that share them; how they are shared depends on the wear levelling.

use flashlab_core::BlockId;
use flashlab_nand::Nand;

use super::milestone::{Moment, total_endurance};
use crate::config::keys::ftl::WEAR_THRESHOLD;
use crate::config::keys::replay::WARMUP;
use crate::replay::Player;
use crate::stack::StackSpec;

/// The whole run erases each block at least this often on average, and at most a tenth of its endurance
/// beyond that.
const LEAST_CYCLES: u64 = 16;

/// The share of the run that only brings the device to a steady state.
const RUN_IN: f64 = 0.25;

/// A small device can afford a longer look.
const AFFORDABLE_PROGRAMS: u64 = 200_000_000;

/// Wear is even if this share of the blocks, at the typical pace, is needed for the window's erases,
/// and wear-levelling moves caused no more than `EVEN_MOVES` of all erases.
const EVEN_SHARE: f64 = 0.9;
const EVEN_MOVES: f64 = 0.005;

#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub(super) first_block: Moment,
    /// Why it may be far off.
    pub(super) doubt: Option<&'static str>,
}

pub(super) struct Estimator {
    leveller: String,
    threshold: f64,
    erases_at_start: u64,
    /// The erases of the whole run.
    budget: u64,
    /// A trace is watched for at least one whole pass.
    pass_requests: u64,
    warmup_requests: u64,
    window: Option<Window>,
}

/// The state when the window opened.
struct Window {
    requests: u64,
    /// The share of the budget that was spent by then.
    spent: f64,
    bytes_written: u64,
    erase_counts: Vec<u32>,
}

impl Estimator {
    pub(super) fn new(stack_spec: &StackSpec, player: &Player, pass_requests: u64) -> Self {
        let (nand, blocks) = (&stack_spec.nand, u64::from(stack_spec.nand.blocks));
        let affordable = AFFORDABLE_PROGRAMS / (blocks * u64::from(nand.pages_per_block));
        let cycles = affordable.min(u64::from(nand.endurance) / 10).max(LEAST_CYCLES);
        Self {
            leveller: stack_spec.ftl.leveller.name().into(),
            threshold: stack_spec.config.read(WEAR_THRESHOLD) * f64::from(nand.endurance),
            erases_at_start: player.stack.ftl().nand_counters().erases,
            budget: cycles * blocks,
            pass_requests,
            warmup_requests: stack_spec.config.read(WARMUP),
            window: None,
        }
    }

    fn spent(&self, player: &Player) -> f64 {
        (player.stack.ftl().nand_counters().erases - self.erases_at_start) as f64
            / self.budget as f64
    }

    /// The share of the run that is done. A long warm-up adds to the run, not to this.
    pub(super) fn done(&self, player: &Player) -> f64 {
        let spent = self.spent(player);
        match &self.window {
            None => spent.min(RUN_IN),
            Some(window) => (RUN_IN + spent - window.spent).min(1.0),
        }
    }

    /// The estimate, once enough has been seen.
    pub(super) fn look(&mut self, player: &Player) -> Option<Estimate> {
        let (chip, done, demand) = (player.stack.ftl().nand()?, self.done(player), player.demand);
        match &self.window {
            None if done >= RUN_IN && demand.requests >= self.warmup_requests => {
                let erase_counts = chip.erase_counts().to_vec();
                self.window = Some(Window {
                    requests: demand.requests,
                    spent: self.spent(player),
                    bytes_written: demand.bytes_written,
                    erase_counts,
                });
                None
            }
            Some(window)
                if done >= 1.0 && demand.requests - window.requests >= self.pass_requests =>
            {
                let moves = player.stack.ftl().counters().wear_levelling_moves;
                self.extrapolate(window, chip, demand.bytes_written, moves)
            }
            _ => None,
        }
    }

    fn extrapolate(
        &self,
        window: &Window,
        chip: &Nand,
        bytes_written: u64,
        moves: u64,
    ) -> Option<Estimate> {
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
        let erases_left = match self.leveller.as_str() {
            "none" => {
                blocks
                    .iter()
                    .filter(|block| block.in_window > 0.0)
                    .map(|block| (block.endurance - block.erases) / block.in_window)
                    .fold(f64::INFINITY, f64::min)
                    * window_erases
            }
            "static" => erases_if_all_share(&blocks, self.threshold),
            _ => erases_if_some_share(&blocks),
        };
        let bytes_left =
            erases_left / window_erases * (bytes_written - window.bytes_written) as f64;
        let first_block = Moment {
            bytes_written: bytes_written.saturating_add(bytes_left as u64),
            endurance_used: (chip.counters().erases as f64 + erases_left) / total_endurance(chip),
        };
        let is_even = sharers(&blocks) >= EVEN_SHARE * blocks.len() as f64
            && moves as f64 <= EVEN_MOVES * chip.counters().erases as f64;
        let doubt = match self.leveller.as_str() {
            "none" => Some("with `ftl.wear_levelling` at `none` a block need not keep its pace"),
            "dynamic" | "static" if !is_even => {
                Some("some data is rewritten too rarely for a short run to show what becomes of it")
            }
            "dynamic" | "static" => None,
            _ => Some("it takes this `ftl.wear_levelling` to spread the wear as `dynamic` does"),
        };
        Some(Estimate { first_block, doubt })
    }
}

struct Block {
    erases: f64,
    in_window: f64,
    endurance: f64,
}

fn weakest<'a>(blocks: impl Iterator<Item = &'a Block>) -> f64 {
    blocks.map(|block| block.endurance).fold(f64::INFINITY, f64::min)
}

/// The mean of `value` over the window's erases, so that a block counts as often as it was erased.
fn typical(blocks: &[Block], value: impl Fn(&Block) -> f64) -> f64 {
    let weighted: f64 = blocks.iter().map(|block| block.in_window * value(block)).sum();
    weighted / blocks.iter().map(|block| block.in_window).sum::<f64>()
}

/// How many blocks at the typical pace would do the window's erases.
fn sharers(blocks: &[Block]) -> f64 {
    let erases: f64 = blocks.iter().map(|block| block.in_window).sum();
    erases / typical(blocks, |block| block.in_window)
}

/// The erases until the typical block is as worn as the weakest one in use can be.
fn erases_if_some_share(blocks: &[Block]) -> f64 {
    let limit = weakest(blocks.iter().filter(|block| block.in_window > 0.0));
    sharers(blocks) * (limit - typical(blocks, |block| block.erases)).max(0.0)
}

/// The erases that bring all blocks up to the weakest one's endurance, less the lag behind the most
/// worn, which ends up between half the threshold and all of it.
fn erases_if_all_share(blocks: &[Block], threshold: f64) -> f64 {
    let mean = blocks.iter().map(|block| block.erases).sum::<f64>() / blocks.len() as f64;
    let most = blocks.iter().map(|block| block.erases).fold(0.0, f64::max);
    let level = weakest(blocks.iter()) - (most - mean).clamp(threshold / 2.0, threshold);
    (level - mean).max(0.0) * blocks.len() as f64
}
