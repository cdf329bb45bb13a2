//! Series against a numeric axis.

use maud::{Markup, html};

use super::frame::Frame;
use super::{Caption, Pen, Px, Series, WIDTH, legend, reach, tip};
use crate::chart::axis::{Axis, Quantity, extent};
use crate::study::Stat;

/// How far from its chord a line may stray and still be straight, as a share of its rise.
const STRAIGHT_WITHIN: f64 = 0.03;
/// A line that rises or falls by less than this share of its height is level on any scale.
const LEVEL_WITHIN: f64 = 0.05;

/// The scale of the vertical axis.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::chart) enum Scale {
    Linear,
    /// Logarithmic if the values differ widely, unless that would bend a straight line.
    Fitting,
}

/// Whether every line that slopes is straight on linear axes, and there is one.
pub(in crate::chart) fn are_straight(all: &[Series]) -> bool {
    let mut sloping =
        all.iter().filter(|it| it.pen != Pen::BOUND).filter_map(is_straight).peekable();
    sloping.peek().is_some() && sloping.all(|is_straight| is_straight)
}

/// None for a line that is level, or too short to tell.
fn is_straight(series: &Series) -> Option<bool> {
    let points = series.samples.iter().filter_map(|it| Some((it.x, it.stat?.mean)));
    let points: Vec<_> = points.collect();
    let [(x0, y0), _, .., (x1, y1)] = points[..] else { return None };
    let (low, high) = extent(&points.iter().map(|(_, y)| *y).collect::<Vec<_>>());
    let stray = |&(x, y): &(f64, f64)| (y0 + (y1 - y0) * (x - x0) / (x1 - x0) - y).abs();
    (high - low > LEVEL_WITHIN * high)
        .then(|| points.iter().all(|point| stray(point) <= STRAIGHT_WITHIN * (high - low)))
}

pub(in crate::chart) fn lines(
    caption: Caption,
    x: &Axis,
    (y, scale): (Quantity, Scale),
    all: &[Series],
) -> Markup {
    let stats = all.iter().flat_map(|series| &series.samples).flat_map(|sample| &sample.stat);
    let would_bend = !x.is_logarithmic() && all.iter().any(|it| is_straight(it) == Some(true));
    let y_axis = match scale == Scale::Linear || would_bend {
        true => Axis::fitting_linear(y, &reach(stats)),
        false => Axis::fitting(y, &reach(stats)),
    };
    let frame = Frame::new(x, &y_axis);
    let keys = all.iter().map(|series| (series.name.as_str(), series.pen.line_symbol()));
    let (legend, legend_height) = legend(keys.filter(|_| all.len() > 1), Frame::HEIGHT);
    let body = html! {
        (frame.draw())
        @for series in all {
            g.series data-series=(series.name) {
                (series.pen.line(&path(&frame, series)))
                (marks(&frame, y, series))
            }
        }
        (legend)
    };
    caption.around(WIDTH, Frame::HEIGHT + legend_height, body)
}

fn path(frame: &Frame, series: &Series) -> String {
    let mut path = String::new();
    for stretch in series.samples.split(|sample| sample.stat.is_none()) {
        for (index, sample) in stretch.iter().enumerate() {
            let x = frame.ruler.x(sample.x);
            let y = Px(frame.y(sample.stat.map_or(0.0, |stat| stat.mean)));
            path += &match (index, stretch.len()) {
                // A sample without neighbours would be a line of no length.
                (_, 1) => format!("M{} {y}h4", Px(x - 2.0)),
                (0, _) => format!("M{} {y}", Px(x)),
                _ => format!("L{} {y}", Px(x)),
            };
        }
    }
    path
}

fn marks(frame: &Frame, quantity: Quantity, series: &Series) -> Markup {
    html! {
        @for sample in &series.samples {
            @if let Some(stat) = sample.stat {
                @let (x, y) = (Px(frame.ruler.x(sample.x)), Px(frame.y(stat.mean)));
                g.mark data-value=(stat.mean) transform={ "translate(" (x) " " (y) ")" } {
                    (tip(&[&series.name, &sample.at], quantity, stat))
                    circle r="6" fill-opacity="0" {}
                    @if let Some(bar) = error_bar(frame, stat) {
                        path d=(bar) stroke=(series.pen.colour) {}
                    }
                    (series.pen.marker())
                }
            }
        }
    }
}

fn error_bar(frame: &Frame, stat: Stat) -> Option<String> {
    let stddev = stat.stddev.filter(|stddev| *stddev > 0.0)?;
    let [top, bottom] =
        [stddev, -stddev].map(|by| Px(frame.y(stat.mean + by) - frame.y(stat.mean)));
    Some(format!("M-3 {top}h6m-3 0V{bottom}m-3 0h6"))
}
