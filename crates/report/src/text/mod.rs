//! Reports for a terminal.

mod advice;
mod latex;
mod markdown;
mod run;
mod study;
mod trace_stats;

pub use advice::advice_text;
pub use run::run_text;
pub use study::study_text;
pub(crate) use trace_stats::trace_facts;
pub use trace_stats::{miss_ratio_csv, trace_stats_text};
