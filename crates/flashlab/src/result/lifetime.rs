//! How long a device lasted.

use serde::{Deserialize, Serialize};

/// The result of wearing a device out.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lifetime {
    /// When the first block wore out. In JSON its fields stand directly in `lifetime`.
    #[serde(flatten)]
    pub first_block: Milestone,
    /// When the device turned read-only; absent from an estimate.
    pub end: Option<Milestone>,
    /// Whether the figures are extrapolated from a shorter run.
    pub estimated: bool,
    /// The daily write volume behind `years`, as configured or from the trace's times.
    pub bytes_per_day: Option<f64>,
    /// The service life behind `dwpd`.
    pub warranty_years: f64,
    /// For an estimate, the least drive writes that the full run is expected to give.
    pub drive_writes_low: Option<f64>,
    /// For an estimate, the most.
    pub drive_writes_high: Option<f64>,
    /// The run was stopped early. If no block had worn out, the milestone is the moment of the stop.
    #[serde(default)]
    pub unfinished: bool,
    /// How often the trace is played until the first block wears out; absent for a workload.
    pub passes: Option<f64>,
    /// The share of the capacity that the trace reads or writes; absent for a workload.
    pub touched_share: Option<f64>,
    /// The share of the bytes written that the buffers kept from ever reaching flash, at least.
    pub absorbed_share: Option<f64>,
    /// The device that the result's counters are scaled up from, if the real one was not worn out.
    pub stand_in: Option<StandIn>,
}

impl Lifetime {
    /// Whether this is an estimate whose range is so wide that it may well be over 10% off.
    pub fn is_rough(&self) -> bool {
        const WIDEST: f64 = 1.3;
        self.drive_writes_low
            .zip(self.drive_writes_high)
            .is_some_and(|(low, high)| high > WIDEST * low)
    }
}

/// A device that an estimate wore out in place of the real one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StandIn {
    /// Its capacity.
    pub capacity_bytes: u64,
    /// All of its blocks.
    pub physical_blocks: u64,
    /// The pages in each.
    pub pages_per_block: u32,
    /// The erases of a block that it lived for.
    pub endurance: u32,
}

/// The state of a device at one moment of its life.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Milestone {
    /// Bytes that the host had written.
    pub host_bytes_written: u64,
    /// The same in terabytes of 10^12 bytes, as drives are rated.
    pub tbw: f64,
    /// The same in multiples of the capacity.
    pub drive_writes: f64,
    /// All erases / the endurance of all blocks.
    pub endurance_used: f64,
    /// Years until this moment, at `bytes_per_day`.
    pub years: Option<f64>,
    /// The drive writes a day that reach this moment in `warranty_years`.
    pub dwpd: f64,
}
