//! Reports as one HTML file that needs nothing else.

mod advice;
mod config;
mod run;
mod study;
mod trace_stats;

use maud::{DOCTYPE, Markup, PreEscaped, html};

pub use advice::advice_html;
pub use run::run_html;
pub use study::study_html;
pub use trace_stats::trace_stats_html;

use crate::Chart;
use crate::format::printable;

/// The browser itself then refuses any request that the page might make.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// A whole file, which works offline. `script` runs once `body` is there.
pub(crate) fn document(title: &str, style: &str, script: &str, body: Markup) -> String {
    let document = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                link rel="icon" href="data:,";
                title { (title) }
                style { (PreEscaped(style)) }
            }
            body { (body) script type="module" { (PreEscaped(script)) } }
        }
    };
    document.into_string() + "\n"
}

fn page(kind: &str, subject: &str, version: &str, body: Markup) -> String {
    let body = html! {
        header { p { "flashlab " (version) " " (kind) } h1 { (subject) } }
        main { (body) }
    };
    let title = format!("{subject} - flashlab {kind}");
    document(&title, include_str!("report.css"), include_str!("report.js"), body)
}

fn figures<'a>(charts: impl IntoIterator<Item = &'a Chart>) -> Markup {
    html! {
        div.charts {
            @for chart in charts.into_iter().filter(|chart| !chart.is_blank) {
                figure data-name=(chart.name) { (PreEscaped(&chart.svg)) }
            }
        }
    }
}

/// A list that stands out, or nothing if there are no items.
fn notices(title: &str, items: &[String]) -> Markup {
    html! {
        @if !items.is_empty() {
            section.notices {
                h2 { (title) }
                ul { @for item in items { li { (printable(item)) } } }
            }
        }
    }
}
