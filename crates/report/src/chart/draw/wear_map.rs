//! The chip's blocks in reading order, shaded by wear.

use maud::{Markup, html};

use super::frame::{AXIS_HEIGHT, Ruler};
use super::pen::shade;
use super::{Caption, MARGIN, Pen, Px, WIDTH, text_width, tip};
use crate::chart::axis::{Axis, Quantity};
use crate::format::{count, range};

const MAP_HEIGHT: f64 = 196.0;
const SCALE_STEPS: u32 = 48;

/// Neighbouring blocks that share a shade.
pub(in crate::chart) struct WearCell {
    pub(in crate::chart) first: u64,
    pub(in crate::chart) last: u64,
    pub(in crate::chart) value: f64,
    pub(in crate::chart) bad_blocks: u64,
}

impl WearCell {
    /// It had no part in the run, so its erases of 0 are no wear.
    fn is_unused(&self) -> bool {
        self.bad_blocks > self.last - self.first && self.value == 0.0
    }

    fn name(&self) -> String {
        let blocks = range(self.first, self.last);
        match (self.first == self.last, self.bad_blocks) {
            (true, 0) => format!("block {blocks}"),
            (true, _) => format!("block {blocks} is bad"),
            (false, 0) => format!("blocks {blocks}"),
            (false, bad) => format!("blocks {blocks} with {} bad", count(bad)),
        }
    }
}

pub(in crate::chart) fn wear_map(
    caption: Caption,
    quantity: Quantity,
    cells: &[WearCell],
) -> Markup {
    // A power of two, so that patterns of dies and planes show as stripes.
    let columns = ((2 * cells.len()).isqrt().next_power_of_two()).min(cells.len()).max(1);
    let rows = cells.len().div_ceil(columns);
    let left = MARGIN + 26.0 + text_width(&count(cells.last().map_or(0, |cell| cell.first)));
    let (width, height) = ((WIDTH - MARGIN - left) / columns as f64, MAP_HEIGHT / rows as f64);
    let y = |row: usize| 6.0 + row as f64 * height;
    let x = |index: usize| left + (index % columns) as f64 * width;

    let bad = || cells.iter().enumerate().filter(|(_, cell)| cell.bad_blocks > 0);
    // Crosses on most cells would hide the wear, and tell nothing.
    let has_crosses =
        cells.iter().all(|it| it.first == it.last) || 2 * bad().count() <= cells.len();
    let cross = |(index, _)| {
        let (w, h) = (Px(width - 2.0), Px(height - 2.0));
        format!("M{} {}l{w} {h}m0-{h}l-{w} {h}", Px(x(index) + 1.0), Px(y(index / columns) + 1.0))
    };
    let crosses: String = bad().filter(|_| has_crosses).map(cross).collect();
    let bad_note = bad().next().map(|_| match crosses.is_empty() {
        true => "most cells hold a bad block".to_owned(),
        false => "a cross marks a bad block".to_owned(),
    });
    let notes = [caption.notes, bad_note.as_slice()].concat();

    let values: Vec<_> = cells.iter().filter(|it| !it.is_unused()).map(|it| it.value).collect();
    let axis = Axis::around(quantity, &values);
    let scale = Ruler { axis: &axis, left: left + 60.0, right: WIDTH - MARGIN - 60.0 };
    let step = (scale.right - scale.left) / f64::from(SCALE_STEPS);
    let scale_top = MAP_HEIGHT + 16.0;
    let body = html! {
        text.label.y text-anchor="middle"
            transform={ "translate(" (MARGIN + 10.0) " " (MAP_HEIGHT / 2.0) ") rotate(-90)" }
            { "First block of the row" }
        @for row in (0..rows).step_by((18.0 / height).ceil() as usize) {
            text x=(Px(left - 6.0)) y=(Px(y(row) + height / 2.0 + 4.0)) text-anchor="end" {
                (count(cells[row * columns].first))
            }
        }
        g shape-rendering="crispEdges" {
            @for (index, cell) in cells.iter().enumerate() {
                rect.mark data-value=(cell.value) x=(Px(x(index))) y=(Px(y(index / columns)))
                    width=(Px(width + 0.2)) height=(Px(height + 0.2))
                    fill=(if cell.is_unused() { "#fff".into() } else { shade(axis.share(cell.value)) }) {
                    (tip(&[&cell.name()], quantity, cell.value.into()))
                }
            }
            @for index in (0..SCALE_STEPS).map(f64::from) {
                rect x=(Px(scale.left + index * step)) y=(scale_top) width=(Px(step + 0.2)) height="8"
                    fill=(shade((index + 0.5) / f64::from(SCALE_STEPS))) {}
            }
        }
        @if !crosses.is_empty() {
            g.bad pointer-events="none" { (Pen::BAD.line(&crosses)) }
        }
        (scale.draw(scale_top + 8.0))
    };
    Caption { notes: &notes, ..caption }.around(WIDTH, scale_top + 4.0 + AXIS_HEIGHT, body)
}
