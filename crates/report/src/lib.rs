//! flashlab's results as terminal tables, CSV, SVG charts and HTML.
//!
//! | output | of one [`RunResult`](flashlab::RunResult) | of a [`Study`](flashlab::result::Study) |
//! |---|---|---|
//! | plain text | [`run_text`] | [`study_text`] |
//! | CSV | [`run_csv`], [`wear_csv`] | [`study_csv`] |
//! | SVG | [`run_charts`] | [`study_charts`] |
//! | HTML | [`run_html`] | [`study_html`] |
//!
//! A [`Comparison`] gives the same with a baseline or chosen columns, and also LaTeX, Markdown and the
//! numbers for a plot. A trace's description has [`trace_stats_text`], [`miss_ratio_csv`], [`trace_stats_charts`] and [`trace_stats_html`].
//! [`advice_text`] and [`advice_html`] show [`Advice`](flashlab::result::Advice).
//! Each is a pure function of the result, and none runs a simulation.
//!
//! ```
//! let result = flashlab::RunResult::default();
//! let csv = flashlab_report::run_csv(&result);
//! assert!(csv.lines().next().unwrap().contains(",nand.erases,"));
//! ```

mod advice;
mod chart;
mod error;
mod explain;
mod fields;
mod format;
mod html;
mod metric;
mod names;
mod study;
mod style;
mod summary;
mod text;
mod tidy;
mod writes;

pub use chart::{Chart, run_charts, study_charts, trace_stats_charts};
pub use error::ReportError;
pub use explain::{StepPage, StepPairs, StepTable};
pub use fields::check_field;
pub use html::{advice_html, run_html, study_html, trace_stats_html};
pub use names::label;
pub use study::{Comparison, Figure, Figures, rank, ranking_warning};
pub use text::{advice_text, miss_ratio_csv, run_text, study_text, trace_stats_text};
pub use tidy::{run_csv, study_csv, wear_csv};
