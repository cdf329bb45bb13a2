//! How many blocks have each erase count.

use flashlab::result::Spread;
use maud::{Markup, html};

use super::frame::Frame;
use super::{Caption, Pen, Px, WIDTH, tip};
use crate::chart::axis::{Axis, Quantity};
use crate::format::{Unit, range};

pub(in crate::chart) fn histogram(caption: Caption, spread: &Spread) -> Markup {
    let erases = Quantity { label: "Erases of a block", unit: Unit::Number };
    let blocks = Quantity { label: "Blocks", unit: Unit::Number };
    let low = f64::from(spread.min);
    let high = spread.histogram.last().map_or(low, |bin| bin.to.into());
    let x = Axis::linear(erases, low, high, &[]).cut_to(low - 0.5, high + 0.5);
    let heights: Vec<_> = spread.histogram.iter().map(|bin| bin.blocks as f64).collect();
    let y = Axis::from_zero(blocks, &heights);
    let frame = Frame::new(&x, &y);
    let body = html! {
        (frame.draw())
        @for bin in spread.histogram.iter().filter(|bin| bin.blocks > 0) {
            @let left = frame.ruler.x(f64::from(bin.from) - 0.5);
            @let width = frame.ruler.x(f64::from(bin.to) + 0.5) - left;
            // A lone worn block must not vanish beside a million others.
            @let height = (frame.y(0.0) - frame.y(bin.blocks as f64)).max(1.5);
            @let erases = format!("{} erases", range(bin.from.into(), bin.to.into()));
            rect.mark data-value=(bin.blocks) x=(Px(left + 0.5)) width=(Px((width - 1.0).max(1.0)))
                y=(Px(frame.y(0.0) - height)) height=(Px(height)) fill=(Pen::marked(0).colour) {
                (tip(&[&erases], blocks, (bin.blocks as f64).into()))
            }
        }
    };
    caption.around(WIDTH, Frame::HEIGHT, body)
}
