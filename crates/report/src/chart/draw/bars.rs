//! Horizontal bars, which leave room for any number of names.

use maud::{Markup, html};

use super::frame::{AXIS_HEIGHT, GRID, Ruler};
use super::{Caption, INK, MARGIN, Pen, Px, Series, WIDTH, legend, reach, shortened, tip, widest};
use crate::chart::axis::{Axis, Quantity};
use crate::format::Unit;
use crate::study::Stat;
use crate::style::Style;

pub(super) const ROW_HEIGHT: f64 = 18.0;
const WIDEST_NAME: f64 = 200.0;

pub(in crate::chart) struct Bar {
    /// Neighbours of one group stand under its name; it may be empty.
    pub(in crate::chart) group: String,
    pub(in crate::chart) name: String,
    /// Stacked from the left, each with the name of its series.
    pub(in crate::chart) parts: Vec<(String, Pen, Stat)>,
}

impl Bar {
    /// The bar of one sample, if that has a value.
    pub(in crate::chart) fn of(series: &Series, sample: usize) -> Option<Self> {
        let sample = &series.samples[sample];
        let parts = vec![(series.name.clone(), series.pen, sample.stat?)];
        Some(Self { group: sample.at.clone(), name: series.name.clone(), parts })
    }

    pub(super) fn total(&self) -> Stat {
        match self.parts.as_slice() {
            [(_, _, stat)] => *stat,
            parts => parts.iter().map(|(_, _, stat)| stat.mean).sum::<f64>().into(),
        }
    }

    /// A bar that is a series of its own has no need of a legend: its name is its key.
    fn is_series(&self) -> bool {
        matches!(self.parts.as_slice(), [(series, _, _)] if *series == self.name)
    }

    fn series(&self) -> Option<&String> {
        self.is_series().then_some(&self.name)
    }

    /// The bar around y = 0, and `text` at its end.
    pub(super) fn marks(&self, text: &str, quantity: Quantity, ruler: &Ruler) -> Markup {
        let (series, total) = (self.series(), self.total());
        let stddev = total.stddev.unwrap_or(0.0);
        let (low, high) = (Px(ruler.x(total.mean - stddev)), ruler.x(total.mean + stddev));
        let parts = self.parts.iter().scan(0.0, |sum, part| {
            let left = ruler.x(*sum);
            *sum += part.2.mean;
            Some((part, left, ruler.x(*sum) - left))
        });
        html! {
            @for ((name, pen, stat), left, width) in parts {
                @let part = if series.is_some() { "" } else { name };
                rect.mark.series data-series=(name) data-value=(stat.mean) x=(Px(left)) y="-6.5"
                    width=(Px(width)) height="13" fill=(pen.colour) {
                    (tip(&[&self.name, &self.group, part], quantity, *stat))
                }
            }
            g.series[series.is_some()] data-series=[series] pointer-events="none" {
                @if stddev > 0.0 { path d={ "M" (low) " -3v6m0-3H" (Px(high)) "m0-3v6" } stroke=(INK) {} }
                text x=(Px(high + 4.0)) y="4" font-size="11" stroke="#fff" stroke-width="3"
                    paint-order="stroke" { (text) }
            }
        }
    }
}

pub(in crate::chart) fn bars(caption: Caption, quantity: Quantity, bars: &[Bar]) -> Markup {
    let totals: Vec<_> = bars.iter().map(Bar::total).collect();
    let style = Style::fitting(quantity.unit, totals.iter());
    let texts: Vec<_> = totals.iter().map(|total| style.text(total.mean.into())).collect();
    let axis = Axis::from_zero(quantity, &reach(totals.iter()));
    let left = MARGIN + widest(bars.iter().map(|bar| &bar.name)).min(WIDEST_NAME) + 8.0;
    let ruler = Ruler { axis: &axis, left, right: WIDTH - MARGIN - widest(texts.iter()).max(20.0) };

    let (mut rows, mut y) = (Vec::new(), 4.0);
    for (index, (bar, text)) in bars.iter().zip(&texts).enumerate() {
        if !bar.group.is_empty() && (index == 0 || bars[index - 1].group != bar.group) {
            y += ROW_HEIGHT + 4.0;
            let group = shortened(&bar.group, WIDTH - left - MARGIN);
            rows.push(
                html! { text x=(Px(left + 5.0)) y=(Px(y - 5.0)) font-style="italic" { (group) } },
            );
        }
        rows.push(html! {
            g transform={ "translate(0 " (Px(y + ROW_HEIGHT / 2.0)) ")" } {
                text.key[bar.is_series()] data-series=[bar.series()] x=(Px(left - 6.0)) y="4"
                    text-anchor="end" { (shortened(&bar.name, WIDEST_NAME)) }
                (bar.marks(text, quantity, &ruler))
            }
        });
        y += ROW_HEIGHT;
    }
    let bottom = y + 4.0;
    let rule = |(value, _): &(f64, String)| format!("M{} 0V{}", Px(ruler.x(*value)), Px(bottom));
    let stacked = bars.iter().find(|bar| !bar.is_series()).into_iter().flat_map(|bar| &bar.parts);
    let keys = stacked.map(|(series, pen, _)| (series.as_str(), pen.area_symbol()));
    let (legend, legend_height) = legend(keys, bottom + AXIS_HEIGHT);
    let body = html! {
        path d=(axis.ticks.iter().map(rule).collect::<String>()) stroke=(GRID) {}
        (baseline_rule(quantity, &ruler, bottom))
        @for row in rows { (row) }
        path d={ "M" (Px(left)) " 0V" (Px(bottom)) "H" (Px(ruler.right)) } fill="none" stroke=(INK) {}
        (ruler.draw(bottom))
        (legend)
    };
    caption.around(WIDTH, bottom + AXIS_HEIGHT + legend_height, body)
}

/// Among ratios, a line at the baseline's 1.
pub(super) fn baseline_rule(quantity: Quantity, ruler: &Ruler, height: f64) -> Markup {
    html! {
        @if quantity.unit == Unit::Ratio && ruler.axis.reaches(1.0) {
            (Pen::BOUND.line(&format!("M{} 0v{}", Px(ruler.x(1.0)), Px(height))))
        }
    }
}
