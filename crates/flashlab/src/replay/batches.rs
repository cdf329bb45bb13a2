//! Getting requests to the run loop in batches: from a second thread, and in their most compact form.

use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use flashlab_core::{LogicalPage, PageAccess};
use flashlab_trace::{Op, Request};

use super::Description;
use super::feed::Reader;
use crate::Error;
use crate::monitor::Monitor;

/// Waking the other thread can take as long as playing a thousand requests, so batches are joined up
/// to this size.
const JOINED_BYTES: usize = 1 << 20;
const BATCHES_AHEAD: usize = 1;

/// How soon a run that waits for a silent pipe notices that it is cancelled.
const CANCEL_POLL: Duration = Duration::from_millis(50);

/// Requests that follow one another, at the device's addresses.
#[derive(Default)]
pub(super) struct Batch {
    /// The first page of each request, which is what prefetching goes by.
    accesses: Vec<PageAccess>,
    /// The last requests in full. Each of those before them is no more than its access.
    requests: Vec<Request>,
    /// The share of the run that is done after it, where that is known.
    pub(super) done: Option<f64>,
    /// How the input ended, if it did. An error waits here until the requests before it are played.
    pub(super) end: Option<Result<Option<Description>, Error>>,
}

impl Batch {
    pub(super) fn accesses(&self) -> &[PageAccess] {
        &self.accesses
    }

    /// How many requests at the start are reads or writes of one whole page, kept in one word each.
    pub(super) fn compact(&self) -> usize {
        self.accesses.len() - self.requests.len()
    }

    #[inline(always)]
    pub(super) fn request(&self, index: usize, page_bytes: u32) -> Request {
        if let Some(index) = index.checked_sub(self.compact()) {
            return self.requests[index];
        }
        let (access, len) = (self.accesses[index], u64::from(page_bytes));
        let op = if access.is_write() { Op::Write } else { Op::Read };
        Request { op, volume: 0, offset: access.page().0 * len, len, time_ns: 0, line: 0 }
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.accesses[..]) + size_of_val(&self.requests[..])
    }
}

/// Fills batches from a reader.
pub(super) struct Batcher {
    reader: Reader,
    page_bytes: u32,
    /// Whether requests may lose their times, and so be kept as accesses.
    may_compact: bool,
    /// Stays in the reading thread's cache as long as its requests become accesses.
    scratch: Vec<Request>,
}

impl Batcher {
    pub(super) fn new(reader: Reader, page_bytes: u32, may_compact: bool) -> Self {
        Self { reader, page_bytes, may_compact, scratch: Vec::new() }
    }

    fn fill(&mut self, batch: &mut Batch, least_bytes: usize) {
        batch.accesses.clear();
        batch.requests.clear();
        while batch.bytes() < least_bytes && batch.end.is_none() {
            match self.reader.next_batch(&mut self.scratch) {
                Ok(true) => self.append_scratch(batch),
                Ok(false) => batch.end = Some(Ok(self.reader.description().cloned())),
                Err(error) => batch.end = Some(Err(error)),
            }
        }
        batch.done = self.reader.progress();
    }

    fn append_scratch(&self, batch: &mut Batch) {
        let Self { page_bytes, ref scratch, .. } = *self;
        let may_compact = self.may_compact && batch.requests.is_empty();
        if !(may_compact && append_whole_pages(&mut batch.accesses, scratch, page_bytes)) {
            batch.requests.extend_from_slice(scratch);
            batch.accesses.extend(scratch.iter().map(|request| {
                PageAccess::new(
                    LogicalPage(request.pages(page_bytes).start),
                    request.op == Op::Write,
                )
            }));
        }
    }
}

/// Appends all of `requests` or, if any is not a read or write of one whole page, none.
fn append_whole_pages(
    accesses: &mut Vec<PageAccess>,
    requests: &[Request],
    page_bytes: u32,
) -> bool {
    let (before, size) = (accesses.len(), u64::from(page_bytes));
    // Bits, so that the loop has no branch.
    let mut misfit = u64::from(!size.is_power_of_two());
    accesses.extend(requests.iter().map(|request| {
        misfit |= (request.len ^ size)
            | (request.offset & (size - 1))
            | u64::from(request.op == Op::Trim);
        PageAccess::new(
            LogicalPage(request.offset >> size.trailing_zeros()),
            request.op == Op::Write,
        )
    }));
    if misfit != 0 {
        accesses.truncate(before);
    }
    misfit == 0
}

/// Where the run loop gets its next batch.
pub(super) enum Batches {
    OnDemand(Box<Batcher>),
    Ahead(ReadAhead),
}

impl Batches {
    /// Replaces `batch`, which must not have been the last.
    pub(super) fn refill(&mut self, batch: &mut Batch) -> Result<(), Error> {
        match self {
            Self::OnDemand(batcher) => batcher.fill(batch, 1),
            Self::Ahead(thread) => thread.exchange(batch)?,
        }
        Ok(())
    }
}

/// A second thread, which reads and parses while the first one plays.
pub(super) struct ReadAhead {
    /// Both are taken when the thread is to end.
    full: Option<Receiver<Batch>>,
    thread: Option<JoinHandle<()>>,
    spent: Sender<Batch>,
    monitor: Arc<Monitor>,
}

impl ReadAhead {
    pub(super) fn spawn(mut batcher: Batcher, monitor: Arc<Monitor>) -> Self {
        let (send_full, full) = mpsc::sync_channel(BATCHES_AHEAD);
        let (send_spent, spent) = mpsc::channel();
        let span = monitor.span().clone();
        let thread = thread::spawn(move || {
            let _in_run = span.enter();
            loop {
                let mut batch = spent.try_recv().unwrap_or_default();
                batcher.fill(&mut batch, JOINED_BYTES);
                let is_last = batch.end.is_some();
                if send_full.send(batch).is_err() || is_last {
                    break;
                }
            }
        });
        Self { full: Some(full), thread: Some(thread), spent: send_spent, monitor }
    }

    fn exchange(&mut self, batch: &mut Batch) -> Result<(), Error> {
        // The reader may have finished, and then has no use for it.
        let _ = self.spent.send(std::mem::take(batch));
        while let Some(full) = &self.full {
            match full.recv_timeout(CANCEL_POLL) {
                Ok(next) => {
                    *batch = next;
                    return Ok(());
                }
                Err(RecvTimeoutError::Timeout) => self.monitor.check_cancelled()?,
                Err(RecvTimeoutError::Disconnected) => {
                    self.stop().unwrap_or_else(|panic| resume_unwind(panic))
                }
            }
        }
        Err(Error::AlreadyFailed)
    }

    fn stop(&mut self) -> thread::Result<()> {
        self.full = None;
        self.thread.take().map_or(Ok(()), JoinHandle::join)
    }
}

impl Drop for ReadAhead {
    /// Waits for the thread, whose pass has warnings to leave. A cancelled run cannot wait for a pipe.
    fn drop(&mut self) {
        if self.monitor.check_cancelled().is_ok() {
            // A panic over requests that nobody will play changes nothing.
            let _ = self.stop();
        }
    }
}
