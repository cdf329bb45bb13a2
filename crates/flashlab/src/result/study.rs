//! The results of many runs, side by side.

use serde::{Deserialize, Serialize};

use super::RunResult;

/// The points of a sweep, in a fixed order.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Study {
    /// The config keys that differ between points. `seed` marks repetitions of one experiment.
    pub varied: Vec<String>,
    /// One for each trace and combination.
    pub points: Vec<Point>,
}

/// A study of this one run, for the reports that take a study.
impl From<RunResult> for Study {
    fn from(result: RunResult) -> Self {
        let trace = result.traces.join(" + ");
        let point = Point { trace, values: Vec::new(), result: Ok(result), bounds: None };
        Self { varied: Vec::new(), points: vec![point] }
    }
}

/// One run of a [`Study`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// The trace as it was named; empty for a generated workload.
    pub trace: String,
    /// The value of each varied key, as a config would write it but without quotes.
    pub values: Vec<String>,
    /// The result, or why there is none.
    pub result: Result<RunResult, String>,
    /// The best that any policy could do with this point's buffer and trace.
    pub bounds: Option<Bounds>,
}

/// What no policy can beat, in buffer pages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bounds {
    /// Belady's misses.
    pub misses: u64,
    /// The least write-backs: Belady on the writes alone.
    pub write_backs: u64,
}
