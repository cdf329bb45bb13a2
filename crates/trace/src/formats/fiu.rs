//! `ns pid process sector sectors R|W major minor md5`: Florida International University's deduplication traces.

use crate::sink::{Fault, Record, Sink, Volume};
use crate::text::{Column, Fit, Row, Separator, Syntax, Unit};
use crate::{Format, TimeUnit};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Fiu,
    columns: &[
        Column::time(TimeUnit::Nanoseconds),
        Column::UNUSED,
        Column::UNUSED,
        Column::offset(Unit::SECTOR),
        Column::size(Unit::SECTOR),
        Column::OP,
        Column::VOLUME,
        Column::VOLUME,
        Column::UNUSED,
    ],
    separators: &[Separator::Blanks],
    fit: |sample| if sample.mostly(|row| row.len() >= 9) { Fit::Usual } else { Fit::No },
    parser: |_, _| Ok(Box::new(parse)),
};

fn parse(row: &Row, sink: &mut Sink) -> Result<(), Fault> {
    // A process's name may have any number of words, so the cells after it are counted from the end.
    let op = row.len().saturating_sub(4);
    if op < 4 || (row.read_or_write(op).is_err() && row.len() != 9) {
        return Err(Fault::Shape("ns pid process sector sectors R|W major minor md5"));
    }
    sink.push(Record {
        op: row.read_or_write(op)?,
        volume: Volume::Device(
            row.integer(op + 1, "major number")?,
            row.integer(op + 2, "minor number")?,
        ),
        offset: row.sectors(op - 2, "sector")?,
        len: row.sectors(op - 1, "size")?,
        stamp: row.time(0, TimeUnit::Nanoseconds)?,
    })
}
