//! The page that describes a trace.

use flashlab::result::TraceStats;
use maud::html;

use super::{figures, notices, page};
use crate::names::short_name;
use crate::text::trace_facts;
use crate::trace_stats_charts;

/// A self-contained page: the warnings, the trace's figures and the charts of [`trace_stats_charts`].
///
/// ```
/// # use flashlab::{Config, Simulation};
/// let stats = Simulation::new(Config::default()).trace_text("W 3 R 4 R 3").trace_stats()?;
/// assert!(flashlab_report::trace_stats_html(&stats).contains("Miss-ratio curve"));
/// # Ok::<(), flashlab::Error>(())
/// ```
pub fn trace_stats_html(stats: &TraceStats) -> String {
    let charts = trace_stats_charts(stats);
    let body = html! {
        (notices("Warnings", &stats.warnings))
        dl {
            @for (title, lines) in trace_facts(stats).iter().filter(|(_, lines)| !lines.is_empty()) {
                dt { (title) }
                dd { @for line in lines { div { (line) } } }
            }
        }
        @if !charts.is_empty() {
            section { h2 { "Charts" } (figures(&charts)) }
        }
    };
    page("trace stats", &short_name(&stats.traces), env!("CARGO_PKG_VERSION"), body)
}
