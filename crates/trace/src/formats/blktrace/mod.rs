//! blktrace's binary files, one for each processor, merged by time. The layout is Linux's `struct blk_io_trace`.

mod joined;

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

/// What a name like `NAME.blktrace.N.gz` shares with the rest of its set, and its processor.
pub(crate) fn name_parts(name: &str) -> Option<((&str, &str), u32)> {
    let (name, rest) = name.rsplit_once(".blktrace.")?;
    let (cpu, suffix) = rest.split_once('.').unwrap_or((rest, ""));
    Some(((name, suffix), cpu.parse().ok()?))
}

/// The files `NAME.blktrace.N` beside this one, in order; none if it has no such name. A suffix such as `.gz` may follow.
pub(crate) fn set_of(path: &Path) -> Vec<PathBuf> {
    fn parts(path: &Path) -> Option<((&str, &str), u32)> {
        name_parts(path.file_name()?.to_str()?)
    }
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

/// blktrace leaves a file for every processor, even an idle one, so a gap in a set's numbers is suspect.
pub(crate) fn gap_warning(set: &[PathBuf]) -> Option<String> {
    let cpus = set.iter().filter_map(|file| Some(name_parts(file.file_name()?.to_str()?)?.1));
    let (missing, _) = (0..).zip(cpus).find(|(expected, cpu)| expected != cpu)?;
    Some(format!(
        "the set has no file for processor {missing}; unless that was offline, its requests are missing"
    ))
}

pub(crate) fn open(
    name: &str,
    files: &[Input],
    options: &ReadOptions,
    meter: &Meter,
) -> Result<Box<dyn FileReader>, TraceError> {
    let mut events = Events::new(options.action);
    let parted = if let [file] = files { joined::part(file, options)? } else { None };
    let merge = |meter: &Meter| {
        Merge::new(match &parted {
            Some(parted) => parted.open(name)?,
            None => files
                .iter()
                .map(|file| CpuFile::open(file, options, meter))
                .collect::<Result<_, _>>()?,
        })
    };
    let mut survey = merge(&Meter::default())?;
    while survey.next()?.is_some_and(|event| events.survey(Some(event))) {}
    drop(survey);
    if let Some(objection) = events.missing_action() {
        return Err(TraceError::file(name, objection));
    }
    Ok(Box::new(Blktrace { name: name.to_owned(), merge: merge(meter)?, events }))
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
    fn new(files: Vec<CpuFile>) -> Result<Self, TraceError> {
        let mut merge = Self { files, waiting: BinaryHeap::new() };
        for index in 0..merge.files.len() {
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
        let next = file.next()?.map(|(_, event)| event);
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
    fn new(name: &str, stream: Stream) -> Self {
        Self { name: name.to_owned(), stream: BufReader::new(stream), records: 0, waiting: None }
    }

    fn open(input: &Input, options: &ReadOptions, meter: &Meter) -> Result<Self, TraceError> {
        Ok(Self::new(&input.name, input.open(options.member.as_deref(), meter)?.stream))
    }

    fn next(&mut self) -> Result<Option<(RawRecord, Event)>, TraceError> {
        self.read_event().map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => TraceError::file(
                &self.name,
                format!("record {} is cut off: the file is truncated", self.records),
            ),
            _ => TraceError::io(&self.name, cause),
        })
    }

    fn read_event(&mut self) -> io::Result<Option<(RawRecord, Event)>> {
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
                return Ok(Some((record, event)));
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

    fn ns(&self) -> u64 {
        self.field(8, 8)
    }

    /// The device and the processor, for each pair of which blktrace writes a file.
    fn origin(&self) -> (u64, u64) {
        (self.field(36, 4), self.field(40, 4))
    }

    fn without_payload(mut self) -> [u8; RECORD_BYTES] {
        self.0[46..].fill(0);
        self.0
    }

    fn event(&self) -> Option<Event> {
        let (ns, sector, bytes, word, device) =
            (self.ns(), self.field(16, 8), self.field(24, 4), self.field(28, 4), self.field(36, 4));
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
