//! blkparse's default text: `major,minor cpu sequence seconds pid action RWBS [sector + sectors] [process]`.

use super::block_events::{Event, Events};
use crate::read::Sink;
use crate::text::{Fault, Fit, Parser, Row, Separator, Syntax};
use crate::{Action, Format, Op, TimeUnit};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Blkparse,
    columns: &[],
    header: None,
    separators: &[Separator::Blanks],
    fit: |sample| {
        if sample.rows().any(|row| device(&row).is_some() && row.len() > RWBS) {
            Fit::Natural
        } else {
            Fit::No
        }
    },
    parser: |_, options| {
        Ok(Box::new(Blkparse { events: Events::new(options.action), has_brackets: false }))
    },
};

const SHAPE: Fault =
    Fault::Shape("major,minor cpu sequence seconds pid action RWBS sector + sectors [process]");
const ACTION: usize = 5;
const RWBS: usize = 6;

/// How the lines start that blkparse and blktrace print around the events.
const SUMMARY: &[&str] = &[
    "CPU",
    "Total",
    "Read",
    "Write",
    "PC",
    "IO",
    "Throughput",
    "Events",
    "Skips",
    "Input",
    "Allocation",
    "Dispatch",
    "Completion",
    "Discard",
    "===",
];

struct Blkparse {
    events: Events,
    /// Whether events end in `[process]`, so that one without it is cut off.
    has_brackets: bool,
}

impl Parser for Blkparse {
    fn parse(&mut self, row: &Row, sink: &mut Sink) -> Result<(), Fault> {
        self.event(row)?.map_or(Ok(()), |event| self.events.add(event, sink))
    }

    fn survey(&mut self, row: &Row) -> bool {
        let event = self.event(row).ok().flatten();
        self.events.survey(event)
    }

    fn objection(&self) -> Option<String> {
        self.events.missing_action()
    }

    fn warnings(&self) -> Vec<String> {
        self.events.warnings()
    }
}

impl Blkparse {
    /// `None` for a line that can count under no choice of action.
    fn event(&mut self, row: &Row) -> Result<Option<Event>, Fault> {
        let Some(device) = device(row) else {
            return if is_summary(row) { Ok(None) } else { Err(SHAPE) };
        };
        if row.len() <= RWBS || !row.cell(ACTION).iter().all(u8::is_ascii_alphabetic) {
            return Err(SHAPE);
        }
        let stamp = row.time(3, TimeUnit::Seconds)?;
        let Some(&action) = Action::ALL.iter().find(|action| row.is(ACTION, action.name())) else {
            return Ok(None);
        };
        let has_bracket = (RWBS + 1..row.len()).any(|cell| row.cell(cell).starts_with(b"["));
        let has_data = row.is(RWBS + 2, "+");
        if !has_bracket
            && (self.has_brackets || row.len() <= RWBS + 3)
            && !is_bare_flush(row, self.has_brackets)
        {
            return Err(SHAPE);
        }
        self.has_brackets |= has_bracket;
        let (flush_first, op) = rwbs(row.cell(RWBS))
            .ok_or(Fault::Operation { cell: RWBS, known: "RWBS letters, such as R, WS or FWFS" })?;
        let data = match op.filter(|_| has_data) {
            Some(op) => {
                Some((op, row.sectors(RWBS + 1, "sector")?, row.sectors(RWBS + 3, "size")?))
            }
            None if lacks_only_the_plus(row) => return Err(SHAPE),
            None => None,
        };
        Ok(Some(Event { action, device, stamp, flush_first, data: data.filter(|data| data.2 > 0) }))
    }
}

/// A flush in a trace whose process names have been cut away.
fn is_bare_flush(row: &Row, has_brackets: bool) -> bool {
    !has_brackets
        && rwbs(row.cell(RWBS)).is_some_and(|(flush_first, _)| flush_first)
        && !row.is(RWBS + 2, "+")
}

/// An event without data has one number at most. With two it is a request in some other layout.
fn lacks_only_the_plus(row: &Row) -> bool {
    let is_number = |cell: usize| row.cell(cell).first().is_some_and(u8::is_ascii_digit);
    is_number(RWBS + 1)
        && (is_number(RWBS + 2)
            || (row.cell(RWBS + 1).contains(&b'+') || row.cell(RWBS + 2).starts_with(b"+"))
                && !row.is(RWBS + 2, "+"))
}

fn device(row: &Row) -> Option<(u64, u64)> {
    let (major, minor) = str::from_utf8(row.cell(0)).ok()?.split_once(',')?;
    Some((major.parse().ok()?, minor.parse().ok()?))
}

/// With `-s`, each process gets a summary under the heading `name (pid)`.
fn is_summary(row: &Row) -> bool {
    let starts_with = |word: &&str| {
        row.cell(0)
            .get(..word.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
    };
    let last = row.cell(row.len().saturating_sub(1));
    SUMMARY.iter().any(starts_with)
        || (row.len() < RWBS && (last.ends_with(b")") || last.ends_with(b"):")))
}

/// Whether a flush comes first, and the operation. An `F` after the operation means "force unit access" instead.
fn rwbs(letters: &[u8]) -> Option<(bool, Option<Op>)> {
    let flush_first = letters.first()?.eq_ignore_ascii_case(&b'F');
    let op = match letters.get(usize::from(flush_first)).map(u8::to_ascii_uppercase) {
        Some(b'R') => Some(Op::Read),
        Some(b'W') => Some(Op::Write),
        Some(b'D' | b'E') => Some(Op::Trim),
        Some(b'N' | b'F' | b'S' | b'B' | b'Z') | None => None,
        Some(_) => return None,
    };
    letters.iter().all(u8::is_ascii_alphabetic).then_some((flush_first, op))
}
