//! A run as one HTML file that steps and plays through it.
//!
//! All markup is made here, as pieces that are stored once each. The script only swaps pieces in,
//! and draws the arrows.

mod moments;
mod parts;

use std::collections::HashMap;

use flashlab::explain::{Block, Step, Transfer};
use maud::{Markup, PreEscaped, html};
use serde_json::{Value, json};

use super::legend::Legend;
use super::side::{Side, notes};
use crate::html::document;

/// Gathers the steps of one run, or of two side by side, for a page that needs nothing else.
///
/// ```
/// use flashlab::{Config, Simulation};
///
/// let config = Config::from_toml("buffer.policy = 'none'\nnand.pages_per_block = 4")?;
/// let mut page = flashlab_report::StepPage::default();
/// Simulation::new(config).trace_text("W 1 W 2").explain(0..2, |step| page.push(&[step]))?;
/// assert!(page.finish().starts_with("<!DOCTYPE html>"));
/// # Ok::<(), flashlab::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct StepPage {
    sides: Vec<Side>,
    legend: Legend,
    pieces: Pieces,
    /// The label of each step, the start first.
    labels: Vec<String>,
    /// For each step and each side, its frames.
    frames: Vec<Vec<Vec<Value>>>,
    is_cut_short: bool,
}

/// Pieces of markup, and the number of each.
#[derive(Debug, Default)]
struct Pieces(HashMap<String, usize>);

impl Pieces {
    fn add(&mut self, markup: Markup) -> usize {
        let next = self.0.len();
        *self.0.entry(markup.into_string()).or_insert(next)
    }

    fn add_blocks(&mut self, blocks: &[Block], side: &Side) -> Vec<usize> {
        let add = |(number, block)| self.add(parts::block(number, block, &side.names));
        blocks.iter().enumerate().map(add).collect()
    }

    fn in_order(&self) -> Vec<&str> {
        let mut pieces = vec![""; self.0.len()];
        self.0.iter().for_each(|(piece, &number)| pieces[number] = piece);
        pieces
    }
}

impl StepPage {
    /// A page takes no more steps than this, and says so if there were more.
    pub const MOST_STEPS: usize = 1000;

    /// Adds the step that each run took for one reference.
    pub fn push(&mut self, steps: &[Step]) {
        let Some(first) = steps.first() else { return };
        self.is_cut_short = self.labels.len() > Self::MOST_STEPS;
        if self.is_cut_short {
            return;
        }
        if self.sides.is_empty() {
            self.open(steps);
        }
        let sides = self.sides.iter_mut().zip(steps);
        let frames =
            sides.map(|(side, step)| frames(side, step, &mut self.legend, &mut self.pieces));
        self.frames.push(frames.collect());
        self.labels.push(match first.page {
            Some(page) => format!(
                "{}\u{a0}{}",
                if first.op == "write" { 'W' } else { 'R' },
                self.sides[0].names.page(page)
            ),
            None => first.op.into(),
        });
    }

    /// Whether steps were left out.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    fn open(&mut self, steps: &[Step]) {
        let mut frames = Vec::new();
        for step in steps {
            let mut side = Side::default();
            side.open(step, &mut self.legend);
            let story = html! {
                p.headline { "The start" }
                p { "Press " b { "Next" } ", or the right arrow key, for the first reference." }
            };
            frames.push(vec![json!({
                "story": self.pieces.add(story),
                "lists": self.pieces.add(parts::lists(&side.opening.lists, None, &side.names)),
                "totals": self.pieces.add(parts::totals(&side)),
                "blocks": self.pieces.add_blocks(&side.opening.blocks, &side),
                "transfers": [],
                "erased": [],
            })]);
            self.sides.push(side);
        }
        self.frames.push(frames);
        self.labels.push("start".into());
    }

    /// The whole file.
    pub fn finish(&self) -> String {
        let title = self.sides.iter().map(Side::title).collect::<Vec<_>>().join(" against ");
        // An escaped `<` cannot end the element that holds the data.
        let data = json!({ "pieces": self.pieces.in_order(), "steps": self.frames });
        let data = data.to_string().replace('<', "\\u003c");
        let body = html! {
            header { h1 { "flashlab explain" } (self.controls()) }
            noscript { p { "This page needs JavaScript to step through the run." } }
            main.pair[self.sides.len() > 1] { @for side in &self.sides { (stage(side)) } }
            footer { (self.footer()) }
            script #run type="application/json" { (PreEscaped(data)) }
        };
        let title = format!("{title} - flashlab explain");
        document(&title, include_str!("explain.css"), include_str!("explain.js"), body)
    }

    fn controls(&self) -> Markup {
        html! {
            div.controls role="group" aria-label="Move through the run" {
                button #back type="button" aria-keyshortcuts="ArrowLeft" { "Back" }
                button #next type="button" aria-keyshortcuts="ArrowRight" { "Next" }
                button #play type="button" aria-keyshortcuts="Space" { "Play" }
                select #pace aria-label="Pace" {
                    option value="3000" { "slow" }
                    option value="1500" selected { "normal speed" }
                    option value="400" { "fast" }
                }
                span #position {}
            }
            nav aria-label="The references" {
                @for label in &self.labels { button type="button" tabindex="-1" { (label) } }
            }
        }
    }

    fn footer(&self) -> Markup {
        html! {
            @if self.is_cut_short { p { "Only the first " (Self::MOST_STEPS) " steps are shown." } }
            h2 { "Legend" }
            div.legend { (parts::legend(&self.legend)) }
            @for note in notes(&self.sides).iter().filter(|_| self.sides.iter().any(Side::is_drawn)) {
                p { (parts::coded(note)) }
            }
            p {
                "Keys: " kbd { "\u{2190}" } " " kbd { "\u{2192}" } " or " kbd { "Page Up" } " "
                kbd { "Page Down" } " go back and on, and with " kbd { "Shift" }
                " a whole reference at a time. " kbd { "Home" } " and " kbd { "End" }
                " go to either end, and " kbd { "Space" } " plays or pauses."
            }
        }
    }
}

/// The empty places that the script fills for one run.
fn stage(side: &Side) -> Markup {
    html! {
        section.side {
            h2 { (side.title()) }
            div.scene {
                @if side.has_buffer() { h3 { "Buffer " span { "(old to new, unless the legend says otherwise)" } } }
                div.lists {}
                @if side.is_drawn() && side.has_buffer() { h3 { "Flash" } }
                div.flash { div.blocks {} svg.arrows aria-hidden="true" {} }
                @if let Some(advice) = &side.opening.not_drawn { p.advice { (parts::coded(advice)) } }
            }
            p.totals-label { "In all, by the end of this step" }
            dl.totals {}
            div.story aria-live="polite" {}
        }
    }
}

fn frames(side: &mut Side, step: &Step, legend: &mut Legend, pieces: &mut Pieces) -> Vec<Value> {
    side.push(step, legend);
    let lists = pieces.add(parts::lists(&step.lists, Some(step), &side.names));
    let totals = pieces.add(parts::totals(side));
    let moments = moments::of(step, side.blocks_before(), side.opening.pages_per_block as usize);
    let places = |it: &&Transfer| json!({ "from": it.from, "to": it.to });
    let frame = |moment: moments::Moment| {
        legend.note_blocks(&moment.blocks);
        json!({
            "story": pieces.add(parts::story(side, step, moment.action)),
            "lists": lists,
            "totals": totals,
            "blocks": pieces.add_blocks(&moment.blocks, side),
            "transfers": moment.transfers.iter().map(places).collect::<Vec<_>>(),
            "erased": moment.erased,
        })
    };
    moments.into_iter().map(frame).collect()
}
