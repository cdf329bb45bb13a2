//! `[lifetime]`: how a device's life is measured and stated.

use crate::config::{Kind, keys};

keys! {
    /// The bytes written each day, for the life in years; by default from the trace's times.
    DAILY_WRITES: Option<u64> = "lifetime.daily_writes", Kind::Size(1, u64::MAX), "";
    /// The service life that drive writes per day (DWPD) are stated for.
    WARRANTY_YEARS: f64 = "lifetime.warranty_years", Kind::Real(0.01, 1000.0), "5";
    /// Extrapolate from a shorter run instead of wearing the device out.
    ESTIMATE: bool = "lifetime.estimate", Kind::Switch, "false";
}
