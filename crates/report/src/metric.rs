//! The fields that studies compare, and what their numbers mean.

use crate::format::Unit;

/// A field with a name for people.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Metric<'a> {
    pub(crate) field: &'a str,
    /// For a chart.
    pub(crate) label: &'a str,
    /// A line break marks where a table's heading wraps.
    pub(crate) heading: &'a str,
}

/// The columns of a comparison, from the top of the stack down. Those without values are left out.
pub(crate) const COMPARED: [Metric<'static>; 23] = [
    Metric::new("buffer.hit_ratio", "Hit ratio", "hit\nratio"),
    Metric::new("bounds.miss_factor", "Misses over Belady's", "misses\n/ Belady"),
    Metric::new("buffer.write_backs", "Write-backs", "write-\nbacks"),
    Metric::new("bounds.write_back_factor", "Write-backs over the least", "write-backs\n/ least"),
    Metric::new("buffer.padding_writes", "Padding writes", "padding\nwrites"),
    Metric::new("device_buffer.hit_ratio", "Device buffer hit ratio", "device buffer\nhit ratio"),
    Metric::new(
        "device_buffer.write_backs",
        "Device buffer write-backs",
        "device buffer\nwrite-backs",
    ),
    Metric::new("device_buffer.padding_writes", "Device buffer padding", "device buffer\npadding"),
    Metric::new("flash_cache.hit_ratio", "Flash cache hit ratio", "flash cache\nhit ratio"),
    Metric::new("flash_cache.disk_reads", "Disk reads", "disk\nreads"),
    Metric::new("nand.erases", "Erases", "erases"),
    Metric::new("ftl.write_amplification", "Write amplification", "write\nampl."),
    Metric::new("wear.max", "Erases of the most worn block", "max\nwear"),
    Metric::new("time.busy_us", "Busy time", "NAND\nbusy"),
    Metric::new("time.elapsed_us", "Elapsed time", "elapsed\ntime"),
    Metric::new("time.iops", "Requests a second", "IOPS"),
    Metric::new("latency.read.p99_us", "Read latency, p99", "read\np99"),
    Metric::new("latency.write.p99_us", "Write latency, p99", "write\np99"),
    Metric::new("energy.joules", "Energy", "energy"),
    Metric::new("lifetime.years", "Lifetime in years", "years"),
    Metric::new("lifetime.host_bytes_written", "Lifetime in bytes written", "bytes\nwritten"),
    Metric::new("lifetime.drive_writes", "Lifetime in drive writes", "drive\nwrites"),
    Metric::new("lifetime.endurance_used", "Endurance used", "endurance\nused"),
];

impl<'a> Metric<'a> {
    pub(crate) const fn new(field: &'a str, label: &'a str, heading: &'a str) -> Self {
        Self { field, label, heading }
    }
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
