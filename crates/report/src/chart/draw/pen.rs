//! Colours, dashes and markers. No two series differ in colour alone.

use maud::{Markup, html};

/// Okabe and Ito's colours for readers with colour blindness, less the faint yellow, then four of
/// Paul Tol's.
const COLOURS: [&str; 10] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255",
    "#999933", "#44aa99",
];

/// Outlines around the origin: a circle, a square, a diamond, four triangles and three crosses.
const MARKERS: [&str; 10] = [
    "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "M-3.2-3.2h6.4v6.4h-6.4z",
    "M0-4.5L4.2 3H-4.2z",
    "M0-4.5L4.5 0 0 4.5-4.5 0z",
    "M0 4.5L4.2-3H-4.2z",
    "M-3.5-3.5l7 7m0-7l-7 7",
    "M-4.5 0h9M0-4.5v9",
    "M4.5 0L-3 4.2V-4.2z",
    "M-4.5 0L3 4.2V-4.2z",
    "M0-4.5v9M-4-2.2l8 4.4m0-4.4l-8 4.4",
];

const DASHES: [Option<&str>; 4] = [None, Some("7 3"), Some("2 3"), Some("8 3 2 3")];

/// Five stops of viridis, which stays in order when printed in grey.
const SHADES: [[f64; 3]; 5] =
    [[68., 1., 84.], [59., 82., 139.], [33., 145., 140.], [94., 201., 98.], [253., 231., 37.]];

#[derive(Clone, Copy, PartialEq)]
pub(in crate::chart) struct Pen {
    pub(super) colour: &'static str,
    pub(super) dash: Option<&'static str>,
    pub(super) marker: Option<&'static str>,
}

impl Pen {
    /// How many series can be told apart.
    pub(in crate::chart) const DISTINCT: usize = COLOURS.len();
    /// For what no policy can beat.
    pub(in crate::chart) const BOUND: Self =
        Self { colour: "#737373", dash: Some("4 3"), marker: None };

    /// For blocks that are out of use.
    pub(in crate::chart) const BAD: Self = Self { colour: COLOURS[1], dash: None, marker: None };

    /// A solid line with markers, for a few samples.
    pub(in crate::chart) fn marked(index: usize) -> Self {
        let index = index % Self::DISTINCT;
        Self { colour: COLOURS[index], dash: None, marker: Some(MARKERS[index]) }
    }

    /// A dashed line without markers, for many samples.
    pub(in crate::chart) fn dashed(index: usize) -> Self {
        Self { dash: DASHES[index % DASHES.len()], marker: None, ..Self::marked(index) }
    }

    pub(super) fn line(self, path: &str) -> Markup {
        html! {
            path d=(path) fill="none" stroke=(self.colour) stroke-width="1.6"
                stroke-linejoin="round" stroke-dasharray=[self.dash] {}
        }
    }

    /// Hollow, so that series with equal values show through each other.
    pub(super) fn marker(self) -> Markup {
        html! {
            @if let Some(outline) = self.marker {
                path d=(outline) fill="none" stroke=(self.colour) stroke-width="1.4" {}
            }
        }
    }

    pub(super) fn line_symbol(self) -> Markup {
        html! { (self.line("M0 0h24")) g transform="translate(12)" { (self.marker()) } }
    }

    pub(super) fn area_symbol(self) -> Markup {
        html! { rect x="8" y="-6" width="16" height="12" fill=(self.colour) {} }
    }
}

/// The colour for a share from 0 to 1, from dark to bright.
pub(super) fn shade(share: f64) -> String {
    let place = share.clamp(0.0, 1.0) * (SHADES.len() - 1) as f64;
    let stop = (place as usize).min(SHADES.len() - 2);
    blend(SHADES[stop], SHADES[stop + 1], place - stop as f64)
}

fn blend(from: [f64; 3], to: [f64; 3], share: f64) -> String {
    let [red, green, blue] = [0, 1, 2].map(|n| (from[n] + (to[n] - from[n]) * share).round() as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}
