//! A stand-in's counters, scaled up to the whole life of the real device.

use flashlab_core::BlockId;
use flashlab_nand::Nand;

use super::remains::Remains;
use crate::RunResult;
use crate::config::keys::timing::speeds;
use crate::energy::energy;
use crate::lifetime::milestone::born_good;
use crate::result::{BlockWear, History, LatencyHistory, Spread, Wear};
use crate::stack::StackSpec;

/// How each block of a stand-in has worn. A long life shows that best, whatever its size.
pub(super) struct Pattern {
    /// The erases and the wear of each block that left the factory good.
    pub(super) blocks: Vec<(u32, f64)>,
    /// Most of them have hardly any.
    pub(super) is_sparse: bool,
}

/// Makes `result`, whose counters from the FTL down are those of `shown`, count a life of `bytes_written`
/// on `chip`. The FTL is asked for one write in every `bytes_a_write`.
pub(super) fn project(
    result: &mut RunResult,
    (shown, pattern): (&Remains, &Pattern),
    (bytes_written, bytes_a_write): (f64, f64),
    real: &StackSpec,
    chip: &Nand,
) {
    let times = bytes_written / bytes_a_write / shown.writes;
    // The buffers may have been watched apart from the stand-in.
    let watched = result.history.host_bytes_written.last().map_or(1, |&bytes| bytes.max(1));
    for it in [&mut result.buffer, &mut result.device_buffer].into_iter().flatten() {
        scale(
            [
                &mut it.hits,
                &mut it.misses,
                &mut it.fetches,
                &mut it.write_backs,
                &mut it.padding_writes,
            ],
            bytes_written / watched as f64,
        );
    }
    let (own_erases, block_times) = (result.nand.erases as f64, times * shown.of_block_size);
    scale_pages(result, times);
    scale_blocks(result, block_times);
    lay_wear(result, pattern, real, chip);

    // Smaller blocks were erased more often for each page.
    let surplus = (times - block_times) * own_erases / f64::from(real.nand.planes);
    let time = &mut result.time;
    time.busy_us = time.busy_us * times - surplus * speeds(&real.config).erase_ns as f64 / 1000.0;
    time.elapsed_us = time.elapsed_us.map(|elapsed| elapsed * times);
    result.energy = energy(real, result);
    result.history = History::default();
    result.latency.iter_mut().for_each(|latency| latency.history = LatencyHistory::default());
}

fn scale<'a>(counters: impl IntoIterator<Item = &'a mut u64>, times: f64) {
    counters.into_iter().for_each(|count| *count = (*count as f64 * times).round() as u64);
}

fn scale_pages(
    RunResult { ftl, nand, placement, flash_cache, time, .. }: &mut RunResult,
    times: f64,
) {
    let adds_up = nand.programs == ftl.writes + ftl.copies + ftl.metadata_writes;
    scale([&mut ftl.reads, &mut ftl.writes, &mut ftl.copies, &mut ftl.metadata_writes], times);
    scale([&mut ftl.folds, &mut ftl.padding_writes, &mut nand.reads, &mut nand.programs], times);
    let optional = [&mut ftl.wear_levelling_copies, &mut ftl.map_reads, &mut time.bus_bytes];
    scale(optional.into_iter().flatten(), times);
    scale(placement.iter_mut().flat_map(|it| [&mut it.host_writes, &mut it.copies]), times);
    if let Some(it) = flash_cache {
        scale([&mut it.hits, &mut it.misses, &mut it.set_swaps], times);
        scale([&mut it.disk_reads, &mut it.disk_writes, &mut it.disk_bytes], times);
        it.disk_busy_us *= times;
    }
    // Rounding must not break the sum.
    if adds_up {
        nand.programs = ftl.writes.saturating_add(ftl.copies).saturating_add(ftl.metadata_writes);
    }
}

fn scale_blocks(RunResult { ftl, nand, placement, .. }: &mut RunResult, times: f64) {
    scale([&mut ftl.switch_merges, &mut ftl.partial_merges, &mut ftl.full_merges], times);
    scale([&mut ftl.gc_runs, &mut ftl.wear_levelling_moves], times);
    scale([&mut nand.erases, &mut nand.slc_erases], times);
    scale(placement.iter_mut().map(|class| &mut class.erases), times);
}

/// Shares the result's erases out among the blocks of `chip`.
fn lay_wear(result: &mut RunResult, pattern: &Pattern, real: &StackSpec, chip: &Nand) {
    let counts = erase_counts(pattern, chip, result.nand.erases as f64);
    let nand = &mut result.nand;
    nand.erases = counts.iter().copied().map(u64::from).sum();
    nand.slc_erases = nand.slc_erases.min(nand.erases);
    nand.bad_blocks = u64::from(chip.bad_blocks()) + u64::from(real.nand.planes);
    if let Some(wear) = &mut result.wear {
        let leveller_ram = |_| real.ftl.allocator(chip).ok()?.leveller_ram_bytes(chip);
        let total = Spread::of(born_good(chip).map(|block| counts[block.index()]));
        *wear = Wear {
            levelling_ram_bytes: wear.levelling_ram_bytes.and_then(leveller_ram),
            ..Wear::of(chip, &counts, total)
        };
    }
    if let Some(block_wear) = &mut result.block_wear {
        let bad = (0..real.nand.blocks).map(|block| chip.is_bad(BlockId(block))).collect();
        *block_wear = BlockWear { counted: counts.clone(), total: counts, bad };
    }
}

/// About `total` erases. Each block of `chip` wears like the stand-in's at the same place, and none
/// beyond its endurance.
fn erase_counts(pattern: &Pattern, chip: &Nand, total: f64) -> Vec<u32> {
    let good = born_good(chip).count();
    // Each block with its model's erases, and the multiple of those that would wear it out.
    let blocks = || {
        born_good(chip).enumerate().map(|(rank, block)| {
            let (erases, wear) = pattern.blocks[rank * pattern.blocks.len() / good];
            (block, f64::from(erases), f64::from(chip.endurance_of(block)) / wear)
        })
    };
    let evenly = total / blocks().map(|(_, erases, _)| erases).sum::<f64>().max(1.0);
    let first_death = blocks().map(|(.., fatal)| fatal).fold(f64::INFINITY, f64::min);
    // A few busy blocks do not multiply with the device, so only some of their likenesses wear.
    let times = if pattern.is_sparse { evenly.max(first_death) } else { evenly };
    let (mut counts, mut owed) = (vec![0; chip.spec().blocks as usize], 0.5);
    let mut first_dead = (f64::INFINITY, 0, 0);
    for (block, erases, fatal) in blocks().filter(|&(_, erases, _)| erases > 0.0) {
        owed += evenly / times;
        if owed >= 1.0 {
            owed -= 1.0;
            counts[block.index()] = (erases * times.min(fatal)).round() as u32;
            if fatal < first_dead.0 {
                first_dead = (fatal, block.index(), (erases * fatal).round() as u32);
            }
        }
    }
    // The life ends with a block at its endurance, however far the others are from theirs.
    counts[first_dead.1] = first_dead.2;
    counts
}
