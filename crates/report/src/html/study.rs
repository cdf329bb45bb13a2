//! The page of a study.

use flashlab::result::Study;
use maud::{Markup, PreEscaped, html};

use super::{config, figures, notices, page};
use crate::chart::charts_by_subject;
use crate::format::{count, counted};
use crate::names::label;
use crate::study::{Comparison, Table};

/// A browser slows down under more, and nobody reads them.
const MOST_FACETS: usize = 24;

/// A self-contained page: the points that failed, the warnings, the charts of
/// [`study_charts`](crate::study_charts), a sortable table and the config that repeats the study.
///
/// ```
/// let html = flashlab_report::study_html(&flashlab::result::Study::default());
/// assert!(html.starts_with("<!DOCTYPE html>"));
/// ```
pub fn study_html(study: &Study) -> String {
    Comparison::of(study).html()
}

impl Comparison<'_> {
    /// The page of [`study_html`], with this comparison's figures in its charts and tables.
    pub fn html(&self) -> String {
        let study = self.study;
        let body = html! {
            (notices("Points without a result", &self.failures()))
            (notices("Warnings", &[self.warnings(), self.gaps()].concat()))
            @if !self.rows.is_empty() {
                (charts(self))
                section { h2 { "Table" } (PreEscaped(self.html_tables())) }
            }
            (config::of_study(self))
        };
        let runs = counted(study.points.len() as u64, "run");
        let subject = match study.varied.iter().map(|key| label(key)).collect::<Vec<_>>() {
            keys if keys.is_empty() => runs,
            keys => format!("{}: {runs}", keys.join(" × ")),
        };
        let first = study.points.iter().flat_map(|point| &point.result).next();
        page("study", &subject, first.map_or("", |result| &result.version), body)
    }

    /// Only the page's tables and their notes, to stand in another page such as a notebook.
    pub fn html_tables(&self) -> String {
        let tables = html! {
            @for it in &self.tables() {
                h3 title=(it.title) { (it.short_title) }
                (table(it))
                @for note in &it.notes { p.note { (note) } }
            }
            @for note in self.notes() { p.note { (note) } }
        };
        tables.into_string()
    }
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
                @for (title, charts) in &subjects {
                    @if charts.iter().any(|chart| !chart.is_blank) { h3 { (title) } (figures(charts)) }
                }
            }
        }
    }
}

fn table(table: &Table) -> Markup {
    html! {
        div.scroll {
            table {
                thead {
                    tr {
                        @for it in &table.columns {
                            th.number[it.numeric] title=(it.name) { (it.label_lines().join("\n")) }
                        }
                    }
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
