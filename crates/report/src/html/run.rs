//! The page of one run.

use flashlab::RunResult;
use maud::html;

use super::{config, figures, notices, page};
use crate::fields::{Scalars, names};
use crate::format::plain;
use crate::names::{label, short_name};
use crate::run_charts;
use crate::summary::lifetime::answer;
use crate::summary::{input_name, sections};

/// A self-contained page: the summary, the warnings, the charts of [`run_charts`], every number of
/// the result and the config that repeats the run.
///
/// ```
/// let html = flashlab_report::run_html(&flashlab::RunResult::default());
/// assert!(html.starts_with("<!DOCTYPE html>"));
/// ```
pub fn run_html(result: &RunResult) -> String {
    let charts = run_charts(result);
    let scalars = Scalars::of(result, None);
    let numbers =
        names().map(|name| (name, scalars.value(name))).filter(|(_, value)| value.is_number());
    let body = html! {
        @if let Some(answer) = answer(result) { p.answer { (answer) } }
        (notices("Warnings", &result.warnings))
        dl {
            @for section in sections(result) {
                dt { (section.title) }
                dd { @for facts in &section.lines { div { (facts.join(", ")) } } }
            }
        }
        @if !charts.is_empty() {
            section { h2 { "Charts" } (figures(&charts)) }
        }
        section {
            h2 { "Numbers" }
            details {
                summary { "Every field of the result" }
                table {
                    thead { tr { th { "Figure" } th { "Field" } th.number { "Value" } } }
                    tbody {
                        @for (name, value) in numbers {
                            tr {
                                td { (label(name)) }
                                td { (name) }
                                td.number data-value=(plain(value)) { (plain(value)) }
                            }
                        }
                    }
                }
            }
        }
        (config::of_run(result))
    };
    let kind = if result.lifetime.is_some() { "lifetime" } else { "run" };
    let subject =
        if result.traces.is_empty() { input_name(result) } else { short_name(&result.traces) };
    page(kind, &subject, &result.version, body)
}
