//! The chip's blocks in reading order, shaded by wear.

use maud::{Markup, html};

use super::frame::{AXIS_HEIGHT, Ruler};
use super::pen::shade;
use super::{Caption, MARGIN, Px, WIDTH, text_width, tip};
use crate::chart::axis::{Axis, Quantity, extent};
use crate::format::{count, range};

const MAP_HEIGHT: f64 = 196.0;
const SCALE_STEPS: u32 = 48;

/// Each cell is its first block, its last block and its value.
pub(in crate::chart) fn wear_map(
    caption: Caption,
    quantity: Quantity,
    cells: &[(u64, u64, f64)],
) -> Markup {
    // A power of two, so that patterns of dies and planes show as stripes.
    let columns = ((2 * cells.len()).isqrt().next_power_of_two()).min(cells.len()).max(1);
    let rows = cells.len().div_ceil(columns);
    let left = MARGIN + 26.0 + text_width(&count(cells.last().map_or(0, |cell| cell.0)));
    let (width, height) = ((WIDTH - MARGIN - left) / columns as f64, MAP_HEIGHT / rows as f64);
    let y = |row: usize| 6.0 + row as f64 * height;

    let values: Vec<_> = cells.iter().map(|cell| cell.2).collect();
    let (low, high) = extent(&values);
    let axis = Axis::linear(quantity, low, high, &values);
    let scale = Ruler { axis: &axis, left: left + 60.0, right: WIDTH - MARGIN - 60.0 };
    let step = (scale.right - scale.left) / f64::from(SCALE_STEPS);
    let scale_top = MAP_HEIGHT + 16.0;
    let body = html! {
        text.label.y text-anchor="middle"
            transform={ "translate(" (MARGIN + 10.0) " " (MAP_HEIGHT / 2.0) ") rotate(-90)" }
            { "First block of the row" }
        @for row in (0..rows).step_by((18.0 / height).ceil() as usize) {
            text x=(Px(left - 6.0)) y=(Px(y(row) + height / 2.0 + 4.0)) text-anchor="end" {
                (count(cells[row * columns].0))
            }
        }
        g shape-rendering="crispEdges" {
            @for (index, &(first, last, value)) in cells.iter().enumerate() {
                @let noun = if first == last { "block" } else { "blocks" };
                rect.mark data-value=(value) x=(Px(left + (index % columns) as f64 * width))
                    y=(Px(y(index / columns))) width=(Px(width + 0.2)) height=(Px(height + 0.2))
                    fill=(shade(axis.share(value))) {
                    (tip(&[&format!("{noun} {}", range(first, last))], quantity, value.into()))
                }
            }
            @for index in (0..SCALE_STEPS).map(f64::from) {
                rect x=(Px(scale.left + index * step)) y=(scale_top) width=(Px(step + 0.2)) height="8"
                    fill=(shade((index + 0.5) / f64::from(SCALE_STEPS))) {}
            }
        }
        (scale.draw(scale_top + 8.0))
    };
    caption.around(WIDTH, scale_top + 4.0 + AXIS_HEIGHT, body)
}
