//! The counts that every result gives for its trace.

use serde::{Deserialize, Serialize};

use super::page_set::PageSet;
use crate::{Op, Request};

/// The first volume may have a bitmap of 8 MiB at once: most traces have no other.
const FREE_WORDS_OF_FIRST_VOLUME: u64 = 1 << 20;

/// How many requests, bytes and pages a trace has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// The sum of reads, writes, trims and flushes.
    pub requests: u64,
    /// Read requests.
    pub reads: u64,
    /// Write requests.
    pub writes: u64,
    /// Trim requests.
    pub trims: u64,
    /// Flush requests.
    pub flushes: u64,
    /// The sum of the reads' lengths.
    pub bytes_read: u64,
    /// The sum of the writes' lengths.
    pub bytes_written: u64,
    /// Pages overlapped by reads and writes, each time that they are.
    pub page_refs: u64,
    /// Pages read or written at least once. Those of different volumes are different.
    pub distinct_pages: u64,
}

/// Adds requests up to [`Counts`], in about a bit of memory for each page where addresses are dense.
///
/// ```
/// use flashlab_trace::{Op, Request, Tally};
///
/// let write = Request { op: Op::Write, volume: 0, offset: 1024, len: 2048, time_ns: 0, line: 1 };
/// let mut tally = Tally::new(2048);
/// tally.add(&[write, write]);
/// assert_eq!((tally.counts().page_refs, tally.counts().distinct_pages), (4, 2));
/// ```
#[derive(Clone, Debug)]
pub struct Tally {
    page_bytes: u32,
    counts: Counts,
    volumes: Vec<PageSet>,
}

impl Tally {
    /// Counts pages of this size.
    pub fn new(page_bytes: u32) -> Self {
        let volumes = vec![PageSet::new(FREE_WORDS_OF_FIRST_VOLUME)];
        Self { page_bytes: page_bytes.max(1), counts: Counts::default(), volumes }
    }

    /// Counts a batch.
    pub fn add(&mut self, batch: &[Request]) {
        let plain = self.add_plain(batch);
        self.add_any(&batch[plain..]);
    }

    /// Takes the leading requests that read or write one whole page of the first volume, as nearly all of a page
    /// trace do, and returns how many they are.
    fn add_plain(&mut self, batch: &[Request]) -> usize {
        if !self.page_bytes.is_power_of_two() {
            return 0;
        }
        let (size, words) = (u64::from(self.page_bytes), self.volumes[0].low_words());
        let (mut taken, mut writes, mut new) = (0, 0, 0);
        for request in batch {
            let page = request.offset >> size.trailing_zeros();
            let misfit =
                (request.len ^ size) | (request.offset & (size - 1)) | u64::from(request.volume);
            let word = words.get_mut(usize::try_from(page / 64).unwrap_or(usize::MAX));
            let Some(word) = word.filter(|_| misfit == 0 && request.op.moves_data()) else { break };
            new += !*word >> (page % 64) & 1;
            *word |= 1 << (page % 64);
            writes += u64::from(request.op == Op::Write);
            taken += 1;
        }
        let counts = &mut self.counts;
        counts.requests += taken;
        counts.writes += writes;
        counts.page_refs += taken;
        counts.distinct_pages += new;
        counts.bytes_read = counts.bytes_read.saturating_add((taken - writes) * size);
        counts.bytes_written = counts.bytes_written.saturating_add(writes * size);
        taken as usize
    }

    fn add_any(&mut self, batch: &[Request]) {
        let mut counts = self.counts;
        let mut bytes = 0u64;
        let mut bytes_written = 0u64;
        for request in batch {
            if !request.op.moves_data() {
                counts.trims += u64::from(request.op == Op::Trim);
                counts.flushes += u64::from(request.op == Op::Flush);
                continue;
            }
            // Reads and writes come in no order that a branch could foresee.
            let is_write = u64::from(request.op == Op::Write);
            counts.writes += is_write;
            bytes = bytes.wrapping_add(request.len);
            bytes_written = bytes_written.wrapping_add(request.len * is_write);
            let pages = request.pages(self.page_bytes);
            counts.page_refs += pages.end - pages.start;
            counts.distinct_pages += self.pages_of(request.volume).insert(pages);
        }
        counts.requests += batch.len() as u64;
        counts.reads = counts.requests - counts.writes - counts.trims - counts.flushes;
        counts.bytes_read = counts.bytes_read.saturating_add(bytes.wrapping_sub(bytes_written));
        counts.bytes_written = counts.bytes_written.saturating_add(bytes_written);
        self.counts = counts;
    }

    /// The counts so far.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    fn pages_of(&mut self, volume: u32) -> &mut PageSet {
        if volume as usize >= self.volumes.len() {
            self.volumes.resize(volume as usize + 1, PageSet::new(0));
        }
        &mut self.volumes[volume as usize]
    }
}
