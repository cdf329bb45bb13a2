//! fio's iolog: `file action [offset length]`, and in version 3 microseconds before that. Each file is a volume.

use rustc_hash::FxHashSet;

use crate::sink::{Fault, Record, Sink, Volume};
use crate::text::{Fit, Parser, Row, Separator, Syntax};
use crate::{Format, Op, TimeUnit};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Fio,
    columns: &[],
    separators: &[Separator::Blanks],
    fit: |sample| {
        if sample.rows().any(|row| version(&row).is_some()) { Fit::Usual } else { Fit::No }
    },
    parser: |_, options| Ok(Box::new(Fio { time_unit: options.time_unit, ..Fio::default() })),
};

const ACTIONS: &str = "read, write, trim, sync, datasync, wait, add, open or close";

/// The version that a header gives. In a file of several columns, a spreadsheet keeps it in one cell.
fn version(row: &Row) -> Option<u8> {
    if !row.cell(0).get(..3)?.eq_ignore_ascii_case(b"fio") {
        return None;
    }
    let text: Vec<_> = row
        .text
        .iter()
        .filter(|byte| byte.is_ascii_alphanumeric())
        .take(32)
        .map(u8::to_ascii_lowercase)
        .collect();
    if let [digit] = text.strip_prefix(b"fioversion")?.strip_suffix(b"iolog")? {
        Some(*digit)
    } else {
        None
    }
}

#[derive(Default)]
struct Fio {
    /// Whether lines start with a time; `None` before any header.
    timed: Option<bool>,
    /// The files with spaces in their names that `add` has announced.
    spaced_names: FxHashSet<Vec<u8>>,
    time_unit: Option<TimeUnit>,
    /// The latest time since the log's start that a `wait` has named.
    waited_until_ns: u64,
    has_waits_since_start: bool,
    has_ignored_waits: bool,
}

impl Fio {
    /// fio waits until that many milliseconds have passed since its start, whereas its manual speaks of a pause in
    /// microseconds. Logs are written to both descriptions.
    fn wait(&mut self, row: &Row, cell: usize, timed: bool, sink: &mut Sink) -> Result<(), Fault> {
        let ns = row.time(cell, TimeUnit::Milliseconds)?.map_or(0, |stamp| stamp.ns);
        if timed {
            self.has_ignored_waits = true;
        } else if self.time_unit == Some(TimeUnit::Microseconds) {
            sink.wait(ns);
        } else {
            sink.wait(ns.saturating_sub(self.waited_until_ns));
            self.waited_until_ns = self.waited_until_ns.max(ns);
            self.has_waits_since_start = true;
        }
        Ok(())
    }

    /// The file's name, and the cell of the action. fio does not quote a name with spaces, and only its `add` line
    /// tells it from the remains of a cut record.
    fn name<'a>(&mut self, row: &Row<'a>, file: usize) -> (&'a [u8], usize) {
        let last = row.len().saturating_sub(1);
        if last > file + 1 && row.is(last, "add") {
            self.spaced_names.insert(row.stretch(file, last - 1).to_vec());
        }
        [last, last.saturating_sub(2)]
            .into_iter()
            .filter(|&action| action > file + 1)
            .map(|action| (row.stretch(file, action - 1), action))
            .find(|(name, _)| self.spaced_names.contains(*name))
            .unwrap_or((row.cell(file), file + 1))
    }
}

impl Parser for Fio {
    fn parse(&mut self, row: &Row, sink: &mut Sink) -> Result<(), Fault> {
        if let Some(version) = version(row) {
            self.timed = Some(version == b'3');
            self.waited_until_ns = 0;
            sink.restart_clock();
            return if matches!(version, b'2' | b'3') {
                Ok(())
            } else {
                Err(Fault::Other("only versions 2 and 3 of the iolog are read"))
            };
        }
        let timed = self.timed.unwrap_or(row.len() % 2 == 1);
        let (name, action) = self.name(row, usize::from(timed));
        let shape = if timed {
            "microseconds file action offset length"
        } else {
            "file action offset length"
        };
        let is_any = |words: &[&str]| words.iter().any(|word| row.is(action, word));
        let stamp = if timed { row.time(0, TimeUnit::Microseconds)? } else { None };
        let op = if is_any(&["write"]) {
            Op::Write
        } else if is_any(&["read"]) {
            Op::Read
        } else if is_any(&["trim"]) {
            Op::Trim
        } else if is_any(&["sync", "datasync", "sync_file_range"]) {
            Op::Flush
        } else if is_any(&["add", "open", "close"]) {
            return row.require_len(action + 1, shape);
        } else if is_any(&["wait"]) {
            return self.wait(row, action + 1, timed, sink);
        } else {
            return Err(if row.len() > action + 3 {
                Fault::Other(
                    "the record has too many words; a file whose name has spaces needs an `add` line first",
                )
            } else if row.len() > action {
                Fault::Operation { cell: action, known: ACTIONS }
            } else {
                Fault::Shape(shape)
            });
        };
        let volume = Volume::Name(name);
        if op == Op::Flush {
            return sink.push(Record { op, volume, offset: 0, len: 0, stamp });
        }
        row.require_len(action + 3, shape)?;
        sink.push(Record {
            op,
            volume,
            offset: row.integer(action + 1, "offset")?,
            len: row.integer(action + 2, "length")?,
            stamp,
        })
    }

    fn warnings(&self) -> Vec<String> {
        let since_start = "`wait` is read as fio runs it, as a time since the start (in milliseconds by default); for pauses in microseconds, as fio's manual has it, set trace.time_unit = \"us\"";
        let ignored = "`wait` is passed over in a log of version 3, as fio passes it over";
        let warnings = [
            self.has_waits_since_start.then_some(since_start),
            self.has_ignored_waits.then_some(ignored),
        ];
        warnings.into_iter().flatten().map(str::to_owned).collect()
    }
}
