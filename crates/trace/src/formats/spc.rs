//! `volume,sector,bytes,r|w,seconds`, perhaps with more columns: the UMass Financial and WebSearch traces.

use super::fast_path;
use crate::request::SECTOR_BYTES;
use crate::sink::{Fault, Record, Sink, Stamp, Volume};
use crate::text::{Column, Fit, Parser, Row, Sample, Separator, Syntax, Unit};
use crate::{Format, TimeUnit};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Spc,
    columns: &[
        Column::VOLUME,
        Column::offset(Unit::SECTOR),
        Column::size(Unit::BYTE),
        Column::OP,
        Column::time(TimeUnit::Seconds),
    ],
    separators: &[],
    fit,
    parser: |sample, options| {
        Ok(Box::new(Spc {
            has_fast_path: sample.separator == Separator::COMMA && options.time_unit.is_none(),
        }))
    },
};

fn fit(sample: &Sample) -> Fit {
    // Tables that start with the time have this shape too, and so have those that count sizes in sectors.
    let starts_with_time =
        sample.increases(0) && !sample.increases(4) && !sample.mostly(|row| row.has_fraction(4));
    if starts_with_time || sample.integers(0).any(|volume| volume > u64::from(u32::MAX)) {
        Fit::No
    } else if sample.mostly(|row| row.cell(3).len() > 1 && row.len() == 7)
        || sample.integers(2).all(|bytes| bytes < SECTOR_BYTES)
    {
        Fit::UnusualValues
    } else {
        Fit::Usual
    }
}

struct Spc {
    has_fast_path: bool,
}

impl Parser for Spc {
    fn parse(&mut self, row: &Row, sink: &mut Sink) -> Result<(), Fault> {
        row.require_len(row.len().max(5), "volume,sector,bytes,r|w,seconds")?;
        sink.push(Record {
            op: row.read_or_write(3)?,
            volume: Volume::Number(row.integer(0, "volume")?),
            offset: row.sectors(1, "sector")?,
            len: row.integer(2, "size")?,
            stamp: row.time(4, TimeUnit::Seconds)?,
        })
    }

    fn parse_fast(&mut self, text: &[u8], sink: &mut Sink) -> usize {
        if !self.has_fast_path {
            return 0;
        }
        fast_path::records(text, sink, |line| {
            let volume = Volume::Number(line.number_then(b',')?);
            let offset = line.number_then(b',')?.checked_mul(SECTOR_BYTES)?;
            let (len, op) = (line.number_then(b',')?, line.op(false)?);
            line.byte(b',')?;
            Some(Record {
                op,
                volume,
                offset,
                len,
                stamp: Some(Stamp { ns: line.seconds()?, rounded: false }),
            })
        })
    }
}
