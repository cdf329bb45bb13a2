//! A source of the caller's own, held to what the built-in ones promise.

use std::sync::Arc;

use flashlab_trace::{Op, ReadOptions, Request, Source, Summary, TraceError};

use super::input::{Input, Reopen};

/// Reads and writes must be shorter than this, as in a trace file.
const TRANSFER_LIMIT_BYTES: u64 = 4 << 30;

type Open = dyn Fn(&ReadOptions) -> Result<Box<dyn Source>, TraceError> + Send + Sync;

#[derive(Clone)]
pub(crate) struct OwnSource {
    pub(crate) name: String,
    open: Arc<Open>,
}

impl OwnSource {
    pub(crate) fn new<S: Source + 'static>(
        name: String,
        open: impl Fn(&ReadOptions) -> Result<S, TraceError> + Send + Sync + 'static,
    ) -> Self {
        Self { name, open: Arc::new(move |options| Ok(Box::new(open(options)?))) }
    }

    pub(crate) fn input(&self, options: ReadOptions) -> Input {
        Input::Other(Arc::new((self.clone(), options)))
    }
}

impl Reopen for (OwnSource, ReadOptions) {
    fn names(&self) -> Vec<String> {
        vec![self.0.name.clone()]
    }

    fn requests(&self) -> Option<u64> {
        None
    }

    fn open(self: Arc<Self>) -> Result<Box<dyn Source>, TraceError> {
        let (own, options) = &*self;
        let source = (own.open)(options)?;
        Ok(Box::new(Checked { source, requests: 0, last_time_ns: 0, first_time_ns: 0, volumes: 0 }))
    }
}

/// Refuses what no [`Request`] may be, and completes a [`Summary`] that was left empty.
struct Checked {
    source: Box<dyn Source>,
    requests: u64,
    first_time_ns: u64,
    last_time_ns: u64,
    volumes: u32,
}

impl Checked {
    fn fault(&self, request: &Request) -> Option<&'static str> {
        Some(match request.op {
            _ if request.offset.checked_add(request.len).is_none() => "it ends past 2^64 bytes",
            Op::Read | Op::Write if request.len >= TRANSFER_LIMIT_BYTES => {
                "a read or write must be shorter than 4 GiB, so split it"
            }
            Op::Flush if (request.offset, request.len) != (0, 0) => {
                "a flush must have an offset and a length of 0"
            }
            _ if request.time_ns < self.last_time_ns => "its time steps back, so sort by time",
            _ if request.volume > self.volumes => {
                "volumes must be numbered from 0 as they first appear"
            }
            _ => return None,
        })
    }

    fn refuse(&self, cause: String) -> TraceError {
        TraceError::File { file: self.file_name().into(), cause }
    }
}

impl Source for Checked {
    fn next_batch(&mut self, batch: &mut Vec<Request>) -> Result<bool, TraceError> {
        batch.clear();
        while self.source.next_batch(batch)? && batch.is_empty() {}
        for request in batch.iter_mut() {
            self.requests += 1;
            if let Some(fault) = self.fault(request) {
                return Err(self.refuse(format!("request {}: {fault}", self.requests)));
            }
            if self.requests == 1 {
                self.first_time_ns = request.time_ns;
            }
            self.last_time_ns = request.time_ns;
            self.volumes = self.volumes.max(request.volume.saturating_add(1));
            request.time_ns -= self.first_time_ns;
        }
        if self.requests == 0 {
            return Err(self.refuse("it has no requests".into()));
        }
        Ok(!batch.is_empty())
    }

    fn summary(&self) -> Summary {
        let mut summary = self.source.summary();
        if summary.format.is_empty() {
            summary.format = "custom".into();
        }
        let unnamed = summary.volumes.len() as u32..self.volumes;
        summary.volumes.extend(unnamed.map(|volume| volume.to_string()));
        let mut listed = summary.volume_order.clone();
        listed.sort_unstable();
        let all = 0..summary.volumes.len() as u32;
        if !listed.into_iter().eq(all.clone()) {
            summary.volume_order = all.collect();
        }
        summary.timed |= self.last_time_ns > self.first_time_ns;
        summary
    }

    fn file_name(&self) -> &str {
        self.source.file_name()
    }

    fn progress(&self) -> Option<f64> {
        self.source.progress()
    }
}
