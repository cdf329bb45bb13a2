//! blktrace's binary files, one for each processor, merged by time. The layout is Linux's `struct blk_io_trace`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use super::block_events::{Event, Events};
use crate::input::{Input, Meter, Stream};
use crate::read::{FileReader, Sink, Stamp};
use crate::request::SECTOR_BYTES;
use crate::{Action, Format, Op, ReadOptions, TraceError};

const RECORD_BYTES: usize = 48;
/// "eat" and version 7, in the byte order of the machine that recorded.
const MAGIC: u32 = 0x6561_7407;

// The upper half of a record's action word.
const WRITE: u64 = 1 << 17;
const FLUSH: u64 = 1 << 18;
const PASS_THROUGH: u64 = 1 << 25;
const NOTE: u64 = 1 << 26;
const DISCARD: u64 = 1 << 29;

/// Any version counts here, so that another than 7 is refused by name.
pub(crate) fn has_magic(head: &[u8]) -> bool {
    matches!(head, [0..=8, b't', b'a', b'e', ..] | [b'e', b'a', b't', 0..=8, ..])
}

/// The files `NAME.blktrace.N` beside this one, in order; none if it has no such name. A suffix such as `.gz` may follow.
pub(crate) fn set_of(path: &Path) -> Vec<PathBuf> {
    let parts = |path: &Path| {
        let (name, rest) = path.file_name()?.to_str()?.rsplit_once(".blktrace.")?;
        let (cpu, suffix) = rest.split_once('.').unwrap_or((rest, ""));
        Some(((name.to_owned(), suffix.to_owned()), cpu.parse::<u32>().ok()?))
    };
    let Some((set, _)) = parts(path) else { return Vec::new() };
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let siblings = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| path.with_file_name(entry.file_name()));
    let mut files: Vec<_> = siblings
        .filter_map(|file| Some((parts(&file).filter(|parts| parts.0 == set)?.1, file)))
        .collect();
    files.sort();
    files.into_iter().map(|(_, file)| file).collect()
}

pub(crate) fn open(
    name: &str,
    files: &[Input],
    options: &ReadOptions,
    meter: &Meter,
) -> Result<Box<dyn FileReader>, TraceError> {
    let mut events = Events::new(options.action);
    let mut survey = Merge::new(files, options, &Meter::default())?;
    while survey.next()?.is_some_and(|event| events.survey(Some(event))) {}
    drop(survey);
    if let Some(objection) = events.missing_action() {
        return Err(TraceError::file(name, objection));
    }
    Ok(Box::new(Blktrace {
        name: name.to_owned(),
        merge: Merge::new(files, options, meter)?,
        events,
    }))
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

    fn fill(&mut self, sink: &mut Sink) -> Result<bool, TraceError> {
        while sink.room() > 0 {
            let Some(event) = self.merge.next()? else {
                self.events.warnings().iter().for_each(|warning| sink.warn(warning));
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
    files: Vec<CpuFile>,
    /// The time and the index of each file that has an event waiting.
    waiting: BinaryHeap<Reverse<(u64, usize)>>,
}

impl Merge {
    fn new(inputs: &[Input], options: &ReadOptions, meter: &Meter) -> Result<Self, TraceError> {
        let mut merge = Self { files: Vec::new(), waiting: BinaryHeap::new() };
        for (index, input) in inputs.iter().enumerate() {
            let stream = BufReader::new(input.open(options.member.as_deref(), meter)?.stream);
            merge.files.push(CpuFile {
                name: input.name.clone(),
                stream,
                records: 0,
                waiting: None,
            });
            merge.advance(index)?;
        }
        Ok(merge)
    }

    fn next(&mut self) -> Result<Option<Event>, TraceError> {
        self.waiting.pop().map_or(Ok(None), |Reverse((_, index))| self.advance(index))
    }

    /// Takes a file's waiting event, and reads its next.
    fn advance(&mut self, index: usize) -> Result<Option<Event>, TraceError> {
        let file = &mut self.files[index];
        let next = file.next_event().map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => TraceError::file(
                &file.name,
                format!("record {} is cut off: the file is truncated", file.records),
            ),
            _ => TraceError::io(&file.name, cause),
        })?;
        self.waiting
            .extend(next.and_then(|event| event.stamp).map(|stamp| Reverse((stamp.ns, index))));
        Ok(std::mem::replace(&mut file.waiting, next))
    }
}

struct CpuFile {
    name: String,
    stream: BufReader<Stream>,
    records: u64,
    waiting: Option<Event>,
}

impl CpuFile {
    fn next_event(&mut self) -> io::Result<Option<Event>> {
        while !self.stream.fill_buf()?.is_empty() {
            let mut record = RawRecord([0; RECORD_BYTES]);
            self.records += 1;
            self.stream.read_exact(&mut record.0)?;
            if record.field(0, 4) != u64::from(MAGIC) {
                return Err(io::Error::other(format!(
                    "record {} is damaged, or not in version 7 of blktrace's format",
                    self.records
                )));
            }
            let payload_bytes = record.field(46, 2);
            if io::copy(&mut self.stream.by_ref().take(payload_bytes), &mut io::sink())?
                < payload_bytes
            {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            if let Some(event) = record.event() {
                return Ok(Some(event));
            }
        }
        Ok(None)
    }
}

struct RawRecord([u8; RECORD_BYTES]);

impl RawRecord {
    #[inline]
    fn field(&self, start: usize, bytes: usize) -> u64 {
        let join = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        let field = self.0[start..start + bytes].iter();
        if self.0[0] == MAGIC.to_be_bytes()[0] {
            field.fold(0, join)
        } else {
            field.rev().fold(0, join)
        }
    }

    fn event(&self) -> Option<Event> {
        let (ns, sector, bytes, word, device) = (
            self.field(8, 8),
            self.field(16, 8),
            self.field(24, 4),
            self.field(28, 4),
            self.field(36, 4),
        );
        let action = match word & 0xff {
            _ if word & NOTE != 0 => return None,
            1 => Action::Queued,
            7 => Action::Issued,
            8 => Action::Completed,
            _ => return None,
        };
        let op = if word & DISCARD != 0 { Op::Trim } else { Op::write_if(word & WRITE != 0) };
        let data = (bytes > 0 && word & PASS_THROUGH == 0).then_some((
            op,
            sector.saturating_mul(SECTOR_BYTES),
            bytes,
        ));
        let stamp = Some(Stamp { ns, rounded: false });
        Some(Event {
            action,
            device: (device >> 20, device & 0xf_ffff),
            stamp,
            flush_first: word & FLUSH != 0,
            data,
        })
    }
}
