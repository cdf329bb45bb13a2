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
