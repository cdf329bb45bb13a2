//! `[workload]`: the requests that are generated when no trace is named.

use flashlab_trace::{Pattern, Workload};

use crate::config::{Choice, Config, ConfigError, Kind, MAX_COUNT, choice, keys};

choice!(Pattern: "uniform" => Uniform, "zipf" => Zipf, "hot-cold" => HotCold, "sequential" => Sequential, "loop" => Loop);

keys! {
    /// Where requests fall.
    PATTERN: Pattern = "workload.pattern", Pattern::kind(), "uniform";
    /// How many requests there are.
    REQUESTS: u64 = "workload.requests", Kind::Count(1, MAX_COUNT), "1_000_000";
    /// The share of writes among reads and writes.
    WRITE_RATIO: f64 = "workload.write_ratio", Kind::Real(0.0, 1.0), "0.5";
    /// The buffer pages that requests range over; by default the whole device, 512 MiB if its capacity is `auto`.
    PAGES: Option<u64> = "workload.pages", Kind::Count(1, MAX_COUNT), "";
    /// hot-cold: the share of the pages that is hot.
    HOT_PAGES: f64 = "workload.hot_pages", Kind::Real(0.0, 1.0), "0.2";
    /// hot-cold: the share of the requests that goes to the hot pages.
    HOT_SHARE: f64 = "workload.hot_share", Kind::Real(0.0, 1.0), "0.8";
}

pub(crate) fn workload(config: &Config) -> Result<Workload, ConfigError> {
    let mut workload = Workload::default();
    workload.pattern = config.read(PATTERN);
    workload.requests = config.read(REQUESTS);
    workload.write_ratio = config.read(WRITE_RATIO);
    workload.pages = config.read(PAGES);
    workload.hot_pages = config.read(HOT_PAGES);
    workload.hot_share = config.read(HOT_SHARE);
    workload.check().map_err(|error| config.refuse(error))?;
    Ok(workload)
}
