//! Addresses against time. Reads fill the left of a cell and writes its right, the more the darker.

use flashlab::result::{AddressMap, MapCell};
use maud::{Markup, html};

use super::frame::Frame;
use super::{Caption, Pen, Px, WIDTH, legend, tip};
use crate::chart::axis::{Axis, Quantity};
use crate::format::{Unit, count};

/// A cell with one request must still be seen.
const FAINTEST: f64 = 0.25;
/// Addresses that span this many times less than their height would differ only in late digits.
const NARROW: u64 = 10;

pub(in crate::chart) fn address_map(caption: Caption, map: &AddressMap) -> Markup {
    let (when, per_unit) = match map.is_timed {
        true => (Quantity { label: "Time", unit: Unit::Micros }, 1e3),
        false => (Quantity { label: "Requests", unit: Unit::Number }, 1.0),
    };
    let span = |cell: &MapCell| [cell.when.start, cell.when.end].map(|it| it as f64 / per_unit);
    let end = map.cells.last().map_or(0.0, |cell| span(cell)[1]);
    let low = map.cells.iter().map(|cell| cell.bytes.start).min().unwrap_or(0);
    let high = map.cells.iter().map(|cell| cell.bytes.end).max().unwrap_or(0).max(low);
    let (origin, label) = if high - low < high / NARROW { (low, "Offset") } else { (0, "Address") };
    let place = |cell: &MapCell| {
        [cell.bytes.start, cell.bytes.end].map(|it| it.saturating_sub(origin) as f64)
    };
    let origin_note = (origin > 0).then(|| format!("offsets are from byte {}", count(origin)));
    let notes = [caption.notes, origin_note.as_slice()].concat();
    let x = Axis::from_zero(when, &[end]).cut_to(0.0, end);
    let [low, high] = [low, high].map(|address| (address - origin) as f64);
    let y = Axis::linear(Quantity { label, unit: Unit::Bytes }, low, high, &[]);
    let frame = Frame::new(&x, &y);

    let most = map.cells.iter().map(|cell| cell.reads.max(cell.writes)).max().unwrap_or(0);
    let opacity = |count: u64| {
        let share = (count as f64).ln() / (most.max(2) as f64).ln();
        format!("{:.2}", FAINTEST + (1.0 - FAINTEST) * share)
    };
    let mark = |cell: &MapCell, name: &str, side: usize| {
        let counts = [cell.reads, cell.writes];
        let ([from, to], [first, last]) = (span(cell), place(cell));
        let (left, right) = (frame.ruler.x(from), frame.ruler.x(to));
        let width = (right - left) / if counts.contains(&0) { 1.0 } else { 2.0 };
        let height = (frame.y(first) - frame.y(last)).max(1.5);
        let at = format!("{}: {} to {}", when.label, when.unit.text(from), when.unit.text(to));
        let bytes = format!("{label}: {} to {}", Unit::Bytes.text(first), Unit::Bytes.text(last));
        let count = Quantity { label: name, unit: Unit::Number };
        html! {
            @if counts[side] > 0 {
                rect.mark data-value=(counts[side]) x=(Px(if side == 0 { left } else { right - width }))
                    y=(Px(frame.y(first) - height)) width=(Px(width)) height=(Px(height))
                    fill-opacity=(opacity(counts[side])) {
                    (tip(&[&at, &bytes], count, (counts[side] as f64).into()))
                }
            }
        }
    };
    let sides = ["reads", "writes"].into_iter().enumerate();
    let keys = sides.clone().map(|(side, name)| (name, Pen::marked(side).area_symbol()));
    let (legend, legend_height) = legend(keys, Frame::HEIGHT);
    let body = html! {
        (frame.draw())
        @for (side, name) in sides {
            g.series data-series=(name) fill=(Pen::marked(side).colour) shape-rendering="crispEdges" {
                @for cell in &map.cells { (mark(cell, name, side)) }
            }
        }
        (legend)
    };
    Caption { notes: &notes, ..caption }.around(WIDTH, Frame::HEIGHT + legend_height, body)
}
