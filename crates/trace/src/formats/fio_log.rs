//! fio's logs of latency, bandwidth and IOPS: `ms, value, 0|1|2, bytes[, offset][, priority]`.
//!
//! They have the shape of `arc`, `tencent` and `disksim`, so they are told from those first.

use crate::request::SECTOR_BYTES;
use crate::text::{Row, Sample, Separator};

const BYTES: usize = 3;
const OFFSET: usize = 4;

/// What to tell the user, if the sample is such a log.
pub(crate) fn refusal(sample: &Sample) -> Option<&'static str> {
    is_fio_log(sample).then(|| {
        if sample.is_in_bytes(OFFSET) {
            "this is one of fio's latency or bandwidth logs; to replay its reads and writes, set trace.columns = \"time_ms,_,op,size_bytes,offset_bytes\""
        } else {
            "this is one of fio's latency or bandwidth logs, and it has no offsets; record with --write_iolog, or add --log_offset=1 (if it is something else, name the format with --format)"
        }
    })
}

fn is_fio_log(sample: &Sample) -> bool {
    let has_shape = |row: &Row| {
        (4..=7).contains(&row.len()) && (0..=BYTES).all(|cell| row.integer(cell, "").is_ok())
    };
    if sample.header.is_some() || sample.separator == Separator::Blanks || !sample.mostly(has_shape)
    {
        return false;
    }
    // A log of averages has no sizes, and a job may choose an odd one.
    let is_as_fio_writes = sample.mostly(|row| has_shape(row) && row.gap_before(1) == b", ");
    let has_sizes = sample.is_in_bytes(BYTES)
        || (is_as_fio_writes
            && sample.distinct_values(BYTES) == 1
            && sample.integers(BYTES).all(|bytes| bytes != 1))
        || (is_as_fio_writes
            && sample.integers(BYTES).all(|bytes| bytes >= SECTOR_BYTES)
            && !sample.increases(BYTES));
    has_sizes && sample.integers(2).all(|direction| direction <= 2) && sample.seldom_falls(0)
}
