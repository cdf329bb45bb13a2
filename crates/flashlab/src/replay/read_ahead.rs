//! Getting batches to the player: from a second thread, and in their most compact form.

use std::sync::mpsc;
use std::thread;

use flashlab_core::{LogicalPage, PageAccess};
use flashlab_trace::{Op, Request};

use super::Feed;
use super::feed::Reader;
use crate::Error;

/// Waking the other thread can take as long as playing a thousand requests, so batches are joined up
/// to this size.
const JOINED_BYTES: usize = 1 << 20;
const BATCHES_AHEAD: usize = 1;

/// `accesses`, and then `requests`.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) accesses: Vec<PageAccess>,
    pub(crate) requests: Vec<Request>,
    /// The share of the run that is done after it, where that is known.
    pub(crate) done: Option<f64>,
}

impl Batch {
    fn bytes(&self) -> usize {
        size_of_val(&self.accesses[..]) + size_of_val(&self.requests[..])
    }
}

struct Batcher<'a> {
    reader: Reader<'a>,
    /// Requests for one whole page of this size become accesses.
    page_bytes: Option<u32>,
    joined_bytes: usize,
    /// Stays in the reading thread's cache as long as its requests become accesses.
    scratch: Vec<Request>,
}

impl Feed {
    /// Hands every batch to `consume`. With `read_ahead`, a second thread reads and parses meanwhile.
    pub(crate) fn play_batches(
        &mut self,
        access_bytes: Option<u32>,
        read_ahead: bool,
        mut consume: impl FnMut(&Batch) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let page_bytes = access_bytes.filter(|bytes| bytes.is_power_of_two());
        let joined_bytes = if read_ahead { JOINED_BYTES } else { 1 };
        let mut batcher =
            Batcher { reader: Reader::new(self)?, page_bytes, joined_bytes, scratch: Vec::new() };
        if !read_ahead {
            let mut batch = Batch::default();
            while batcher.fill(&mut batch)? {
                consume(&batch)?;
            }
            return Ok(());
        }
        thread::scope(|scope| {
            let (send_full, full) = mpsc::sync_channel(BATCHES_AHEAD);
            let (send_spent, spent) = mpsc::channel();
            scope.spawn(move || {
                let mut next = || {
                    let mut batch = spent.try_recv().unwrap_or_default();
                    batcher.fill(&mut batch).map(|is_filled| is_filled.then_some(batch)).transpose()
                };
                while let Some(message) = next() {
                    let has_failed = message.is_err();
                    if send_full.send(message).is_err() || has_failed {
                        break;
                    }
                }
            });
            for batch in full {
                let batch = batch?;
                consume(&batch)?;
                // The reader may have finished, and then has no use for it.
                let _ = send_spent.send(batch);
            }
            Ok(())
        })
    }
}

impl Batcher<'_> {
    /// Returns `false` at the end.
    fn fill(&mut self, batch: &mut Batch) -> Result<bool, Error> {
        batch.accesses.clear();
        batch.requests.clear();
        while batch.bytes() < self.joined_bytes && self.reader.next_batch(&mut self.scratch)? {
            let page_bytes = self.page_bytes.filter(|_| batch.requests.is_empty());
            if !page_bytes
                .is_some_and(|bytes| append_accesses(&mut batch.accesses, &self.scratch, bytes))
            {
                batch.requests.extend_from_slice(&self.scratch);
            }
        }
        batch.done = self.reader.progress();
        Ok(batch.bytes() > 0)
    }
}

/// Appends all of `requests` or, if any is not a read or write of one whole page, none.
fn append_accesses(accesses: &mut Vec<PageAccess>, requests: &[Request], page_bytes: u32) -> bool {
    let (before, size) = (accesses.len(), u64::from(page_bytes));
    let mut misfit = 0;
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
