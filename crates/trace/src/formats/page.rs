//! `17`: one page to read on each line, as in the LIRS paper's traces. A line with only `*` is a marker.

use super::plain;
use crate::read::Sink;
use crate::text::{Column, Fault, Fit, Parser, Row, Separator, Syntax};
use crate::{Format, Op};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Page,
    columns: &[Column::PAGE],
    header: None,
    separators: &[Separator::Any],
    // Only 0s and 1s: operations that have lost their pages.
    fit: |sample| {
        if sample.integers(0).count() > 16 && sample.integers(0).all(|page| page < 2) {
            Fit::Odd
        } else {
            Fit::Natural
        }
    },
    parser: |_, _| Ok(Box::new(Page)),
};

struct Page;

impl Parser for Page {
    fn parse(&mut self, row: &Row, sink: &mut Sink) -> Result<(), Fault> {
        row.require_len(1, "page")?;
        if row.is(0, "*") { Ok(()) } else { sink.push_page(Op::Read, row.integer(0, "page")?) }
    }

    fn parse_plain(&mut self, text: &[u8], sink: &mut Sink) -> usize {
        plain::pages(text, sink, |line| Some((Op::Read, line.number()?)))
    }
}
