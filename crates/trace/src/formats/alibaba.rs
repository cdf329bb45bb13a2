//! `volume,R|W,offset,bytes,microseconds`: Alibaba's block traces.

use crate::request::SECTOR_BYTES;
use crate::sink::{Fault, Record, Sink, Volume};
use crate::text::{Column, Fit, Row, Sample, Syntax, Unit};
use crate::{Format, TimeUnit};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Alibaba,
    columns: &[
        Column::VOLUME,
        Column::OP,
        Column::offset(Unit::BYTE),
        Column::size(Unit::BYTE),
        Column::time(TimeUnit::Microseconds),
    ],
    separators: &[],
    fit,
    parser: |_, _| Ok(Box::new(parse)),
};

/// Tables that start with the time have this shape too, and so have those that count in sectors or in seconds.
fn fit(sample: &Sample) -> Fit {
    if sample.increases(0)
        && !sample.increases(4)
        && sample.integers(4).all(|time| time < u64::from(u32::MAX))
    {
        Fit::No
    } else if sample.mostly(|row| {
        row.integer(2, "").is_ok_and(|offset| offset % SECTOR_BYTES != 0) || row.has_fraction(4)
    }) {
        Fit::UnusualValues
    } else {
        Fit::Usual
    }
}

fn parse(row: &Row, sink: &mut Sink) -> Result<(), Fault> {
    row.require_len(5, "volume,R|W,offset,bytes,microseconds")?;
    sink.push(Record {
        op: row.read_or_write(1)?,
        volume: Volume::Number(row.integer(0, "volume")?),
        offset: row.integer(2, "offset")?,
        len: row.integer(3, "size")?,
        stamp: row.time(4, TimeUnit::Microseconds)?,
    })
}
