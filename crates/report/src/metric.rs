//! The fields that studies compare, and what their numbers mean.

use crate::format::Unit;

/// A field with a name for people.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Metric<'a> {
    pub(crate) field: &'a str,
    /// A line break marks where a table's heading wraps.
    pub(crate) heading: &'a str,
}

/// The columns of a comparison, from the top of the stack down. Those without values are left out.
pub(crate) const COMPARED: [Metric<'static>; 20] = [
    Metric::new("buffer.hit_ratio", "hit\nratio"),
    Metric::new("bounds.miss_factor", "misses\n/ Belady"),
    Metric::new("buffer.write_backs", "write-\nbacks"),
    Metric::new("bounds.write_back_factor", "write-backs\n/ least"),
    Metric::new("device_buffer.hit_ratio", "device buffer\nhit ratio"),
    Metric::new("device_buffer.write_backs", "device buffer\nwrite-backs"),
    Metric::new("flash_cache.hit_ratio", "flash cache\nhit ratio"),
    Metric::new("flash_cache.disk_reads", "disk\nreads"),
    Metric::new("nand.erases", "erases"),
    Metric::new("ftl.write_amplification", "write\nampl."),
    Metric::new("wear.max", "max\nwear"),
    Metric::new("time.busy_us", "busy\ntime"),
    Metric::new("time.elapsed_us", "elapsed\ntime"),
    Metric::new("time.iops", "IOPS"),
    Metric::new("latency.read.p99_us", "read\np99"),
    Metric::new("latency.write.p99_us", "write\np99"),
    Metric::new("energy.joules", "energy"),
    Metric::new("lifetime.drive_writes", "drive\nwrites"),
    Metric::new("lifetime.endurance_used", "endurance\nused"),
    Metric::new("lifetime.years", "years"),
];

impl<'a> Metric<'a> {
    pub(crate) const fn new(field: &'a str, heading: &'a str) -> Self {
        Self { field, heading }
    }
}

/// A field's unit, which its name gives away.
pub(crate) fn unit_of(field: &str) -> Unit {
    let ends = |suffixes: &[&str]| suffixes.iter().any(|suffix| field.ends_with(suffix));
    match field {
        _ if ends(&["_us"]) => Unit::Micros,
        _ if ends(&["joules"]) => Unit::Joules,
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
