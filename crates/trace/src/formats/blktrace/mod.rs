//! blktrace's binary files, one for each processor, merged by time.

mod joined;
mod record;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use joined::LONGEST_DISORDER_NS;
pub(crate) use record::has_magic;
use record::{CpuFile, RawRecord};

use super::block_events::{Event, Events};
use crate::input::{ByteCounter, Input};
use crate::sink::{FileReader, Sink};
use crate::{Format, ReadOptions, TraceError};

pub(crate) fn open(
    name: &str,
    files: &[Input],
    options: &ReadOptions,
    bytes_read: &ByteCounter,
) -> Result<Box<dyn FileReader>, TraceError> {
    let mut events = Events::new(options.action, options.fua);
    let split = if let [file] = files { joined::split(file, options)? } else { None };
    let merge = |bytes_read: &ByteCounter| {
        Merge::new(match &split {
            Some(split) => split.open(name)?,
            None => files
                .iter()
                .map(|file| CpuFile::open(file, options, bytes_read))
                .collect::<Result<_, _>>()?,
        })
    };
    let mut prescan = merge(&ByteCounter::default())?;
    while prescan.next()?.is_some_and(|event| events.prescan(Some(event))) {}
    drop(prescan);
    if let Some(option_error) = events.missing_action() {
        return Err(TraceError::file(name, option_error));
    }
    Ok(Box::new(Blktrace { name: name.to_owned(), merge: merge(bytes_read)?, events }))
}

struct Blktrace {
    name: String,
    merge: Merge,
    events: Events,
}

impl FileReader for Blktrace {
    fn format(&self) -> Format {
        Format::Blktrace
    }

    fn warnings(&self) -> Vec<String> {
        self.events.warnings()
    }

    fn fill(&mut self, sink: &mut Sink) -> Result<bool, TraceError> {
        while sink.room() > 0 {
            let Some(event) = self.merge.next()? else {
                let truncations = self.merge.files.iter().flat_map(|(file, _)| &file.truncation);
                truncations.for_each(|cause| sink.warn_of_truncation(cause));
                return Ok(false);
            };
            sink.line += 1;
            let refuse = |_| {
                TraceError::file(
                    &self.name,
                    "an event is damaged: its device or its sector cannot be right",
                )
            };
            self.events.add(event, sink).map_err(refuse)?;
        }
        Ok(true)
    }
}

struct Merge {
    /// Each file, and its next two events.
    files: Vec<(CpuFile, [Option<Event<'static>>; 2])>,
    /// The time and the index of each file that has an event waiting.
    waiting: BinaryHeap<Reverse<(u64, usize)>>,
}

impl Merge {
    fn new(files: Vec<CpuFile>) -> Result<Self, TraceError> {
        let files = files.into_iter().map(|file| (file, [None; 2])).collect();
        let mut merge = Self { files, waiting: BinaryHeap::new() };
        for index in 0..merge.files.len() {
            merge.advance(index)?;
            merge.advance(index)?;
        }
        Ok(merge)
    }

    fn next(&mut self) -> Result<Option<Event<'static>>, TraceError> {
        self.waiting.pop().map_or(Ok(None), |Reverse((_, index))| self.advance(index))
    }

    /// Takes a file's waiting event, and reads another.
    fn advance(&mut self, index: usize) -> Result<Option<Event<'static>>, TraceError> {
        let (file, ahead) = &mut self.files[index];
        let mut record = RawRecord::EMPTY;
        let [taken, _] = std::mem::replace(ahead, [ahead[1], file.next(&mut record)?]);
        if let Some(stamp) = ahead[0].and_then(|event| event.stamp) {
            // One wild stamp must not hold back the rest of its file.
            let is_wild =
                ahead[1].is_some() && stamp.ns.saturating_sub(record.ns()) > LONGEST_DISORDER_NS;
            self.waiting.push(Reverse((if is_wild { record.ns() } else { stamp.ns }, index)));
        }
        Ok(taken)
    }
}
