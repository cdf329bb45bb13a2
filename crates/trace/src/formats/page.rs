//! `17`: one page to read on each line, as in the LIRS paper's traces. A line with only `*` is a marker.
//!
//! Where the format is named, the pages may also stand in a row, as in a textbook.

use super::fast_path;
use crate::sink::{Fault, Sink};
use crate::text::{Column, Fit, Parser, Row, Sample, Separator, Syntax};
use crate::{Format, Op};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Page,
    columns: &[Column::PAGE],
    separators: &[Separator::Any],
    // Only 0s and 1s: operations that have lost their pages.
    fit: |sample| {
        if sample.integers(0).count() > 16 && sample.integers(0).all(|page| page < 2) {
            Fit::UnusualValues
        } else {
            Fit::Usual
        }
    },
    parser: |sample, options| {
        let has_lists = options.format == Some(Format::Page)
            && (could_be_a_list(sample) || is_one_list(sample, b","));
        Ok(Box::new(Page { has_lists }))
    },
};

/// Whether the sample is bare numbers between spaces: on one line, or on lines that also read as pairs of `op-page`.
pub(crate) fn could_be_a_list(sample: &Sample) -> bool {
    let reads_as_pairs =
        |row: &Row| row.len() > 2 && (0..row.len()).step_by(2).all(|cell| row.flag(cell).is_some());
    sample.header.is_none()
        && (is_one_list(sample, b"")
            || sample.mostly(|row| reads_as_pairs(row) && is_list(row, b"")))
}

fn is_one_list(sample: &Sample, punctuation: &[u8]) -> bool {
    // `1,234` may be one number.
    let fewest = if punctuation.is_empty() { 2 } else { 3 };
    sample.rows().count() == 1
        && sample.rows().all(|row| row.len() >= fewest && is_list(&row, punctuation))
}

fn is_list(row: &Row, punctuation: &[u8]) -> bool {
    (0..row.len()).all(|cell| row.integer(cell, "").is_ok())
        && (1..row.len()).all(|cell| row.gap_before(cell).trim_ascii() == punctuation)
}

struct Page {
    has_lists: bool,
}

impl Parser for Page {
    fn parse(&mut self, row: &Row, sink: &mut Sink) -> Result<(), Fault> {
        if self.has_lists && row.len() > 1 {
            return (0..row.len())
                .try_for_each(|cell| sink.push_page(Op::Read, row.integer(cell, "page")?));
        }
        row.require_len(1, "page")?;
        if row.is(0, "*") { Ok(()) } else { sink.push_page(Op::Read, row.integer(0, "page")?) }
    }

    fn parse_fast(&mut self, text: &[u8], sink: &mut Sink) -> usize {
        fast_path::pages(text, sink, |line| Some((Op::Read, line.number()?)))
    }

    fn reads_lists(&self) -> bool {
        self.has_lists
    }
}
