//! The axes around a plot.

use maud::{Markup, html};

use super::{INK, MARGIN, Px, WIDTH, clipped, text_width, widest};
use crate::chart::axis::Axis;

const PLOT_HEIGHT: f64 = 210.0;
/// Keeps the outermost markers off the vertical axis and the edge.
const INSET: f64 = 10.0;
pub(super) const GRID: &str = "#e4e4e4";
/// The room under a horizontal axis for its ticks and its label.
pub(super) const AXIS_HEIGHT: f64 = 44.0;

/// A horizontal axis at its place in a chart.
pub(super) struct Ruler<'a> {
    pub(super) axis: &'a Axis,
    pub(super) left: f64,
    pub(super) right: f64,
}

impl Ruler<'_> {
    pub(super) fn x(&self, value: f64) -> f64 {
        self.left + self.axis.share(value) * (self.right - self.left)
    }

    /// The ticks and the label, hanging from `y`. Labels that would collide are left out.
    pub(super) fn draw(&self, y: f64) -> Markup {
        let mut taken = f64::NEG_INFINITY;
        let mut has_room = |x: f64, text: &str| {
            let half = text_width(text) / 2.0 + 3.0;
            (x - half >= taken).then(|| taken = x + half).is_some()
        };
        let ticks = || self.axis.ticks.iter().map(|(value, text)| (self.x(*value), text));
        let marks: String = ticks().map(|(x, _)| format!("M{} {}v4", Px(x), Px(y))).collect();
        html! {
            path d=(marks) stroke=(INK) {}
            g text-anchor="middle" {
                @for (x, text) in ticks().filter(|(x, text)| has_room(*x, text)) {
                    text.tick.x x=(Px(x)) y=(Px(y + 17.0)) { (text) }
                }
                text.label.x x=(Px((self.left + self.right) / 2.0)) y=(Px(y + 35.0)) {
                    (clipped(&self.axis.label, self.right - self.left + AXIS_HEIGHT))
                }
            }
        }
    }
}

/// Two axes and the space between them.
pub(super) struct Frame<'a> {
    pub(super) ruler: Ruler<'a>,
    y: &'a Axis,
}

impl<'a> Frame<'a> {
    pub(super) const HEIGHT: f64 = INSET + PLOT_HEIGHT + AXIS_HEIGHT;

    pub(super) fn new(x: &'a Axis, y: &'a Axis) -> Self {
        let left = MARGIN + 26.0 + widest(y.ticks.iter().map(|(_, text)| text)) + INSET;
        let overhang = x.ticks.last().map_or(0.0, |(_, text)| text_width(text) / 2.0);
        Self { ruler: Ruler { axis: x, left, right: WIDTH - MARGIN - overhang.max(INSET) }, y }
    }

    pub(super) fn y(&self, value: f64) -> f64 {
        INSET + (1.0 - self.y.share(value)) * PLOT_HEIGHT
    }

    pub(super) fn draw(&self) -> Markup {
        let (left, bottom) = (self.ruler.left - INSET, INSET + PLOT_HEIGHT);
        let right = Px(self.ruler.right + INSET);
        let rule = |y: f64| format!("M{} {}H{right}", Px(left), Px(y));
        let grid: String = self.y.ticks.iter().map(|(value, _)| rule(self.y(*value))).collect();
        html! {
            path d=(grid) stroke=(GRID) {}
            path d={ "M" (Px(left)) " " (INSET) "V" (bottom) "H" (right) } fill="none" stroke=(INK) {}
            g text-anchor="end" {
                @for (value, text) in &self.y.ticks {
                    text.tick.y x=(Px(left - 6.0)) y=(Px(self.y(*value))) dy="4" { (text) }
                }
            }
            text.label.y text-anchor="middle"
                transform={ "translate(" (MARGIN + 10.0) " " (INSET + PLOT_HEIGHT / 2.0) ") rotate(-90)" }
                { (clipped(&self.y.label, PLOT_HEIGHT + 2.0 * AXIS_HEIGHT)) }
            (self.ruler.draw(bottom))
        }
    }
}
