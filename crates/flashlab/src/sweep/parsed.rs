//! Traces parsed once into a temporary file, from which any number of points replay them.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use flashlab_trace::{Op, Request, Source, Summary, TraceError};
use sha2::{Digest, Sha256};

use crate::replay::{Pass, Reopen};
use crate::{Error, Stage};

const OPS: [Op; 4] = [Op::Read, Op::Write, Op::Trim, Op::Flush];
const RECORD_BYTES: usize = 40;
const BATCH_REQUESTS: u64 = 4096;

/// One file holds all parsed traces, so that many traces need few descriptors.
#[derive(Clone)]
pub(super) struct TraceStore(Arc<Mutex<File>>);

/// One trace, as one set of options reads it.
pub(super) struct ParsedTrace {
    store: TraceStore,
    start: u64,
    name: String,
    requests: u64,
    summary: Summary,
    /// Of all that a run can learn from the trace.
    pub(super) digest: [u8; 32],
}

impl TraceStore {
    pub(super) fn new() -> Result<Self, Error> {
        Ok(Self(Arc::new(Mutex::new(tempfile::tempfile().map_err(temporary_file_failed)?))))
    }

    pub(super) fn parse(&self, mut pass: Pass, name: String) -> Result<ParsedTrace, Error> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let start = file.seek(SeekFrom::End(0)).map_err(temporary_file_failed)?;
        let (mut batch, mut bytes, mut hasher) = (Vec::new(), Vec::new(), Sha256::new());
        while pass.next_batch(&mut batch)? {
            bytes.clear();
            batch
                .iter()
                .for_each(|request| bytes.extend_from_slice(encode(request).as_flattened()));
            file.write_all(&bytes).map_err(temporary_file_failed)?;
            hasher.update(&bytes);
            pass.report(Stage::Surveying);
        }
        let (summary, requests) = (pass.source().summary(), pass.requests());
        hasher.update(format!("{summary:?}"));
        Ok(ParsedTrace {
            store: self.clone(),
            start,
            name,
            requests,
            summary,
            digest: hasher.finalize().into(),
        })
    }
}

fn temporary_file_failed(cause: io::Error) -> Error {
    Error::Write { path: std::env::temp_dir(), cause }
}

fn encode(request: &Request) -> [[u8; 8]; 5] {
    let op = OPS.iter().position(|&op| op == request.op).unwrap_or(0) as u64;
    [
        op << 32 | u64::from(request.volume),
        request.offset,
        request.len,
        request.time_ns,
        request.line,
    ]
    .map(u64::to_le_bytes)
}

fn decode(words: &[[u8; 8]; 5]) -> Request {
    let [tag, offset, len, time_ns, line] = words.map(u64::from_le_bytes);
    Request {
        op: OPS[(tag >> 32) as usize % OPS.len()],
        volume: tag as u32,
        offset,
        len,
        time_ns,
        line,
    }
}

impl Reopen for ParsedTrace {
    fn names(&self) -> Vec<String> {
        vec![self.name.clone()]
    }

    fn requests(&self) -> Option<u64> {
        Some(self.requests)
    }

    fn open(self: Arc<Self>) -> Result<Box<dyn Source>, TraceError> {
        Ok(Box::new(Reader { trace: self, position: 0, bytes: Vec::new() }))
    }
}

struct Reader {
    trace: Arc<ParsedTrace>,
    position: u64,
    bytes: Vec<u8>,
}

impl Reader {
    fn read(&mut self, requests: u64) -> io::Result<()> {
        self.bytes.resize(requests as usize * RECORD_BYTES, 0);
        let mut file = self.trace.store.0.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.trace.start + self.position * RECORD_BYTES as u64))?;
        file.read_exact(&mut self.bytes)
    }
}

impl Source for Reader {
    fn next_batch(&mut self, batch: &mut Vec<Request>) -> Result<bool, TraceError> {
        let requests = BATCH_REQUESTS.min(self.trace.requests - self.position);
        self.read(requests)
            .map_err(|cause| TraceError::Io { file: self.trace.name.clone(), cause })?;
        self.position += requests;
        batch.clear();
        batch.extend(self.bytes.as_chunks().0.as_chunks().0.iter().map(decode));
        Ok(requests > 0)
    }

    fn summary(&self) -> Summary {
        self.trace.summary.clone()
    }

    fn file_name(&self) -> &str {
        &self.trace.name
    }

    fn progress(&self) -> Option<f64> {
        Some(self.position as f64 / self.trace.requests.max(1) as f64)
    }
}
