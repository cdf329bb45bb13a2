//! The columns of a `flashlab.Trace` as a source of requests.

use std::sync::Arc;

use flashlab::extend::trace::{Op, ReadOptions, Request, Source, Summary, TraceError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

const BATCH_REQUESTS: usize = 4096;

/// `write` has a byte for each request, and the others a `u64`. Python's bytes never change, so they
/// are read in place, without the GIL.
#[derive(FromPyObject)]
pub struct Columns {
    pub name: String,
    counts_pages: bool,
    address: PyBackedBytes,
    write: PyBackedBytes,
    size: Option<PyBackedBytes>,
    time_ns: Option<PyBackedBytes>,
}

impl Columns {
    /// What to hand to `source`.
    pub fn opener(self) -> impl Fn(&ReadOptions) -> Result<Reader, TraceError> + Send + Sync {
        let columns = Arc::new(self);
        move |options| {
            refuse_selection(options)?;
            let page_bytes = options.page_bytes.into();
            Ok(Reader { columns: Arc::clone(&columns), page_bytes, next: 0 })
        }
    }
}

/// Passing over these keys in silence would give the counts of other requests than were asked for.
fn refuse_selection(options: &ReadOptions) -> Result<(), TraceError> {
    let keys = [
        ("trace.volume", options.volume.is_some()),
        ("trace.start", options.start_ns > 0),
        ("trace.end", options.end_ns.is_some()),
        ("trace.skip_requests", options.skip_requests > 0),
        ("trace.max_requests", options.max_requests.is_some()),
        ("trace.time_unit", options.time_unit.is_some()),
    ];
    let cause = "it applies only to files: slice or scale the arrays instead";
    let set = keys.into_iter().find(|(_, is_set)| *is_set);
    set.map_or(Ok(()), |(key, _)| Err(TraceError::Setting { key, cause: cause.into() }))
}

pub struct Reader {
    columns: Arc<Columns>,
    page_bytes: u64,
    next: usize,
}

impl Source for Reader {
    fn next_batch(&mut self, batch: &mut Vec<Request>) -> Result<bool, TraceError> {
        let Columns { counts_pages, address, write, size, time_ns, .. } = &*self.columns;
        let (size, time_ns) = (size.as_deref(), time_ns.as_deref());
        let unit_bytes = if *counts_pages { self.page_bytes } else { 1 };
        let rows = self.next..write.len().min(self.next + BATCH_REQUESTS);
        self.next = rows.end;
        batch.clear();
        batch.extend(rows.map(|row| {
            let cell =
                |column: &[u8]| column.as_chunks().0.get(row).copied().map(u64::from_ne_bytes);
            Request {
                op: if write[row] == 0 { Op::Read } else { Op::Write },
                volume: 0,
                // The library refuses a request that ends past the last byte.
                offset: cell(address).unwrap_or(0).saturating_mul(unit_bytes),
                len: size.and_then(cell).unwrap_or(self.page_bytes),
                time_ns: time_ns.and_then(cell).unwrap_or(0),
                line: row as u64 + 1,
            }
        }));
        Ok(!batch.is_empty())
    }

    fn summary(&self) -> Summary {
        let mut summary = Summary::default();
        summary.format = "arrays".into();
        summary.timed = self.columns.time_ns.is_some();
        summary
    }

    fn file_name(&self) -> &str {
        &self.columns.name
    }

    fn progress(&self) -> Option<f64> {
        Some(self.next as f64 / self.columns.write.len().max(1) as f64)
    }
}
