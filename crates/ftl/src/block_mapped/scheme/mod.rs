//! What tells the block-mapped FTLs apart: which log takes a page, and which log is merged for room.
//!
//! A scheme only decides. It touches neither the chip nor the maps.

mod fast;
mod sast;

pub(super) use fast::Fast;
pub(super) use sast::Sast;

use super::logs::{Log, LogId, Logs};
use super::map::{Address, Map};
use crate::picture::Role;

/// The next thing to do for a page that cannot be written in place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    /// Append the page to this log.
    Append(LogId),
    /// Put the page in a new log. Only one that is `promotable` can end in a switch or partial merge.
    Open { promotable: bool },
    /// Merge this log away, then ask again.
    Merge(LogId),
    /// Rewrite the whole logical block into a free one.
    Rewrite,
}

/// The erases that a batch is expected to cause, beyond those of the log space that it fills.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Erases {
    pub now: f64,
    /// When a log is merged to make room.
    pub later: f64,
}

pub(super) trait Scheme: Send {
    /// Where the page at `address` goes, when at most `limit` logs may be open.
    fn next_step(&self, address: Address, logs: &Logs, limit: u32) -> Step;

    /// Whether a write at offset 0, whose next step is `step`, ends up first in a promotable log.
    fn starts_in_order(&self, step: Step) -> bool {
        !matches!(step, Step::Append(_))
    }

    /// What comes of a batch that leaves no log in order. It starts at `first`, with `step`.
    fn erases_for_disorder(&self, _first: Address, _step: Step, _map: &Map) -> Erases {
        Erases::default()
    }

    /// A log to give up, if more are open than `limit` allows.
    fn surplus(&self, logs: &Logs, limit: u32) -> Option<LogId>;

    /// Takes on a new log, or one that recovery found. Returns false if it has no place for it.
    fn adopt(&mut self, id: LogId, log: &Log) -> bool;

    /// Hears that a page was appended to `log`.
    fn appended(&mut self, _log: &Log) {}

    /// Hears that a log is gone, which may be one that it refused.
    fn closed(&mut self, id: LogId, log: &Log);

    /// The log that a full merge of `logical_block` frees as well.
    fn freed_with(&self, _logical_block: u32, _logs: &Logs) -> Option<LogId> {
        None
    }

    /// Every log that it has adopted.
    fn logs(&self) -> Vec<LogId>;

    /// What `explain` calls a log.
    fn role(&self, _id: LogId, _log: &Log) -> Role {
        Role::new("log", "a log block")
    }

    /// Why [`next_step`](Self::next_step) has just asked to merge `id`.
    fn why_merge(&self, _id: LogId, _address: Address) -> &'static str {
        "the page needs room"
    }

    /// Why a log that is not [in order](Log::in_order) needs a full merge.
    fn why_not_promotable(&self) -> &'static str {
        "its pages are out of order, so the newest copies are gathered in a free block"
    }
}

/// The block FTL, which has no logs.
pub(super) struct NoLogs;

impl Scheme for NoLogs {
    fn next_step(&self, _: Address, _: &Logs, _: u32) -> Step {
        Step::Rewrite
    }

    fn surplus(&self, _: &Logs, _: u32) -> Option<LogId> {
        None
    }

    fn adopt(&mut self, _: LogId, _: &Log) -> bool {
        false
    }

    fn closed(&mut self, _: LogId, _: &Log) {}

    fn logs(&self) -> Vec<LogId> {
        Vec::new()
    }
}
