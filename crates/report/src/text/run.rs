//! One run on one screen.

use flashlab::RunResult;
use flashlab::result::{Bin, Spread};
use textwrap::WordSplitter;

use crate::format::{count, counted, range};
use crate::summary::lifetime::answer;
use crate::summary::{WEAR, sections, shown_wear};

pub(super) const SCREEN_COLUMNS: usize = 80;
const HISTOGRAM_ROWS: usize = 6;
const BAR_COLUMNS: u64 = 30;

/// The result from the top of the stack down, in lines of 80 columns. Warnings are left out, as
/// they belong on standard error.
///
/// ```
/// let mut result = flashlab::RunResult::default();
/// (result.trace.requests, result.nand.erases) = (1, 2048);
/// assert!(flashlab_report::run_text(&result).contains("2,048 erases"));
/// ```
pub fn run_text(result: &RunResult) -> String {
    let sections = sections(result);
    let margin = sections.iter().map(|section| section.title.len() + 2).max().unwrap_or(0);
    let mut text = answer(result).map_or(String::new(), |answer| paragraph(&answer) + "\n");
    for section in sections {
        let wrap = |facts: &Vec<String>| wrapped(facts, SCREEN_COLUMNS - margin);
        let mut lines: Vec<_> = section.lines.iter().flat_map(wrap).collect();
        if let (WEAR, Some(spread)) = (section.title, shown_wear(result)) {
            // Under the line that it illustrates, and above the one for the chip's whole life.
            let under = wrap(&section.lines[0]).len();
            lines.splice(under..under, histogram(spread));
        }
        for (index, line) in lines.iter().enumerate() {
            let title = if index == 0 { section.title } else { "" };
            text += &format!("{title:margin$}{line}\n");
        }
    }
    text
}

/// Sentences in lines that fit the screen.
pub(super) fn paragraph(text: &str) -> String {
    textwrap::fill(
        text,
        textwrap::Options::new(SCREEN_COLUMNS).word_splitter(WordSplitter::NoHyphenation),
    ) + "\n"
}

pub(super) fn wrapped(facts: &[String], columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for (index, fact) in facts.iter().enumerate() {
        let fact = if index + 1 < facts.len() { format!("{fact},") } else { fact.clone() };
        match lines.last_mut() {
            Some(line) if line.chars().count() + fact.chars().count() < columns => {
                *line += &format!(" {fact}");
            }
            Some(_) => lines.push(format!("  {fact}")),
            None => lines.push(fact),
        }
    }
    lines
}

fn histogram(spread: &Spread) -> Vec<String> {
    if spread.histogram.len() < 2 {
        return Vec::new();
    }
    let bins_per_row = spread.histogram.len().div_ceil(HISTOGRAM_ROWS);
    let rows = spread.histogram.chunks(bins_per_row).map(|bins| {
        let (from, to) = (bins[0].from, bins[bins.len() - 1].to.min(spread.max));
        let sum = |count: fn(&Bin) -> u64| bins.iter().map(count).fold(0, u64::saturating_add);
        (range(from.into(), to.into()), sum(|bin| bin.blocks), sum(|bin| bin.bad_blocks))
    });
    let rows: Vec<_> = rows.collect();
    let width = rows.iter().map(|(range, ..)| range.len()).max().unwrap_or(0);
    let blocks_per_column = rows.iter().map(|row| row.1).max().unwrap_or(0).max(1) as f64;
    let blocks_per_column = blocks_per_column / BAR_COLUMNS as f64;
    let line = |(range, blocks, bad): &(String, u64, u64)| {
        // Rounded up, so that a single worn block shows.
        let columns = ((*blocks as f64 / blocks_per_column).ceil() as u64).min(BAR_COLUMNS);
        let bad = if *bad > 0 { format!(", {} bad", count(*bad)) } else { String::new() };
        format!(
            "{range:>width$} |{} {}{bad}",
            "#".repeat(columns as usize),
            counted(*blocks, "block")
        )
    };
    rows.iter().map(line).collect()
}
