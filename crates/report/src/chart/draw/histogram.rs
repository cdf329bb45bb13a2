//! How many blocks have each erase count.

use flashlab::result::{Bin, Spread};
use maud::{Markup, html};

use super::frame::Frame;
use super::{Caption, Pen, Px, WIDTH, legend, tip};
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
    let bar = |bin: &Bin, (name, pen): (&str, Pen), below: u64, count: u64| {
        let left = frame.ruler.x(f64::from(bin.from) - 0.5);
        let width = frame.ruler.x(f64::from(bin.to) + 0.5) - left;
        let bottom = frame.y(below as f64);
        // A lone worn block must not vanish beside a million others.
        let height = (bottom - frame.y(below as f64 + count as f64)).max(1.5);
        let erases = format!("{} erases", range(bin.from.into(), bin.to.into()));
        html! {
            @if count > 0 {
                rect.mark.series data-series=(name) data-value=(count) x=(Px(left + 0.5))
                    width=(Px((width - 1.0).max(1.0))) y=(Px(bottom - height)) height=(Px(height))
                    fill=(pen.colour) {
                    (tip(&[&erases], Quantity { label: name, ..blocks }, (count as f64).into()))
                }
            }
        }
    };
    let has_bad = spread.histogram.iter().any(|bin| bin.bad_blocks > 0);
    let good = (if has_bad { "Good blocks" } else { blocks.label }, Pen::marked(0));
    let bad = ("Bad blocks", Pen::BAD);
    let keys = [good, bad].map(|(name, pen)| (name, pen.area_symbol()));
    let (legend, legend_height) = legend(keys.into_iter().filter(|_| has_bad), Frame::HEIGHT);
    let body = html! {
        (frame.draw())
        @for bin in &spread.histogram {
            @let good_blocks = bin.blocks.saturating_sub(bin.bad_blocks);
            (bar(bin, good, 0, good_blocks))
            (bar(bin, bad, good_blocks, bin.bad_blocks))
        }
        (legend)
    };
    caption.around(WIDTH, Frame::HEIGHT + legend_height, body)
}
