//! Counters as the run went on.

use serde::{Deserialize, Serialize};

/// Up to 128 evenly spaced samples and the run's end, as columns of equal length.
///
/// Counts are running totals since the warm-up.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct History {
    /// Requests replayed.
    pub requests: Vec<u64>,
    /// Bytes that they wrote.
    pub host_bytes_written: Vec<u64>,
    /// Blocks erased.
    pub erases: Vec<u64>,
    /// Write amplification since the sample before.
    pub write_amplification: Vec<Option<f64>>,
    /// The erases of the least worn block.
    pub wear_min: Vec<u32>,
    /// The mean erases of a block.
    pub wear_mean: Vec<f64>,
    /// The erases of the most worn block.
    pub wear_max: Vec<u32>,
    /// The standard deviation of the blocks' erases.
    pub wear_stddev: Vec<f64>,
}
