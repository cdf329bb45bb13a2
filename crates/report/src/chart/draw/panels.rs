//! Sorted bars in panels side by side, for more series than lines or groups can show.

use maud::{Markup, html};

use super::bars::{ROW_HEIGHT, baseline_rule};
use super::frame::Ruler;
use super::{Bar, Caption, INK, MARGIN, Px, Series, WIDTH, reach, shortened, widest};
use crate::chart::axis::{Axis, Quantity, extent};
use crate::study::Stat;
use crate::style::Style;

const HEADER_HEIGHT: f64 = 24.0;
const WIDEST_NAME: f64 = 160.0;
const SHORTEST_AXIS: f64 = 68.0;
const LONGEST_AXIS: f64 = 150.0;
/// Further panels go below, so that the chart fits the page.
const WIDEST_CHART: f64 = 1050.0;
/// On a shared scale, a panel this many times smaller than another could not be read.
const OWN_SCALES_FROM: f64 = 5.0;

/// A row for each series, and a panel for each of their samples under one of `titles`.
pub(in crate::chart) fn panels(
    caption: Caption,
    titles: &[String],
    quantity: Quantity,
    all: &[Series],
) -> Markup {
    let stats = || all.iter().flat_map(|series| &series.samples).flat_map(|sample| &sample.stat);
    let style = Style::fitting(quantity.unit, stats());
    let text = |stat: &Stat| style.text(stat.mean.into());
    let text_room = widest(stats().map(text).collect::<Vec<_>>().iter()) + 16.0;
    let left = MARGIN + widest(all.iter().map(|series| &series.name)).min(WIDEST_NAME) + 8.0;
    let least_width =
        (SHORTEST_AXIS + text_room).max(widest(titles.iter()).min(WIDEST_NAME) + 12.0);
    let bands = titles.len().div_ceil((((WIDEST_CHART - left) / least_width) as usize).max(1));
    let per_band = titles.len().div_ceil(bands);
    let filling = |chart_width: f64| (chart_width - left) / per_band as f64;
    // Two charts of the usual width fit side by side. A wider one may as well have longer bars.
    let width = match filling(WIDTH) {
        width if width >= least_width => width,
        _ => filling(WIDEST_CHART).min(LONGEST_AXIS + text_room).max(least_width),
    };
    let rows_height = all.len() as f64 * ROW_HEIGHT;
    let band_height = HEADER_HEIGHT + rows_height + 8.0;

    let end = |panel: usize| extent(&reach(all.iter().flat_map(|it| &it.samples[panel].stat))).1;
    let ends: Vec<_> = (0..titles.len()).map(end).collect();
    let longest = extent(&ends).1;
    let own_scales = ends.iter().any(|&end| end > 0.0 && end * OWN_SCALES_FROM < longest);
    let middle = |row: usize| format!("translate(0 {})", Px((row as f64 + 0.5) * ROW_HEIGHT));
    let panel = |index: usize| {
        let end = if own_scales && ends[index] > 0.0 { ends[index] } else { longest };
        let axis = Axis::from_zero(quantity, &[end]).cut_to(0.0, end.max(f64::MIN_POSITIVE));
        let left = left + (index % per_band) as f64 * width;
        let ruler = Ruler { axis: &axis, left, right: left + width - text_room };
        html! {
            g.panel {
                text.title x=(Px(left)) y="-7" font-weight="bold" { (shortened(&titles[index], width - 8.0)) }
                (baseline_rule(quantity, &ruler, rows_height))
                @for (row, series) in all.iter().enumerate() {
                    @if let Some(bar) = Bar::of(series, index) {
                        g transform=(middle(row)) { (bar.marks(&text(&bar.total()), quantity, &ruler)) }
                    }
                }
                path d={ "M" (Px(left)) " 0v" (rows_height) } stroke=(INK) {}
            }
        }
    };
    let body = html! {
        @for band in 0..bands {
            g transform={ "translate(0 " (HEADER_HEIGHT + band as f64 * band_height) ")" } {
                @for (row, series) in all.iter().enumerate() {
                    text.key data-series=(series.name) transform=(middle(row)) x=(Px(left - 6.0)) y="4"
                        text-anchor="end" { (shortened(&series.name, WIDEST_NAME)) }
                }
                @for index in (0..titles.len()).skip(band * per_band).take(per_band) { (panel(index)) }
            }
        }
    };
    let scale = if own_scales { "each panel has its own scale" } else { "all on one scale" };
    let notes = [caption.notes, &["best geometric mean first".into(), scale.into()]].concat();
    let (width, height) = (left + per_band as f64 * width, bands as f64 * band_height);
    Caption { notes: &notes, ..caption }.around(width, height, body)
}
