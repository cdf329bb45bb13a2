//! Reading the layers' counters into a result. They never reset, so a meter subtracts its start.

mod idle;

use flashlab_buffer::BufferCounters;
use flashlab_core::BlockId;
use flashlab_ftl::{FtlCounters, Medium, StreamCounters};
use flashlab_nand::{Nand, NandCounters, NandSpec};

use super::history::{Sample, Samples};
use super::{Description, cache, warnings};
use crate::config::keys::timing::speeds;
use crate::energy::energy;
use crate::result::{self, BlockWear, RunResult, SCHEMA, Spread, ratio};
use crate::stack::{Stack, StackSpec};
use crate::timing::Stopwatch;

/// What the host has asked of a stack.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Demand {
    pub(crate) requests: u64,
    pub(crate) bytes_written: u64,
}

/// Every counter of a stack at one moment.
#[derive(Clone, Copy)]
struct Reading {
    demand: Demand,
    host_buffer: Option<BufferCounters>,
    device_buffer: Option<BufferCounters>,
    ftl: FtlCounters,
    nand: NandCounters,
}

impl Reading {
    fn of(stack: &Stack, demand: Demand) -> Self {
        Self {
            demand,
            host_buffer: stack.top.counters(),
            device_buffer: stack.top.below().counters(),
            ftl: stack.ftl().counters(),
            nand: stack.ftl().nand_counters(),
        }
    }
}

/// Measures a stack from the moment that it is started.
pub(crate) struct Meter {
    start: Reading,
    erases_at_start: Vec<u32>,
    streams_at_start: Vec<StreamCounters>,
    samples: Samples,
}

impl Meter {
    pub(crate) fn start(stack: &Stack, demand: Demand) -> Self {
        let erases_at_start = erase_counts(stack).to_vec();
        let samples = Samples::new(erases_at_start.len() as u64);
        let streams_at_start = stack.ftl().streams().to_vec();
        Self { start: Reading::of(stack, demand), erases_at_start, streams_at_start, samples }
    }

    /// The `requests` at which [`take_sample`](Self::take_sample) is due.
    pub(crate) fn next_sample(&self) -> u64 {
        self.start.demand.requests + self.samples.due()
    }

    pub(crate) fn take_sample(&mut self, stack: &Stack, demand: Demand) {
        self.samples.push(self.sample(stack, demand));
    }

    fn sample(&self, stack: &Stack, demand: Demand) -> Sample {
        let (now, start) = (Reading::of(stack, demand), &self.start);
        let erases = now.nand.erases - start.nand.erases;
        let unchanged = self.samples.last().filter(|last| last.erases == erases);
        Sample {
            requests: demand.requests - start.demand.requests,
            bytes_written: demand.bytes_written - start.demand.bytes_written,
            ftl_writes: now.ftl.writes - start.ftl.writes,
            programs: now.nand.programs - start.nand.programs,
            erases,
            wear: unchanged.map_or_else(
                || Spread::without_histogram(self.counted_erases(stack)),
                |last| last.wear.clone(),
            ),
        }
    }

    fn counted_erases(&self, stack: &Stack) -> impl Iterator<Item = u32> + Clone {
        erase_counts(stack).iter().zip(&self.erases_at_start).map(|(now, start)| now - start)
    }

    /// All that has happened since the start.
    pub(crate) fn result(
        &self,
        stack_spec: &StackSpec,
        stack: &Stack,
        demand: Demand,
        input: &Description,
        stopwatch: Option<&Stopwatch>,
    ) -> RunResult {
        let (now, start) = (Reading::of(stack, demand), &self.start);
        let chip = stack.ftl().nand();
        let nand = nand_section(&now, start, chip, &stack_spec.nand);
        let mut result = RunResult {
            schema: SCHEMA,
            version: env!("CARGO_PKG_VERSION").into(),
            config: stack_spec.config.to_json(),
            device: chip.map(|_| device_section(stack_spec)),
            trace: input.trace.clone(),
            buffer: now.host_buffer.zip(start.host_buffer).map(buffer_section),
            device_buffer: now.device_buffer.zip(start.device_buffer).map(buffer_section),
            ftl: ftl_section(&now.ftl, &start.ftl, nand.programs, stack_spec.units_per_page()),
            placement: self.placement_section(stack_spec, stack),
            flash_cache: cache::section(stack_spec, &now.ftl, &start.ftl),
            wear: chip.map(|chip| self.wear_section(stack, chip)),
            time: time_section(stack_spec, &now.nand, &start.nand),
            history: self.samples.history(&self.sample(stack, demand), stack_spec.units_per_page()),
            nand,
            ..RunResult::default()
        };
        result.warnings = input.summary.warnings.clone();
        result.warnings.extend(warnings::about(&result, stack_spec, stack, input));
        if let Some(stopwatch) = stopwatch {
            stopwatch.report(stack_spec, &mut result);
        }
        result.energy = energy(stack_spec, &result);
        result
    }

    pub(crate) fn block_wear(&self, stack: &Stack) -> Option<BlockWear> {
        let chip = stack.ftl().nand()?;
        Some(BlockWear {
            counted: self.counted_erases(stack).collect(),
            total: chip.erase_counts().to_vec(),
            bad: (0..chip.spec().blocks).map(|block| chip.is_bad(BlockId(block))).collect(),
        })
    }

    fn placement_section(&self, stack_spec: &StackSpec, stack: &Stack) -> Vec<result::Class> {
        let class = |(now, start): (&StreamCounters, &StreamCounters)| result::Class {
            host_writes: now.host_writes - start.host_writes,
            copies: now.copies - start.copies,
            erases: (now.emptied - start.emptied) * u64::from(stack_spec.nand.planes),
            victim_live_share: ratio(
                now.valid_in_victims - start.valid_in_victims,
                (now.victims - start.victims) * u64::from(stack_spec.shape.pages_per_block),
            ),
        };
        stack.ftl().streams().iter().zip(&self.streams_at_start).map(class).collect()
    }

    fn wear_section(&self, stack: &Stack, chip: &Nand) -> result::Wear {
        let counted: Vec<u32> = self.counted_erases(stack).collect();
        let blocks = chip.erase_counts().iter().copied().zip(0..);
        let good =
            blocks.filter(|&(_, block)| !chip.is_bad(BlockId(block))).map(|(erases, _)| erases);
        result::Wear {
            levelling_ram_bytes: stack.ftl().leveller_ram_bytes(),
            ..result::Wear::of(chip, &counted, Spread::of(good))
        }
    }
}

fn erase_counts(stack: &Stack) -> &[u32] {
    stack.ftl().nand().map_or(&[], Nand::erase_counts)
}

pub(crate) fn device_section(stack_spec: &StackSpec) -> result::Device {
    let (chip, capacity_bytes) =
        (&stack_spec.nand, stack_spec.capacity_bytes().unwrap_or_default());
    let physical_pages = u64::from(chip.blocks) * u64::from(chip.pages_per_block);
    result::Device {
        logical_pages: capacity_bytes.div_ceil(chip.page_bytes.into()),
        physical_blocks: chip.blocks.into(),
        over_provisioning: (physical_pages * u64::from(chip.page_bytes))
            .checked_sub(capacity_bytes)
            .and_then(|spare| ratio(spare, capacity_bytes))
            .filter(|_| stack_spec.ftl.medium() == Medium::Flash),
        usable_over_provisioning: stack_spec.plan.and_then(|plan| plan.held_blocks).map(|held| {
            let good = u64::from(chip.blocks) - chip.factory_bad_blocks(chip.blocks.into());
            let usable = (good - good % u64::from(chip.planes)).saturating_sub(held.into());
            let block_bytes = u64::from(chip.pages_per_block) * u64::from(chip.page_bytes);
            (usable * block_bytes).saturating_sub(capacity_bytes) as f64 / capacity_bytes as f64
        }),
        page_bytes: chip.page_bytes,
        pages_per_block: chip.pages_per_block,
        units_per_page: (chip.page_bytes / stack_spec.shape.page_bytes).max(1),
        planes: chip.planes,
    }
}

fn buffer_section((now, start): (BufferCounters, BufferCounters)) -> result::Buffer {
    let (hits, misses) = (now.hits - start.hits, now.misses - start.misses);
    let first_references = now.first_references - start.first_references;
    result::Buffer {
        hits,
        misses,
        hit_ratio: ratio(hits, hits + misses),
        warm_hit_ratio: ratio(hits, hits + misses - first_references),
        fetches: now.fetches - start.fetches,
        write_backs: now.write_backs - start.write_backs,
        padding_writes: now.padding_writes - start.padding_writes,
    }
}

fn ftl_section(
    now: &FtlCounters,
    start: &FtlCounters,
    programs: u64,
    units_per_page: f64,
) -> result::Ftl {
    let map_hits = now.map_hits - start.map_hits;
    let map_lookups = map_hits + now.map_misses - start.map_misses;
    let merges = |ftl: &FtlCounters| ftl.switch_merges + ftl.partial_merges + ftl.full_merges;
    let merged_logs = now.merged_logs - start.merged_logs;
    result::Ftl {
        reads: now.reads - start.reads,
        writes: now.writes - start.writes,
        copies: now.copies - start.copies,
        metadata_writes: now.metadata_writes - start.metadata_writes,
        switch_merges: now.switch_merges - start.switch_merges,
        partial_merges: now.partial_merges - start.partial_merges,
        full_merges: now.full_merges - start.full_merges,
        gc_runs: now.gc_runs - start.gc_runs,
        wear_levelling_moves: now.wear_levelling_moves - start.wear_levelling_moves,
        write_amplification: ratio(programs, now.writes - start.writes)
            .map(|pages| pages * units_per_page),
        wear_levelling_copies: Some(now.wear_levelling_copies - start.wear_levelling_copies),
        folds: now.folds - start.folds,
        padding_writes: now.padding_writes - start.padding_writes,
        map_hit_ratio: ratio(map_hits, map_lookups),
        map_reads: (map_lookups > 0).then(|| now.map_reads - start.map_reads),
        merged_logs: Some(merged_logs),
        blocks_per_merged_log: ratio(merges(now) - merges(start), merged_logs),
    }
}

fn nand_section(
    now: &Reading,
    start: &Reading,
    chip: Option<&Nand>,
    spec: &NandSpec,
) -> result::Nand {
    let programs = now.nand.programs - start.nand.programs;
    let programs_per_byte = ratio(programs, now.demand.bytes_written - start.demand.bytes_written);
    result::Nand {
        reads: now.nand.reads - start.nand.reads,
        programs,
        erases: now.nand.erases - start.nand.erases,
        slc_erases: (now.nand.slc.erases - start.nand.slc.erases) * u64::from(spec.planes),
        bad_blocks: chip.map_or(0, |chip| chip.bad_blocks().into()),
        end_to_end_amplification: programs_per_byte.map(|share| share * f64::from(spec.page_bytes)),
    }
}

fn time_section(stack_spec: &StackSpec, now: &NandCounters, start: &NandCounters) -> result::Time {
    let (chip, speeds) = (&stack_spec.nand, speeds(&stack_spec.config));
    let busy_ns = |counters: &NandCounters| -> u128 {
        let NandCounters { reads, programs, erases, shared, slc, .. } = *counters;
        let array_times = [
            (reads - shared.reads - slc.reads, speeds.read_ns),
            (slc.reads, speeds.slc_read_ns),
            (programs - shared.programs - slc.programs, speeds.program_ns),
            (slc.programs, speeds.slc_program_ns),
            (erases - shared.erases, speeds.erase_ns),
        ];
        array_times.iter().map(|&(count, ns)| u128::from(count) * u128::from(ns)).sum()
    };
    let units_sent =
        if chip.is_striped() { now.units_sent - start.units_sent } else { now.reads - start.reads };
    let units_received = (now.programs - start.programs) * u64::from(chip.units_per_page);
    result::Time {
        busy_us: (busy_ns(now) - busy_ns(start)) as f64 / 1000.0,
        bus_bytes: (units_sent + units_received).checked_mul(chip.unit_bytes().into()),
        ..Default::default()
    }
}
