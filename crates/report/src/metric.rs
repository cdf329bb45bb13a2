//! The fields that studies compare, and what their numbers mean.

use crate::format::Unit;

/// The usual columns of a comparison, from the top of the stack down, each with its heading in a
/// terminal. A line break marks where that wraps.
const COMPARED: [(&str, &str); 23] = [
    ("buffer.hit_ratio", "hit\nratio"),
    ("bounds.miss_factor", "misses\n/ Belady"),
    ("buffer.write_backs", "write-\nbacks"),
    ("bounds.write_back_factor", "write-backs\n/ least"),
    ("buffer.padding_writes", "padding\nwrites"),
    ("device_buffer.hit_ratio", "device buffer\nhit ratio"),
    ("device_buffer.write_backs", "device buffer\nwrite-backs"),
    ("device_buffer.padding_writes", "device buffer\npadding"),
    ("flash_cache.hit_ratio", "flash cache\nhit ratio"),
    ("flash_cache.disk_reads", "disk\nreads"),
    ("nand.erases", "erases"),
    ("ftl.write_amplification", "write\nampl."),
    ("wear.max", "max\nwear"),
    ("time.busy_us", "NAND\nbusy"),
    ("time.elapsed_us", "elapsed\ntime"),
    ("time.iops", "IOPS"),
    ("latency.read.p99_us", "read\np99"),
    ("latency.write.p99_us", "write\np99"),
    ("energy.joules", "energy"),
    ("lifetime.years", "years"),
    ("lifetime.host_bytes_written", "bytes\nwritten"),
    ("lifetime.drive_writes", "drive\nwrites"),
    ("lifetime.endurance_used", "endurance\nused"),
];

pub(crate) fn compared() -> impl Iterator<Item = &'static str> {
    COMPARED.into_iter().map(|(field, _)| field)
}

pub(crate) fn terse_heading(field: &str) -> &str {
    COMPARED.into_iter().find(|(known, _)| *known == field).map_or(field, |(_, heading)| heading)
}

/// A field's unit, which its name gives away.
pub(crate) fn unit_of(field: &str) -> Unit {
    let ends = |suffixes: &[&str]| suffixes.iter().any(|suffix| field.ends_with(suffix));
    match field {
        _ if ends(&["_us"]) => Unit::Micros,
        _ if ends(&["joules"]) => Unit::Joules,
        _ if ends(&["watts"]) => Unit::Watts,
        _ if ends(&["bytes_per_second"]) => Unit::BytesPerSecond,
        _ if ends(&["hit_ratio", "_used", "utilisation", "over_provisioning"]) => Unit::Share,
        _ if field.contains("bytes") => Unit::Bytes,
        _ => Unit::Number,
    }
}

/// Most fields are costs. These are gains.
pub(crate) fn higher_is_better(field: &str) -> bool {
    let gains = ["hits", "hit_ratio", "iops", "bytes_per_second", "utilisation"];
    field.starts_with("lifetime.") || gains.iter().any(|gain| field.ends_with(gain))
}

/// Whether the field adds up over a run, and so grows with its length.
pub(crate) fn is_total(field: &str) -> bool {
    let starts = ["lifetime.", "device.", "latency."];
    let ends = [
        "_ratio",
        "amplification",
        "_factor",
        "utilisation",
        "iops",
        "_per_second",
        "_per_merged_log",
        "watts",
    ];
    !starts.iter().any(|start| field.starts_with(start))
        && !ends.iter().any(|end| field.ends_with(end))
}
