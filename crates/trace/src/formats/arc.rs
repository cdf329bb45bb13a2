//! `sector sectors ignored number`: the traces of the ARC paper, which hold only reads.

use crate::sink::{Fault, Record, Sink, Volume};
use crate::text::{Column, Fit, Row, Sample, Syntax, Unit};
use crate::{Format, Op};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Arc,
    columns: &[
        Column::offset(Unit::SECTOR),
        Column::size(Unit::SECTOR),
        Column::UNUSED,
        Column::UNUSED,
    ],
    separators: &[],
    fit,
    parser: |_, _| Ok(Box::new(parse)),
};

/// Any four numbers have this shape. Here the last one counts the requests, or the last two are left at 0.
fn fit(sample: &Sample) -> Fit {
    let steps = sample.integers(3).zip(sample.integers(3).skip(1));
    let counts = steps.filter(|&(before, after)| after.wrapping_sub(before) == 1).count() * 3
        >= (sample.integers(3).count() * 2).saturating_sub(2).max(1);
    let is_blank = sample.integers(2).chain(sample.integers(3)).all(|value| value == 0);
    let is_large = |column| sample.integers(column).any(|value| value > 1);
    let has_sizes = sample.mostly(|row| !row.is(1, "0"));
    match (has_sizes, counts || is_blank) {
        (true, true) => Fit::Usual,
        (true, false) if sample.distinct_values(2) == 1 && is_large(0) && is_large(3) => {
            Fit::UnusualValues
        }
        _ => Fit::No,
    }
}

fn parse(row: &Row, sink: &mut Sink) -> Result<(), Fault> {
    row.require_len(4, "sector sectors ignored number")?;
    row.integer(2, "third column")?;
    row.integer(3, "request number")?;
    sink.push(Record {
        op: Op::Read,
        volume: Volume::Number(0),
        offset: row.sectors(0, "sector")?,
        len: row.sectors(1, "size")?,
        stamp: None,
    })
}
