//! `Timestamp,Response,IOType,LUN,Offset,Size`: the SYSTOR '17 traces of virtual desktops, in seconds and bytes.

use crate::request::SECTOR_BYTES;
use crate::sink::{Fault, Record, Sink, Volume};
use crate::text::{Column, Fit, Row, Sample, Syntax, Unit};
use crate::{Format, TimeUnit};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Systor,
    columns: &[
        Column::time(TimeUnit::Seconds),
        Column::UNUSED,
        Column::OP,
        Column::VOLUME,
        Column::offset(Unit::BYTE),
        Column::size(Unit::BYTE),
    ],
    separators: &[],
    fit,
    parser: |_, _| Ok(Box::new(parse)),
};

/// A piece cut from the middle of a file has no header, and is known by its values.
fn fit(sample: &Sample) -> Fit {
    let is_usual = |row: &Row| {
        row.has_fraction(0) && row.integer(4, "").is_ok_and(|offset| offset % SECTOR_BYTES == 0)
    };
    let is_named = sample.header.is_some_and(|header| header.is_all_known());
    if is_named || sample.mostly(is_usual) { Fit::Usual } else { Fit::No }
}

fn parse(row: &Row, sink: &mut Sink) -> Result<(), Fault> {
    row.require_len(6, "Timestamp,Response,IOType,LUN,Offset,Size")?;
    if row.cell(2).is_empty() {
        sink.skip_line(|| "the record has no IOType".to_owned());
        return Ok(());
    }
    sink.push(Record {
        op: row.read_or_write(2)?,
        volume: Volume::Number(row.integer(3, "LUN")?),
        offset: row.integer(4, "offset")?,
        len: row.integer(5, "size")?,
        stamp: row.time(0, TimeUnit::Seconds)?,
    })
}
