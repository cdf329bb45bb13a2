//! The page of a study.

use std::collections::BTreeMap;

use flashlab::result::Study;
use maud::{Markup, html};

use super::{config, figures, notices, page};
use crate::chart::charts_by_subject;
use crate::format::{count, counted, printable};
use crate::study::{Comparison, Table, failures};

/// A browser slows down under more, and nobody reads them.
const MOST_FACETS: usize = 24;
const MOST_WARNINGS: usize = 12;

/// A self-contained page: the points that failed, the warnings, the charts of
/// [`study_charts`](crate::study_charts), a sortable table and the config that repeats the study.
///
/// ```
/// let html = flashlab_report::study_html(&flashlab::result::Study::default());
/// assert!(html.starts_with("<!DOCTYPE html>"));
/// ```
pub fn study_html(study: &Study) -> String {
    let comparison = Comparison::of(study);
    let body = html! {
        (notices("Points without a result", &failures(study)))
        (notices("Warnings", &warnings(study)))
        @if !comparison.rows.is_empty() {
            (charts(&comparison))
            section {
                h2 { "Table" }
                @for rows in comparison.rows.chunk_by(|a, b| a.trace == b.trace) {
                    h3 { (rows[0].input_name()) }
                    (table(&Table::of(&comparison, rows, None)))
                }
                @for note in comparison.notes() { p.note { (note) } }
            }
        }
        (config::of_study(study))
    };
    let runs = counted(study.points.len() as u64, "run");
    let subject = match study.varied.as_slice() {
        [] => runs,
        keys => format!("{}: {runs}", printable(&keys.join(" × "))),
    };
    let first = study.points.iter().flat_map(|point| &point.result).next();
    page("study", &subject, first.map_or("", |result| &result.version), body)
}

/// Each warning once, the most frequent first.
fn warnings(study: &Study) -> Vec<String> {
    let mut runs_with: BTreeMap<&String, u64> = BTreeMap::new();
    for warning in study.points.iter().flat_map(|it| &it.result).flat_map(|it| &it.warnings) {
        *runs_with.entry(warning).or_default() += 1;
    }
    let mut warnings: Vec<_> = runs_with.into_iter().collect();
    warnings.sort_by_key(|(_, runs)| std::cmp::Reverse(*runs));
    let line = |(warning, runs): &(_, u64)| format!("{}: {warning}", counted(*runs, "run"));
    let mut lines: Vec<_> = warnings.iter().take(MOST_WARNINGS).map(line).collect();
    let rest = (warnings.len() - lines.len()) as u64;
    lines.extend((rest > 0).then(|| format!("{} more, which --csv and --json list", count(rest))));
    lines
}

fn charts(comparison: &Comparison) -> Markup {
    let (subjects, facets) = charts_by_subject(comparison, MOST_FACETS);
    html! {
        section {
            h2 { "Charts" }
            @if comparison.has_seeds() {
                p.note { "Values are means over the seeds; error bars reach one standard deviation." }
            }
            @if facets > MOST_FACETS {
                p.note {
                    "These show the first " (MOST_FACETS) " of " (count(facets as u64))
                    " combinations. The table holds all of them, and --svg draws all."
                }
            }
            @if facets == 1 {
                (figures(subjects.iter().flat_map(|(_, charts)| charts)))
            } @else {
                @for (title, charts) in &subjects { h3 { (title) } (figures(charts)) }
            }
        }
    }
}

fn table(table: &Table) -> Markup {
    html! {
        div.scroll {
            table {
                thead {
                    tr { @for it in &table.columns { th.number[it.numeric] { (it.heading) } } }
                }
                tbody {
                    @for row in &table.cells {
                        tr {
                            @for (cell, column) in row.iter().zip(&table.columns) {
                                td.number[column.numeric] data-value=[cell.value] { (cell.text) }
                            }
                        }
                    }
                }
            }
        }
    }
}
