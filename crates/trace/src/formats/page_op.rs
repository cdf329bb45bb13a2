//! `17 1`, `17 W` or `17,true`, where 1 and `true` are writes: the order of Flash-DBSim and WATT.

use super::fast_path;
use crate::Format;
use crate::sink::{Fault, Sink};
use crate::text::{Column, Fit, Parser, Row, Separator, Syntax};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::PageOp,
    columns: &[Column::PAGE, Column::OP],
    separators: &[Separator::Any],
    fit: |_| Fit::Usual,
    parser: |_, _| Ok(Box::new(PageOp)),
};

struct PageOp;

impl Parser for PageOp {
    fn parse(&mut self, row: &Row, sink: &mut Sink) -> Result<(), Fault> {
        row.require_len(2, "page operation")?;
        sink.push_page(row.word_or_flag(1)?, row.integer(0, "page")?)
    }

    fn parse_fast(&mut self, text: &[u8], sink: &mut Sink) -> usize {
        fast_path::pages(text, sink, |line| {
            let page = line.number()?;
            line.separator()?;
            Some((line.op(true)?, page))
        })
    }
}
