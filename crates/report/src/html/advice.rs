//! The page of advice.

use flashlab::result::{Advice, Trial};
use maud::{Markup, html};

use super::{config, notices, page};
use crate::advice::{cost_list, gain, life, notes, shown, verdict, words};
use crate::format::span;
use crate::names::short_name;

/// A self-contained page: the answer, the warnings, the changes that help with a bar for the life
/// of each, and the config that repeats the advice.
///
/// ```
/// let html = flashlab_report::advice_html(&flashlab::result::Advice::default());
/// assert!(html.starts_with("<!DOCTYPE html>"));
/// ```
pub fn advice_html(advice: &Advice) -> String {
    let baseline = &advice.baseline;
    let target = advice
        .target_years
        .zip(baseline.life.first_block.years)
        .map(|(target, years)| target / years);
    let longest = shown(advice).map(|(_, it)| it.gain).chain(target).fold(1.0, f64::max);
    let percent = |gain: f64| format!("{:.2}%", 100.0 * gain / longest);
    let bar = |trial: &Trial| {
        html! {
            div.track {
                div.bar.short[trial.reaches_target == Some(false)] style={ "width: " (percent(trial.gain)) } {}
                @if let Some(target) = target { div.target style={ "left: " (percent(target)) } {} }
            }
        }
    };
    let body = html! {
        @for sentences in verdict(advice) { p.answer { (sentences) } }
        (notices("Warnings", &advice.warnings))
        section {
            h2 { "Changes" }
            div.wide {
                table.advice {
                    thead { tr { th { "change" } th { "cost" } th.number { "life" } th.number { "gain" } th {} } }
                    tbody {
                        @for (place, option) in shown(advice) {
                            tr.cheapest[Some(place) == advice.cheapest] {
                                td { (words(option).join("\n")) }
                                td { (cost_list(&option.costs).join("\n")) }
                                (figures(option, bar(option)))
                            }
                        }
                        tr { td { "none" } td {} (figures(baseline, bar(baseline))) }
                    }
                }
            }
            @if let Some(years) = advice.target_years {
                p.note { "The line marks the target of " (span(years)) ". Grey bars fall short of it." }
            }
            @for note in notes(advice) { p.note { (note) } }
        }
        (config::of_advice(advice))
    };
    let subject = match advice.traces.as_slice() {
        [] => "How to last longer".into(),
        traces => format!("How to last longer under {}", short_name(traces)),
    };
    page("advice", &subject, &advice.version, body)
}

fn figures(trial: &Trial, bar: Markup) -> Markup {
    html! {
        td.number data-value=(trial.gain) { (life(trial)) }
        td.number data-value=(trial.gain) { (gain(trial)) }
        td data-value=(trial.gain) { (bar) }
    }
}
