//! Simulated time, latency and energy.

use serde::{Deserialize, Serialize};

/// Simulated time. All but the first two need timing on.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Time {
    /// The time of all reads, programs and erases, one after another. Planes share theirs.
    pub busy_us: f64,
    /// The bytes that went to and from the dies. Results of version 0.1.0 may lack it.
    #[serde(default)]
    pub bus_bytes: Option<u64>,
    /// From the first arrival to the last completion.
    pub elapsed_us: Option<f64>,
    /// Requests a second.
    pub iops: Option<f64>,
    /// Bytes read and written a second.
    pub bytes_per_second: Option<f64>,
    /// The mean share of the elapsed time that a die was working.
    pub die_utilisation: Option<f64>,
    /// The mean share of the elapsed time that a bus was carrying a page, if `timing.bus` is set.
    pub bus_utilisation: Option<f64>,
}

/// The latencies of requests.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Latencies {
    /// Of reads, if there were any.
    pub read: Option<Latency>,
    /// Of writes, if there were any.
    pub write: Option<Latency>,
    /// Of flushes, if there were any. Results of version 0.1.0 lack it.
    #[serde(default)]
    pub flush: Option<Latency>,
    /// As the run went on.
    pub history: LatencyHistory,
}

/// The distribution of one kind of request's latency.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Latency {
    /// The mean.
    pub mean_us: f64,
    /// The median.
    pub p50_us: f64,
    /// The 99th percentile.
    pub p99_us: f64,
    /// The 99.9th percentile.
    pub p999_us: f64,
    /// The longest.
    pub max_us: f64,
    /// Pairs of a quantile, from 0 to 1, and the latency in microseconds there.
    pub quantiles: Vec<(f64, f64)>,
}

/// Latency in consecutive spans of the run, as columns of equal length.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LatencyHistory {
    /// The end of each span, from the first arrival.
    pub time_us: Vec<f64>,
    /// The mean latency of its reads.
    pub read_mean_us: Vec<Option<f64>>,
    /// The longest of its reads.
    pub read_max_us: Vec<Option<f64>>,
    /// The mean latency of its writes.
    pub write_mean_us: Vec<Option<f64>>,
    /// The longest of its writes.
    pub write_max_us: Vec<Option<f64>>,
}

/// Energy, active and idle.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Energy {
    /// The sum of the parts.
    pub joules: f64,
    /// The mean power, `joules / seconds`.
    pub watts: Option<f64>,
    /// The chip.
    pub nand_joules: f64,
    /// The device's controller.
    #[serde(default)]
    pub controller_joules: f64,
    /// The buffers.
    pub dram_joules: f64,
    /// The disk under a flash cache.
    pub disk_joules: f64,
    /// The share of `joules` that parts drew while they worked.
    pub active_joules: f64,
    /// The rest.
    pub idle_joules: f64,
    /// The time over which power was drawn: the elapsed time, or with timing off the busy time of
    /// the chip and the disk.
    pub seconds: f64,
}
