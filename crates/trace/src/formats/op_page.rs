//! `1,17` or `W 17`, where 1 is a write. A line may hold several such pairs, with spaces between them.

use super::fast_path;
use crate::Format;
use crate::sink::{Fault, Sink};
use crate::text::{Column, Fit, Parser, Row, Separator, Syntax};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::OpPage,
    columns: &[Column::OP, Column::PAGE],
    separators: &[Separator::Any],
    // A header of four columns over four numbers names a table, not two pairs.
    fit: |sample| {
        if sample.header.is_some_and(|header| header.columns.len() > 2) {
            Fit::No
        } else {
            Fit::Usual
        }
    },
    parser: |_, _| Ok(Box::new(OpPage)),
};

struct OpPage;

impl Parser for OpPage {
    fn parse(&mut self, row: &Row, sink: &mut Sink) -> Result<(), Fault> {
        if !row.len().is_multiple_of(2)
            || !(2..row.len()).step_by(2).all(|cell| starts_a_pair(row, cell))
        {
            return Err(Fault::Shape("operation,page"));
        }
        (0..row.len()).step_by(2).try_for_each(|cell| {
            sink.push_page(row.word_or_flag(cell)?, row.integer(cell + 1, "page")?)
        })
    }

    fn parse_fast(&mut self, text: &[u8], sink: &mut Sink) -> usize {
        fast_path::pages(text, sink, |line| {
            let op = line.op(true)?;
            line.separator()?;
            Some((op, line.number()?))
        })
    }

    fn reads_lists(&self) -> bool {
        true
    }
}

/// `1,17,0,4` is a table of four columns, and so is the same with tabs.
fn starts_a_pair(row: &Row, cell: usize) -> bool {
    let (between, within) = (row.gap_before(cell), row.gap_before(cell + 1));
    let is_punctuated = between.iter().any(|byte| b",;|".contains(byte));
    let is_tabbed = between.contains(&b'\t') && within.contains(&b'\t');
    !(is_punctuated || is_tabbed) || row.read_or_write(cell).is_ok()
}
