//! blkparse's default text: `major,minor cpu sequence seconds pid action RWBS [sector + sectors] [process]`.

use super::block_events::{Event, Events};
use super::rwbs::{Command, Rwbs};
use crate::sink::{Fault, Sink, Volume};
use crate::text::{Fit, Parser, Row, Separator, Syntax};
use crate::{Action, Format, TimeUnit};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Blkparse,
    columns: &[],
    separators: &[Separator::Blanks],
    fit: |sample| {
        if sample.rows().any(|row| device(&row).is_some() && row.len() > RWBS) {
            Fit::Usual
        } else {
            Fit::No
        }
    },
    parser: |_, options| {
        Ok(Box::new(Blkparse {
            events: Events::new(options.action, options.fua),
            has_brackets: false,
        }))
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
    "Trace",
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

    fn prescan(&mut self, row: &Row) -> bool {
        let event = self.event(row).ok().flatten();
        self.events.prescan(event)
    }

    fn option_error(&self) -> Option<String> {
        self.events.missing_action()
    }

    fn warnings(&self) -> Vec<String> {
        self.events.warnings()
    }
}

impl Blkparse {
    /// `None` for a line that can count under no choice of action.
    fn event(&mut self, row: &Row) -> Result<Option<Event<'static>>, Fault> {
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
        let rwbs = Rwbs::parse(row.cell(RWBS))
            .ok_or(Fault::Operation { cell: RWBS, known: "RWBS letters, such as R, WS or FWFS" })?;
        let (offset, len) = match rwbs.command {
            _ if has_data => (row.sectors(RWBS + 1, "sector")?, row.sectors(RWBS + 3, "size")?),
            _ if lacks_only_the_plus(row) => return Err(SHAPE),
            Command::ZoneReset => (row.sectors(RWBS + 1, "sector").unwrap_or(0), 0),
            _ => (0, 0),
        };
        Ok(Some(Event { action, device, stamp, rwbs, offset, len }))
    }
}

/// A flush in a trace whose process names have been cut away.
fn is_bare_flush(row: &Row, has_brackets: bool) -> bool {
    !has_brackets
        && Rwbs::parse(row.cell(RWBS)).is_some_and(|rwbs| rwbs.flush_first)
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

fn device(row: &Row) -> Option<Volume<'static>> {
    let (major, minor) = str::from_utf8(row.cell(0)).ok()?.split_once(',')?;
    Some(Volume::Device(major.parse().ok()?, minor.parse().ok()?))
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
