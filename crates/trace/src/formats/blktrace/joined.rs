//! Splits a stream that holds several processors' events out of order: files joined by `cat` or in an archive, or what
//! `blktrace -o -` writes.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};

use super::record::{CpuFile, RawRecord};
use crate::input::{ByteCounter, Input};
use crate::{OnError, ReadOptions, TraceError};

/// Each part takes an open file.
const MOST_PARTS: usize = 1000;
/// An interrupt can put one processor's events out of order, but not by this much.
pub(super) const LONGEST_DISORDER_NS: u64 = 1_000_000_000;

pub(super) struct SplitFiles {
    /// A temporary file for each device and processor.
    files: Vec<File>,
    truncation: Option<String>,
}

impl SplitFiles {
    /// Readers that were opened before must not be used again: they share their positions with these.
    pub fn open(&self, name: &str) -> Result<Vec<CpuFile>, TraceError> {
        let open = |mut file: &File| {
            file.rewind()?;
            let mut part = CpuFile::new(name, Box::new(file.try_clone()?), OnError::Stop);
            part.truncation.clone_from(&self.truncation);
            Ok(part)
        };
        self.files
            .iter()
            .map(open)
            .collect::<io::Result<_>>()
            .map_err(|cause| cannot_split(name, &cause))
    }
}

/// `None` if the input can be read as it is.
pub(super) fn split(
    input: &Input,
    options: &ReadOptions,
) -> Result<Option<SplitFiles>, TraceError> {
    let open = || CpuFile::open(input, options, &ByteCounter::default());
    if is_merged(open()?) {
        return Ok(None);
    }
    let failed = |cause: io::Error| cannot_split(&input.name, &cause);
    let (mut joined, mut parts) = (open()?, BTreeMap::new());
    let mut record = RawRecord::EMPTY;
    while joined.next(&mut record)?.is_some() {
        let is_full = parts.len() == MOST_PARTS;
        let (last_ns, part) = match parts.entry(record.origin()) {
            Entry::Occupied(part) => part.into_mut(),
            Entry::Vacant(_) if is_full => {
                return Err(cannot_split(&input.name, &format!("there are over {MOST_PARTS}")));
            }
            Entry::Vacant(part) => {
                part.insert((0u64, BufWriter::new(tempfile::tempfile().map_err(failed)?)))
            }
        };
        if std::mem::replace(last_ns, record.ns()).saturating_sub(record.ns()) > LONGEST_DISORDER_NS
        {
            let cause = format!("another recording starts at record {}", joined.records);
            return Err(cannot_split(&input.name, &cause));
        }
        part.write_all(record.without_payload()).map_err(failed)?;
    }
    let files = parts
        .into_values()
        .map(|(_, part)| part.into_inner().map_err(|error| failed(error.into_error())));
    Ok(Some(SplitFiles { files: files.collect::<Result<_, _>>()?, truncation: joined.truncation }))
}

/// Whether time never falls back between one processor's event and another's. Damage is left for the reader to report.
fn is_merged(mut file: CpuFile) -> bool {
    let (mut last, mut record) = (None, RawRecord::EMPTY);
    while let Ok(Some(_)) = file.next(&mut record) {
        let before = last.replace((record.origin(), record.ns()));
        if before.is_some_and(|(origin, ns)| origin != record.origin() && ns > record.ns()) {
            return false;
        }
    }
    true
}

fn cannot_split(name: &str, cause: &dyn std::fmt::Display) -> TraceError {
    TraceError::file(
        name,
        format!(
            "this joins the files of several processors, which cannot be split again ({cause}); name the NAME.blktrace.N files themselves"
        ),
    )
}
