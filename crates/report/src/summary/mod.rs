//! One run in words, layer by layer. The terminal and the HTML page both show it.

use flashlab::RunResult;
use flashlab::result::{Buffer, Latency, Spread};

use crate::format::{Unit, count, counted, number, plain, printable};
use crate::writes;

/// What there is to say of one layer.
pub(crate) struct Section {
    pub(crate) title: &'static str,
    /// Each line is a list of facts, which are never split when the line is wrapped.
    pub(crate) lines: Vec<Vec<String>>,
}

/// The title of the section under which the terminal draws its histogram.
pub(crate) const WEAR: &str = "Wear";

type Lines = Vec<Vec<String>>;

/// A list of facts, each a `String` or an `Option` of one.
macro_rules! facts {
    ($($fact:expr),* $(,)?) => {
        [$(Option::<String>::from($fact)),*].into_iter().flatten().collect::<Vec<_>>()
    };
}

// After the macro, which it uses.
pub(crate) mod lifetime;

/// The sections from the top of the stack down, without those of absent layers.
pub(crate) fn sections(result: &RunResult) -> Vec<Section> {
    let mut sections = if is_at_rest(result) {
        let nand = facts![geometry(result), nonzero(result.nand.bad_blocks, "bad block")];
        vec![("FTL", vec![mapping(result)]), ("NAND", vec![nand]), (WEAR, wear(result))]
    } else {
        vec![
            ("Lifetime", lifetime::moments(result)),
            ("Assuming", lifetime::assumptions(result)),
            ("Trace", trace(result)),
            ("Stand-in", lifetime::stand_in(result)),
            ("Buffer", buffer(result, "buffer", result.buffer.as_ref())),
            ("Device buffer", buffer(result, "device_buffer", result.device_buffer.as_ref())),
            ("FTL", ftl(result)),
            ("Writes", vec![writes(result)]),
            ("Flash cache", flash_cache(result)),
            ("NAND", nand(result)),
            (WEAR, wear(result)),
            ("Time", time(result)),
            ("Latency", latency(result)),
            ("Energy", energy(result)),
        ]
    };
    sections.iter_mut().for_each(|(_, lines)| lines.retain(|line| !line.is_empty()));
    let filled = sections.into_iter().filter(|(_, lines)| !lines.is_empty());
    filled.map(|(title, lines)| Section { title, lines }).collect()
}

/// A stored image has a device and its wear, but served no request.
fn is_at_rest(result: &RunResult) -> bool {
    result.trace.requests == 0 && result.nand.programs == 0 && result.nand.reads == 0
}

/// The erases that a histogram should show: the counted ones, or those of the chip's whole life.
pub(crate) fn shown_wear(result: &RunResult) -> Option<&Spread> {
    let wear = result.wear.as_ref()?;
    Some(if is_at_rest(result) { &wear.total } else { &wear.counted })
}

/// What was replayed.
pub(crate) fn input_name(result: &RunResult) -> String {
    let format = printable(&result.trace.format);
    match (result.traces.as_slice(), setting(result, "workload.pattern")) {
        ([], Some(pattern)) if format == "generated" => format!("{pattern} workload"),
        ([], _) => format,
        ([first, _, _, _, ..], _) => {
            format!("{} and {} more ({format})", printable(first), result.traces.len() - 1)
        }
        (names, _) => format!("{} ({format})", printable(&names.join(" + "))),
    }
}

fn setting(result: &RunResult, key: &str) -> Option<String> {
    result.setting(key).filter(|value| !value.is_null()).map(|value| printable(&plain(value)))
}

fn whole_setting(result: &RunResult, key: &str) -> Option<u64> {
    result.setting(key)?.as_u64()
}

fn nonzero(value: u64, noun: &str) -> Option<String> {
    (value > 0).then(|| counted(value, noun))
}

fn named(name: &str, unit: Unit, value: impl Into<Option<f64>>) -> Option<String> {
    value.into().map(|value| format!("{name} {}", unit.text(value)))
}

fn bytes(value: u64) -> String {
    Unit::Bytes.text(value as f64)
}

fn trace(result: &RunResult) -> Lines {
    let trace = &result.trace;
    let warmup = whole_setting(result, "replay.warmup").filter(|&requests| requests > 0);
    let repeat = whole_setting(result, "replay.repeat").filter(|&times| times > 1);
    vec![
        facts![
            input_name(result),
            counted(trace.requests, "request"),
            nonzero(trace.distinct_pages, "distinct page"),
            nonzero(trace.volumes, "volume").filter(|_| trace.volumes > 1),
            repeat.map(|times| format!("played {}", counted(times, "time"))),
            warmup.map(|requests| format!("warm-up of {}", count(requests))),
        ],
        facts![
            format!("{} ({})", counted(trace.reads, "read"), bytes(trace.bytes_read)),
            format!("{} ({})", counted(trace.writes, "write"), bytes(trace.bytes_written)),
            nonzero(trace.trims, "trim"),
            nonzero(trace.flushes, "flush"),
            nonzero(trace.skipped_lines, "skipped line"),
        ],
    ]
}

fn buffer(result: &RunResult, table: &str, buffer: Option<&Buffer>) -> Lines {
    let Some(buffer) = buffer else { return Vec::new() };
    let key = |name: &str| format!("{table}.{name}");
    let pages = whole_setting(result, &key("pages")).map(|pages| counted(pages, "page"));
    vec![
        facts![
            setting(result, &key("policy")),
            pages.or_else(|| setting(result, &key("size"))),
            named("hit ratio", Unit::Share, buffer.hit_ratio),
            named("warm hit ratio", Unit::Share, buffer.warm_hit_ratio),
        ],
        facts![
            counted(buffer.hits, "hit"),
            counted(buffer.misses, "miss"),
            counted(buffer.fetches, "fetch"),
            counted(buffer.write_backs, "write-back"),
            nonzero(buffer.padding_writes, "padding write"),
        ],
    ]
}

fn mapping(result: &RunResult) -> Vec<String> {
    let device = result.device.as_ref();
    facts![
        setting(result, "ftl.kind"),
        device.map(|it| bytes(it.logical_pages.saturating_mul(it.page_bytes.into()))),
        named("over-provisioning", Unit::Share, device.and_then(|it| it.over_provisioning)),
        named("usable", Unit::Share, device.and_then(|it| it.usable_over_provisioning)),
        device
            .filter(|it| it.units_per_page > 1)
            .map(|it| format!("units of {}", bytes(writes::unit_bytes(it)))),
    ]
}

/// A flash cache programs pages when it is read, so a ratio to its writes would mislead.
fn amplification(result: &RunResult, kind: &str, ratio: Option<f64>) -> Option<String> {
    let ratio = ratio.filter(|_| result.flash_cache.is_none());
    named(&format!("{kind} amplification"), Unit::Number, ratio)
}

fn ftl(result: &RunResult) -> Lines {
    let ftl = &result.ftl;
    let mut first = mapping(result);
    first.extend(amplification(result, "write", ftl.write_amplification));
    let merged = [ftl.switch_merges, ftl.partial_merges, ftl.full_merges] != [0; 3];
    let merges = |value, kind| merged.then(|| counted(value, kind));
    vec![
        first,
        facts![
            counted(ftl.reads, "read"),
            counted(ftl.writes, "write"),
            counted(ftl.copies, "copy"),
            nonzero(ftl.padding_writes, "padding write"),
            nonzero(ftl.metadata_writes, "metadata write"),
        ],
        facts![
            named("map hit ratio", Unit::Share, ftl.map_hit_ratio),
            ftl.map_reads.map(|reads| counted(reads, "map read")),
        ],
        facts![
            merges(ftl.switch_merges, "switch merge"),
            merges(ftl.partial_merges, "partial merge"),
            merges(ftl.full_merges, "full merge"),
            nonzero(ftl.gc_runs, "garbage collection"),
            nonzero(ftl.wear_levelling_moves, "wear-levelling move"),
        ],
        facts![
            ftl.merged_logs.and_then(|logs| nonzero(logs, "merged log block")),
            named("logical blocks in each", Unit::Number, ftl.blocks_per_merged_log),
        ],
    ]
}

fn writes(result: &RunResult) -> Vec<String> {
    let causes = writes::by_cause(result);
    let total: f64 = causes.iter().map(|&(_, units)| units as f64).sum();
    causes
        .iter()
        .filter_map(|&(cause, units)| named(cause, Unit::Share, units as f64 / total))
        .collect()
}

fn flash_cache(result: &RunResult) -> Lines {
    let Some(cache) = &result.flash_cache else { return Vec::new() };
    vec![
        facts![
            setting(result, "ftl.flash-cache.size").filter(|_| result.device.is_some()),
            result.device.is_none().then(|| "no flash".into()),
            named("hit ratio", Unit::Share, cache.hit_ratio),
            counted(cache.hits, "hit"),
            counted(cache.misses, "miss"),
            nonzero(cache.set_swaps, "set swap"),
        ],
        facts![
            counted(cache.disk_reads, "disk read"),
            counted(cache.disk_writes, "disk write"),
            named("disk busy", Unit::Micros, cache.disk_busy_us)
        ],
    ]
}

fn geometry(result: &RunResult) -> Option<String> {
    let device = result.device.as_ref()?;
    let blocks = counted(device.physical_blocks, "block");
    let page = bytes(device.page_bytes.into());
    let planes =
        if device.planes > 1 { format!(" in {} planes", device.planes) } else { String::new() };
    Some(format!("{blocks} of {} x {page}{planes}", device.pages_per_block))
}

fn nand(result: &RunResult) -> Lines {
    let nand = &result.nand;
    if result.flash_cache.is_some() && result.device.is_none() {
        return Vec::new();
    }
    vec![
        facts![
            geometry(result),
            nonzero(nand.bad_blocks, "bad block"),
            amplification(result, "end-to-end", nand.end_to_end_amplification),
        ],
        facts![
            counted(nand.reads, "read"),
            counted(nand.programs, "program"),
            counted(nand.erases, "erase"),
            (nand.slc_erases > 0)
                .then(|| format!("{} of them in SLC mode", count(nand.slc_erases))),
        ],
    ]
}

fn wear(result: &RunResult) -> Lines {
    let (Some(wear), Some(shown)) = (&result.wear, shown_wear(result)) else { return Vec::new() };
    let line = |title: &str, spread: &Spread| {
        facts![
            format!("{title}: min {}", count(spread.min.into())),
            named("mean", Unit::Number, spread.mean),
            format!("max {}", count(spread.max.into())),
            named("std dev", Unit::Number, spread.stddev),
        ]
    };
    let mut lines = vec![line("erases per block", shown)];
    if wear.total != *shown && !wear.total.histogram.is_empty() {
        lines.push(line("good blocks, since new", &wear.total));
    }
    lines
}

fn time(result: &RunResult) -> Lines {
    let time = &result.time;
    vec![facts![
        named("NAND busy", Unit::Micros, time.busy_us),
        named("elapsed", Unit::Micros, time.elapsed_us),
        time.iops.map(|iops| format!("{} IOPS", number(iops))),
        time.bytes_per_second.map(|rate| Unit::BytesPerSecond.text(rate)),
        named("die utilisation", Unit::Share, time.die_utilisation),
        named("bus utilisation", Unit::Share, time.bus_utilisation),
    ]]
}

fn latency(result: &RunResult) -> Lines {
    let line = |kind: &str, latency: &Latency| {
        facts![
            named(&format!("{kind}: mean"), Unit::Micros, latency.mean_us),
            named("p50", Unit::Micros, latency.p50_us),
            named("p99", Unit::Micros, latency.p99_us),
            named("p99.9", Unit::Micros, latency.p999_us),
            named("max", Unit::Micros, latency.max_us),
        ]
    };
    let kinds = result
        .latency
        .iter()
        .flat_map(|it| [("read", &it.read), ("write", &it.write), ("flush", &it.flush)]);
    kinds.filter_map(|(kind, latency)| Some(line(kind, latency.as_ref()?))).collect()
}

fn energy(result: &RunResult) -> Lines {
    let energy = &result.energy;
    let part = |name, joules: f64| named(name, Unit::Joules, (joules > 0.0).then_some(joules));
    vec![facts![
        part("total", energy.joules),
        part("NAND", energy.nand_joules),
        part("controller", energy.controller_joules),
        part("DRAM", energy.dram_joules),
        part("disk", energy.disk_joules),
        // With timing off, no dies work together, so the mean is no device's power.
        named("mean power", Unit::Watts, energy.watts.filter(|_| result.time.elapsed_us.is_some())),
    ]]
}
