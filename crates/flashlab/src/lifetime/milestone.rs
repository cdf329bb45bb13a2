//! A moment of a device's life, in the units that drives are rated in.

use flashlab_core::BlockId;
use flashlab_nand::Nand;

use crate::config::keys::lifetime::{DAILY_WRITES, WARRANTY_YEARS};
use crate::replay::{Description, Player};
use crate::result::{Lifetime, Milestone};
use crate::stack::StackSpec;

const DAYS_A_YEAR: f64 = 365.25;
const NS_A_DAY: f64 = 86_400e9;

/// Counted from the first request, since the warm-up wears the device too.
#[derive(Debug, Clone, Copy)]
pub(super) struct Moment {
    pub(super) bytes_written: u64,
    pub(super) endurance_used: f64,
}

impl Moment {
    pub(super) fn of(player: &Player) -> Self {
        let endurance_used = player.stack.ftl().nand().map_or(0.0, |chip| {
            born_good(chip).map(|block| chip.wear(block)).sum::<f64>() / total_endurance(chip)
        });
        Self { bytes_written: player.demand.bytes_written, endurance_used }
    }
}

/// Blocks that were bad from the factory never had any endurance.
pub(super) fn born_good(chip: &Nand) -> impl Iterator<Item = BlockId> + Clone {
    (0..chip.spec().blocks).map(BlockId).filter(|&block| {
        !chip.is_bad(block) || chip.has_failed(block) || chip.erase_counts()[block.index()] > 0
    })
}

pub(super) fn total_endurance(chip: &Nand) -> f64 {
    born_good(chip).map(|block| u64::from(chip.endurance_of(block))).sum::<u64>() as f64
}

/// The greatest share of its own endurance that any block has used.
pub(super) fn most_worn_share(chip: &Nand) -> f64 {
    let share = |block| chip.wear(block) / f64::from(chip.endurance_of(block));
    (0..chip.spec().blocks).map(BlockId).map(share).fold(0.0, f64::max).min(1.0)
}

pub(super) fn lifetime(
    stack_spec: &StackSpec,
    input: &Description,
    first_block: Moment,
    end: Option<Moment>,
) -> Lifetime {
    let warranty_years = stack_spec.config.read(WARRANTY_YEARS);
    let from_times =
        (input.summary.timed && input.period_ns() > 0 && input.trace.bytes_written > 0)
            .then(|| input.trace.bytes_written as f64 * NS_A_DAY / input.period_ns() as f64);
    let bytes_per_day =
        stack_spec.config.read(DAILY_WRITES).map(|bytes| bytes as f64).or(from_times);
    let milestone = |moment: Moment| {
        let bytes = moment.bytes_written as f64;
        let drive_writes = bytes / stack_spec.capacity_bytes().unwrap_or(1) as f64;
        Milestone {
            host_bytes_written: moment.bytes_written,
            tbw: bytes / 1e12,
            drive_writes,
            endurance_used: moment.endurance_used,
            years: bytes_per_day.map(|daily| bytes / daily / DAYS_A_YEAR),
            dwpd: drive_writes / (warranty_years * DAYS_A_YEAR),
        }
    };
    Lifetime {
        first_block: milestone(first_block),
        end: end.map(milestone),
        bytes_per_day,
        warranty_years,
        ..Lifetime::default()
    }
}
