//! What kind of request Linux's block layer traced: the RWBS field, such as `R`, `WS` or `FWFS`.

use crate::Op;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Command {
    /// A read, a write or a trim at the address given.
    Plain(Op),
    /// A write to a zone, at a place that the drive chooses. Until it completes, its address is the zone's start.
    ZoneAppend,
    ZoneReset,
    ZoneResetAll,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rwbs {
    pub flush_first: bool,
    pub command: Command,
    /// "Force unit access".
    pub fua: bool,
}

/// A longer spelling comes before its own start.
const COMMANDS: &[(&str, Command)] = &[
    ("W", Command::Plain(Op::Write)),
    ("R", Command::Plain(Op::Read)),
    ("D", Command::Plain(Op::Trim)),
    ("E", Command::Plain(Op::Trim)),
    ("ZA", Command::ZoneAppend),
    ("ZRA", Command::ZoneResetAll),
    ("ZR", Command::ZoneReset),
    ("ZO", Command::Other),
    ("ZC", Command::Other),
    ("Z", Command::Other),
    ("N", Command::Other),
    ("F", Command::Other),
    ("S", Command::Other),
    ("B", Command::Other),
];

impl Rwbs {
    pub fn of(op: Op) -> Self {
        let flush_first = op == Op::Flush;
        Self {
            flush_first,
            command: if flush_first { Command::Other } else { Command::Plain(op) },
            fua: false,
        }
    }

    /// An `F` before the command is a flush, and one after it is FUA. Later kernels may add letters.
    pub fn parse(letters: &[u8]) -> Option<Self> {
        let (rwbs, flags) = Self::split(letters)?;
        flags.iter().all(u8::is_ascii_alphabetic).then_some(rwbs)
    }

    /// For a cell that may hold any word: only known letters pass, and in the kernel's order.
    pub fn parse_strictly(letters: &[u8]) -> Option<Self> {
        let (rwbs, flags) = Self::split(letters)?;
        let mut known = b"EZFABSMU".iter();
        let is_known = |flag: &u8| known.any(|known| known.eq_ignore_ascii_case(flag));
        flags.iter().all(is_known).then_some(rwbs)
    }

    fn split(letters: &[u8]) -> Option<(Self, &[u8])> {
        let is_f = |letter: &u8| letter.eq_ignore_ascii_case(&b'F');
        let flush_first = is_f(letters.first()?);
        let rest = &letters[usize::from(flush_first)..];
        let spelt = |&(name, command): &(&str, Command)| {
            let (start, flags) = rest.split_at_checked(name.len())?;
            start.eq_ignore_ascii_case(name.as_bytes()).then_some((command, flags))
        };
        let (command, flags) = if rest.is_empty() {
            (Command::Other, rest)
        } else {
            COMMANDS.iter().find_map(spelt)?
        };
        Some((Self { flush_first, command, fua: flags.iter().any(is_f) }, flags))
    }
}
