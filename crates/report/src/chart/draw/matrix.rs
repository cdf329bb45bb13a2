//! A shaded table, for more series than lines can show.

use maud::{Markup, html};

use super::pen::tint;
use super::{Caption, MARGIN, Pen, Px, Series, WIDTH, shortened, tip, widest};
use crate::chart::axis::Quantity;
use crate::style::Style;

const ROW_HEIGHT: f64 = 17.0;
const HEADER_HEIGHT: f64 = 40.0;
const WIDEST_TEXT: f64 = 160.0;

/// A row for each series, the best first, and a column for each of `columns`, the values of `key`.
pub(in crate::chart) fn matrix(
    caption: Caption,
    (key, columns): (&str, &[String]),
    (quantity, higher_is_better): (Quantity, bool),
    all: &[Series],
) -> Markup {
    let stats = || all.iter().flat_map(|series| &series.samples).flat_map(|sample| &sample.stat);
    let style = Style::fitting(quantity.unit, stats());
    let texts: Vec<_> = stats().map(|stat| style.text(stat.mean.into())).collect();
    let left = MARGIN + widest(all.iter().map(|series| &series.name)).min(WIDEST_TEXT) + 8.0;
    let cell = widest(texts.iter().chain(columns)).min(WIDEST_TEXT) + 10.0;
    let cell = cell.max((WIDTH - MARGIN - left) / columns.len() as f64);
    let x = |column: usize| left + column as f64 * cell;

    let mut rows: Vec<_> = all.iter().map(|it| (it, merits(it, all, higher_is_better))).collect();
    let score = |(series, merits): &(&Series, Vec<f64>)| match series.pen == Pen::BOUND {
        true => f64::INFINITY,
        false => merits.iter().sum(),
    };
    rows.sort_by(|a, b| score(b).total_cmp(&score(a)));
    let body = html! {
        text.label.x x=(Px((left + x(columns.len())) / 2.0)) y="14" text-anchor="middle" { (key) }
        g text-anchor="end" {
            @for (column, text) in columns.iter().enumerate() {
                text.tick.x x=(Px(x(column + 1) - 5.0)) y="33" { (shortened(text, cell)) }
            }
        }
        @for (row, (series, merits)) in rows.iter().enumerate() {
            @let bound = series.pen == Pen::BOUND;
            g transform={ "translate(0 " (HEADER_HEIGHT + row as f64 * ROW_HEIGHT) ")" }
                text-anchor="end" font-style=[bound.then_some("italic")] {
                text.key data-series=(series.name) x=(Px(left - 6.0)) y="12" {
                    (shortened(&series.name, WIDEST_TEXT))
                }
                g.series data-series=(series.name) font-size="11" {
                    @for (column, sample) in series.samples.iter().enumerate() {
                        @if let Some(stat) = sample.stat {
                            g.mark data-value=(stat.mean) {
                                (tip(&[&series.name, &sample.at], quantity, stat))
                                rect x=(Px(x(column))) width=(Px(cell - 1.0)) height=(ROW_HEIGHT - 1.0)
                                    fill=(if bound { "#eee".into() } else { tint(merits[column]) }) {}
                                text x=(Px(x(column + 1) - 5.0)) y="12" { (style.text(stat.mean.into())) }
                            }
                        }
                    }
                }
            }
        }
    };
    let notes = [caption.notes, &["darker: a better rank in its column".into()]].concat();
    let height = HEADER_HEIGHT + rows.len() as f64 * ROW_HEIGHT + 4.0;
    Caption { notes: &notes, ..caption }.around(x(columns.len()) + MARGIN - 0.5, height, body)
}

/// For each column, the share of the other series that `series` beats there.
fn merits(series: &Series, all: &[Series], higher_is_better: bool) -> Vec<f64> {
    let rivals = || all.iter().filter(|rival| rival.pen != Pen::BOUND);
    let others = rivals().count().saturating_sub(1).max(1) as f64;
    let merit = |column: usize| {
        let value = |series: &Series| Some(series.samples.get(column)?.stat?.mean);
        let own = value(series)?;
        let beats = |other: &f64| if higher_is_better { own > *other } else { own < *other };
        Some(rivals().filter_map(value).filter(beats).count() as f64 / others)
    };
    (0..series.samples.len()).map(|column| merit(column).unwrap_or(0.0)).collect()
}
