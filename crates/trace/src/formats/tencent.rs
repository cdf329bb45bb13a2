//! `seconds,sector,sectors,op,volume`: Tencent's cloud block storage traces. 1 is a write.

use crate::sink::{Fault, Record, Sink, Volume};
use crate::text::{Column, Fit, Header, Parser, Row, Sample, Syntax, Unit};
use crate::{Format, Op, TimeUnit};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Tencent,
    columns: &[
        Column::time(TimeUnit::Seconds),
        Column::offset(Unit::SECTOR),
        Column::size(Unit::SECTOR),
        Column::OP,
        Column::VOLUME,
    ],
    separators: &[],
    fit,
    parser: |sample, options| {
        let is_told = options.format.is_some() || sample.header.is_some();
        Ok(Box::new(Tencent { is_doubtful: !is_told && !has_dates(sample) }))
    },
};

/// The published traces count seconds from 1970.
fn has_dates(sample: &Sample) -> bool {
    sample.integers(0).all(|seconds| seconds >= 1_000_000_000)
}

/// A DiskSim trace of single sectors has this shape too, with few devices second and many addresses third.
fn fit(sample: &Sample) -> Fit {
    let is_usual = sample.distinct_values(2) <= 2 * sample.distinct_values(1)
        && sample.mostly(|row| row.integer(2, "").is_ok_and(|sectors| sectors <= 1 << 17));
    // A table with byte offsets and sizes would come out 512 times too large.
    let is_in_bytes =
        sample.distinct_values(1) > 2 && sample.is_in_bytes(1) && sample.is_in_bytes(2);
    match (
        sample.separator.is_punctuation() || sample.header.is_some_and(Header::is_all_known),
        is_usual && !is_in_bytes,
    ) {
        (true, true) => Fit::Usual,
        (true, false) => Fit::UnusualValues,
        (false, true) => Fit::UnusualSeparator,
        (false, false) => Fit::No,
    }
}

struct Tencent {
    /// Nothing but five numbers speaks for this format.
    is_doubtful: bool,
}

impl Parser for Tencent {
    fn parse(&mut self, row: &Row, sink: &mut Sink) -> Result<(), Fault> {
        row.require_len(5, "seconds,sector,sectors,op,volume")?;
        sink.push(Record {
            op: Op::write_if(
                row.flag(3)
                    .ok_or(Fault::Operation { cell: 3, known: "1 for a write or 0 for a read" })?,
            ),
            volume: Volume::Number(row.integer(4, "volume")?),
            offset: row.sectors(1, "sector")?,
            len: row.sectors(2, "size")?,
            stamp: row.time(0, TimeUnit::Seconds)?,
        })
    }

    fn warnings(&self) -> Vec<String> {
        let warning = "read as tencent (seconds,sector,sectors,op,volume), although its times are not seconds since \
                       1970; confirm that with --format, or name the columns with trace.columns";
        self.is_doubtful.then(|| warning.to_owned()).into_iter().collect()
    }
}
