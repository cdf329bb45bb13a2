//! `version,time,op,size,lbn`: CloudPhysics' traces of virtual disks. The operation is a SCSI code in hexadecimal.

use crate::sink::{Fault, Record, Sink, Volume};
use crate::text::{Column, Fit, Row, Sample, Syntax, Unit};
use crate::{Format, Op, TimeUnit};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Cloudphysics,
    columns: &[
        Column::UNUSED,
        Column::time(TimeUnit::Seconds),
        Column::OP,
        Column::size(Unit::BYTE),
        Column::offset(Unit::SECTOR),
    ],
    separators: &[],
    fit,
    parser: |_, _| Ok(Box::new(parse)),
};

/// Without the header, any five numbers whose third is 8, 28 or 88 have this shape.
fn fit(sample: &Sample) -> Fit {
    let is_usual = sample.distinct_values(0) == 1 && sample.is_in_bytes(3);
    if is_usual || sample.header.is_some_and(|header| header.is_all_known()) {
        Fit::Usual
    } else {
        Fit::No
    }
}

fn parse(row: &Row, sink: &mut Sink) -> Result<(), Fault> {
    row.require_len(5, "version,time,op,size,lbn")?;
    let op = operation(row, 2)?;
    row.integer(0, "version")?;
    sink.push(Record {
        op,
        volume: Volume::Number(0),
        offset: row.sectors(4, "lbn")?,
        len: row.integer(3, "size")?,
        stamp: row.time(1, TimeUnit::Seconds)?,
    })
}

/// READ and WRITE with commands of 6, 10, 12 and 16 bytes, and SYNCHRONIZE CACHE with 10 and 16.
pub(super) fn operation(row: &Row, cell: usize) -> Result<Op, Fault> {
    match row.hexadecimal(cell) {
        Some(0x08 | 0x28 | 0xa8 | 0x88) => Ok(Op::Read),
        Some(0x0a | 0x2a | 0xaa | 0x8a) => Ok(Op::Write),
        Some(0x35 | 0x91) => Ok(Op::Flush),
        _ => Err(Fault::Operation { cell, known: "a SCSI code such as 28 (read) or 2a (write)" }),
    }
}
