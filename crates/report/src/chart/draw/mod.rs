//! The kinds of chart, and the parts that they share.
//!
//! The page's script and the browser test rely on these classes: a `mark` shows one value, which
//! it carries in `data-value` and describes in its `<title>`; a `key` switches every element of
//! the same `data-series` off and on; a `tick` labels an axis.

mod address_map;
mod bars;
mod frame;
mod histogram;
mod lines;
mod panels;
mod pen;
mod wear_map;

use maud::{Markup, Render, html};

pub(super) use address_map::address_map;
pub(super) use bars::{Bar, bars};
pub(super) use histogram::histogram;
pub(super) use lines::{Scale, are_straight, lines};
pub(super) use panels::panels;
pub(super) use pen::Pen;
pub(super) use wear_map::{WearCell, wear_map};

use super::axis::Quantity;
use crate::format::{Unit, count, fixed};
use crate::study::Stat;

const WIDTH: f64 = 520.0;
const MARGIN: f64 = 14.0;
const LINE_HEIGHT: f64 = 17.0;
const INK: &str = "#222";
const FAINT_INK: &str = "#595959";

/// What stands above a chart.
#[derive(Clone, Copy)]
pub(super) struct Caption<'a> {
    pub(super) title: &'a str,
    /// Facts that tell this chart from its neighbours.
    pub(super) notes: &'a [String],
}

/// Values that share a colour and a key.
pub(super) struct Series {
    pub(super) name: String,
    pub(super) pen: Pen,
    pub(super) samples: Vec<Sample>,
}

impl Series {
    pub(super) fn is_zero(&self) -> bool {
        self.samples.iter().flat_map(|sample| sample.stat).all(|stat| stat.mean == 0.0)
    }
}

pub(super) struct Sample {
    pub(super) x: f64,
    /// `x` in words.
    pub(super) at: String,
    /// A line breaks where there is none.
    pub(super) stat: Option<Stat>,
}

/// Everything that an axis must reach, error bars included.
pub(super) fn reach<'a>(stats: impl Iterator<Item = &'a Stat>) -> Vec<f64> {
    let ends = |stat: &Stat| {
        let spread = stat.stddev.unwrap_or(0.0);
        [(stat.mean - spread).max(0.0), stat.mean + spread]
    };
    stats.flat_map(ends).collect()
}

/// A coordinate, to a tenth of a pixel.
#[derive(Clone, Copy)]
struct Px(f64);

impl std::fmt::Display for Px {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        ((self.0 * 10.0).round() / 10.0).fmt(f)
    }
}

impl Render for Px {
    fn render_to(&self, buffer: &mut String) {
        buffer.push_str(&self.to_string());
    }
}

/// An estimate for 12-pixel Helvetica and Arial, since an SVG cannot measure its text.
fn text_width(text: &str) -> f64 {
    let width = |c| match c {
        'f' | 'i' | 'j' | 'l' | 'r' | 't' | ' ' | ',' | '-' | '.' | '/' | ':' | ';' => 4.0,
        'm' | 'w' | 'A'..='Z' | '%' => 10.0,
        _ if c.is_ascii() => 6.8,
        _ => 12.0,
    };
    text.chars().map(width).sum()
}

fn widest<'a>(texts: impl Iterator<Item = &'a String>) -> f64 {
    texts.map(|text| text_width(text)).fold(0.0, f64::max)
}

/// Drops the start of a text that is too wide, since paths differ at their ends.
fn shortened(text: &str, width: f64) -> String {
    if text_width(text) <= width {
        return text.into();
    }
    let mut left = width - text_width("…");
    let fits = |c: &char| {
        left -= text_width(c.encode_utf8(&mut [0; 4]));
        left >= 0.0
    };
    let end: Vec<_> = text.chars().rev().take_while(fits).collect();
    ['…'].into_iter().chain(end.into_iter().rev()).collect()
}

/// Drops the end of a text that is too wide.
fn clipped(text: &str, width: f64) -> String {
    let reversed = |text: &str| text.chars().rev().collect::<String>();
    reversed(&shortened(&reversed(text), width))
}

impl Caption<'_> {
    fn lines(&self, width: f64) -> Vec<String> {
        let room = width - 2.0 * MARGIN;
        let mut lines: Vec<String> = Vec::new();
        for note in self.notes.iter().map(|note| shortened(note, room)) {
            match lines.last_mut() {
                Some(line) if text_width(line) + text_width(&note) + 8.0 < room => {
                    *line += &format!("; {note}");
                }
                _ => lines.push(note),
            }
        }
        lines
    }

    /// The document, with `body` under the caption. `body` starts at y = 0 and is `height` high.
    fn around(&self, width: f64, height: f64, body: Markup) -> Markup {
        let lines = self.lines(width);
        // Bold type of 14 pixels is wider than the estimate's.
        let title = clipped(self.title, (width - 2.0 * MARGIN) / 1.25);
        let top = 34.0 + lines.len() as f64 * LINE_HEIGHT;
        let (width, height) = (Px(width.ceil()), Px((top + height + 8.0).ceil()));
        html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height)
                viewBox={ "0 0 " (width) " " (height) } role="group" aria-label=(self.title)
                font-family="Helvetica, Arial, sans-serif" font-size="12" fill=(INK) {
                rect width=(width) height=(height) fill="#fff" {}
                text x=(MARGIN) y="22" font-size="14" font-weight="bold" { (title) }
                @for (index, line) in lines.iter().enumerate() {
                    @let y = Px(39.0 + index as f64 * LINE_HEIGHT);
                    text x=(MARGIN) y=(y) fill=(FAINT_INK) { (line) }
                }
                g transform={ "translate(0 " (Px(top)) ")" } { (body) }
            }
        }
    }
}

/// The keys of some series in rows from `top`, and the height that they take.
fn legend<'a>(keys: impl Iterator<Item = (&'a str, Markup)>, top: f64) -> (Markup, f64) {
    const SYMBOL_WIDTH: f64 = 30.0;
    let (mut x, mut y) = (MARGIN, 0.0);
    let mut drawn = Vec::new();
    for (name, symbol) in keys {
        let text = shortened(name, WIDTH - 2.0 * MARGIN - SYMBOL_WIDTH);
        let width = SYMBOL_WIDTH + text_width(&text) + 12.0;
        if x + width > WIDTH && x > MARGIN {
            (x, y) = (MARGIN, y + LINE_HEIGHT);
        }
        drawn.push(html! {
            g.key data-series=(name) transform={ "translate(" (Px(x)) " " (Px(top + y + 9.0)) ")" } {
                rect y="-8" width=(Px(width)) height="16" fill="#fff" {}
                (symbol)
                text x=(SYMBOL_WIDTH) y="4" { (text) }
            }
        });
        x += width;
    }
    (html! { @for key in &drawn { (key) } }, if drawn.is_empty() { 0.0 } else { y + LINE_HEIGHT })
}

/// A mark's description, with more digits than an axis can give.
fn tip(whose: &[&str], quantity: Quantity, stat: Stat) -> Markup {
    let multiple = quantity.unit.multiple_for(stat.mean);
    let digits = |value: f64| match value / multiple.size {
        value if value.fract() == 0.0 && value < 1e15 => count(value as u64),
        value => fixed(value, crate::format::decimals_for(value / 100.0)),
    };
    let space =
        if matches!(quantity.unit, Unit::Number | Unit::Ratio | Unit::Share) { "" } else { " " };
    html! {
        title {
            @for line in whose.iter().filter(|line| !line.is_empty()) { (line) "\n" }
            (quantity.label) ": " (digits(stat.mean))
            @if let Some(stddev) = stat.stddev { " ± " (digits(stddev)) }
            (space) (multiple.symbol)
        }
    }
}
