//! `[replay]`: how a trace meets the device.

use crate::config::{Choice, Kind, MAX_COUNT, choice, keys};

/// What the device holds before the first request.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precondition {
    Empty,
    Full,
    Steady,
}

/// How a trace's addresses become the device's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum AddressMode {
    Direct,
    Pack,
    Wrap,
}

choice!(Precondition: "empty" => Empty, "full" => Full, "steady" => Steady);
choice!(AddressMode: "direct" => Direct, "pack" => Pack, "wrap" => Wrap);

keys! {
    /// What the device holds before the first request. This is never counted.
    PRECONDITION: Precondition = "replay.precondition", Precondition::kind(), "full";
    /// The requests that run before counting starts.
    WARMUP: u64 = "replay.warmup", Kind::Count(0, MAX_COUNT), "0";
    /// How many times the trace is played.
    REPEAT: u64 = "replay.repeat", Kind::Count(1, MAX_COUNT), "1";
    /// How addresses meet the device; by default `pack` for a trace on an `auto` capacity, else `direct`.
    ADDRESSING: Option<AddressMode> = "replay.addressing", AddressMode::kind(), "";
}
