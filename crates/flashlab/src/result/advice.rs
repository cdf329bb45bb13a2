//! What would make a device last longer.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::Lifetime;

/// The result of [`Simulation::advise`](crate::Simulation::advise).
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Advice {
    /// See [`SCHEMA`](super::SCHEMA).
    pub schema: u32,
    /// The version of flashlab that gave it.
    pub version: String,
    /// The trace files as they were named; empty for a generated workload.
    pub traces: Vec<String>,
    /// The config of the device as it is, with every key resolved.
    pub config: Value,
    /// The life that was asked for.
    pub target_years: Option<f64>,
    /// The device as it is.
    pub baseline: Trial,
    /// Every change that was tried, the longest life first.
    pub options: Vec<Trial>,
    /// The place in `options` of the cheapest one that reaches the target. It is absent if none
    /// does, or if the baseline does.
    pub cheapest: Option<usize>,
    /// Why the advice might mislead.
    pub warnings: Vec<String>,
}

/// The estimated life of a device with some changes.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// The keys and values that repeat it, on top of the baseline's.
    pub set: Map<String, Value>,
    /// Its life. In JSON these fields stand directly in the trial.
    #[serde(flatten)]
    pub life: Lifetime,
    /// Its life in bytes written, as a multiple of the baseline's.
    pub gain: f64,
    /// Whether it lasts the years that were asked for, if any were.
    pub reaches_target: Option<bool>,
    /// What it costs beyond the baseline.
    pub costs: Costs,
}

/// What a change costs. One with none of these needs only other firmware.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Costs {
    // Costs compare in the order of these fields, so the dearest kind comes first.
    /// Whether flushes are left out or ignored.
    pub drops_flushes: bool,
    /// How much more written data a power cut can lose.
    pub bytes_at_risk: u64,
    /// The capacity that is given up.
    pub capacity_bytes: u64,
    /// The RAM that the buffers and the tables of the leveller and the placement take in addition.
    pub ram_bytes: u64,
}

impl Trial {
    /// The life in years at the low end of its range.
    pub fn years_low(&self) -> Option<f64> {
        let first = &self.life.first_block;
        Some(first.years? * (self.life.drive_writes_low? / first.drive_writes))
    }
}
