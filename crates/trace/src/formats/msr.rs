//! `time,host,disk,Read|Write,offset,bytes,response`: the MSR Cambridge traces. Times count tenths of a microsecond.

use super::fast_path;
use crate::sink::{Fault, Record, Sink, Stamp, Volume};
use crate::text::{Column, Fit, Parser, Row, Separator, Syntax, Unit};
use crate::{Format, Op, TimeUnit};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Msr,
    columns: &[
        Column::time(TimeUnit::Ticks),
        Column::VOLUME,
        Column::VOLUME,
        Column::OP,
        Column::offset(Unit::BYTE),
        Column::size(Unit::BYTE),
        Column::UNUSED,
    ],
    separators: &[],
    fit: |sample| {
        if sample.mostly(|row| row.cell(3).len() > 1) { Fit::Usual } else { Fit::UnusualValues }
    },
    parser: |sample, options| {
        Ok(Box::new(Msr {
            has_fast_path: sample.separator == Separator::COMMA && options.time_unit.is_none(),
        }))
    },
};

struct Msr {
    has_fast_path: bool,
}

impl Parser for Msr {
    fn parse(&mut self, row: &Row, sink: &mut Sink) -> Result<(), Fault> {
        // The response time is not used, and may be blank. Without its comma the size may be cut short.
        if row.len() > 7 || row.written() < 7 {
            return Err(Fault::Shape("time,host,disk,Read|Write,offset,bytes,response"));
        }
        sink.push(Record {
            op: row.read_or_write(3)?,
            volume: Volume::Disk(row.cell(1), row.integer(2, "disk")?),
            offset: row.integer(4, "offset")?,
            len: row.integer(5, "size")?,
            stamp: row.time(0, TimeUnit::Ticks)?,
        })
    }

    fn parse_fast(&mut self, text: &[u8], sink: &mut Sink) -> usize {
        if !self.has_fast_path {
            return 0;
        }
        fast_path::records(text, sink, |line| {
            let stamp =
                Some(Stamp { ns: line.number_then(b',')?.checked_mul(100)?, rounded: false });
            let host = line.name()?;
            line.byte(b',')?;
            let volume = Volume::Disk(host, line.number_then(b',')?);
            let op = line
                .word(b"Write,")
                .map(|()| Op::Write)
                .or_else(|| line.word(b"Read,").map(|()| Op::Read))?;
            let (offset, len) = (line.number_then(b',')?, line.number_then(b',')?);
            line.number().map(|_response| Record { op, volume, offset, len, stamp })
        })
    }
}
