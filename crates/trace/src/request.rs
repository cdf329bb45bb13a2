//! What every trace comes down to.

use std::ops::Range;

pub(crate) const SECTOR_BYTES: u64 = 512;

/// Reads and writes must be shorter than this. Trims may cover a whole drive.
pub(crate) const TRANSFER_LIMIT_BYTES: u64 = 4 << 30;

/// What a request asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Fetch the bytes.
    Read,
    /// Store the bytes.
    Write,
    /// Forget the pages that the request covers whole.
    Trim,
    /// Make earlier writes durable. Offset and length are 0.
    Flush,
}

impl Op {
    pub(crate) fn write_if(is_write: bool) -> Self {
        if is_write { Self::Write } else { Self::Read }
    }

    pub(crate) fn moves_data(self) -> bool {
        matches!(self, Self::Read | Self::Write)
    }
}

/// One request of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    /// What is asked for.
    pub op: Op,
    /// Volumes are numbered from 0 as they first appear; [`Summary`](crate::Summary) has their names.
    pub volume: u32,
    /// The first byte.
    pub offset: u64,
    /// The length in bytes. `offset + len` never overflows.
    pub len: u64,
    /// Arrival, counted from the first request. It never steps back, and is 0 in a trace without times.
    pub time_ns: u64,
    /// The line or record that the request came from, counted from 1 in each file.
    pub line: u64,
}

impl Request {
    /// The pages that the request overlaps; none if its length is 0.
    ///
    /// ```
    /// use flashlab_trace::{Op, Request};
    ///
    /// let request = Request { op: Op::Trim, volume: 0, offset: 1024, len: 4096, time_ns: 0, line: 1 };
    /// assert_eq!(request.pages(2048), 0..3);
    /// assert_eq!(request.whole_pages(2048), 1..2);
    /// ```
    #[inline]
    pub fn pages(&self, page_bytes: u32) -> Range<u64> {
        let first = page_of(self.offset, page_bytes);
        if self.len == 0 {
            return first..first;
        }
        first..page_of(self.offset + (self.len - 1), page_bytes) + 1
    }

    /// The pages that the request covers from their first byte to their last: those that a trim drops.
    #[inline]
    pub fn whole_pages(&self, page_bytes: u32) -> Range<u64> {
        let first = self.offset.div_ceil(u64::from(page_bytes));
        first..page_of(self.offset + self.len, page_bytes).max(first)
    }
}

/// A division would cost more than all else that is done for a reference.
#[inline]
fn page_of(byte: u64, page_bytes: u32) -> u64 {
    if page_bytes.is_power_of_two() {
        byte >> page_bytes.trailing_zeros()
    } else {
        byte / u64::from(page_bytes)
    }
}
