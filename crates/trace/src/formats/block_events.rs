//! What blktrace, blkparse and tables made from them share: they show a request once for each action, and it must
//! count once.

use std::collections::{BTreeMap, BTreeSet};

use super::rwbs::{Command, Rwbs};
use crate::error::some_of;
use crate::sink::{Fault, Record, Sink, Stamp, Volume, Volumes};
use crate::{Action, Fua, Op};

/// One action on one request.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event<'a> {
    pub action: Action,
    pub device: Volume<'a>,
    pub stamp: Option<Stamp>,
    pub rwbs: Rwbs,
    pub offset: u64,
    /// 0 for an event without data.
    pub len: u64,
}

impl Event<'_> {
    /// What is done with the event's bytes, if it has any.
    fn op(&self) -> Option<Op> {
        match self.rwbs.command {
            _ if self.len == 0 => None,
            Command::Plain(op) => Some(op),
            Command::ZoneAppend => Some(Op::Write),
            _ => None,
        }
    }
}

/// Turns events into requests. It must have seen them all in a prescan first.
#[derive(Debug, Default)]
pub(super) struct Events {
    wanted: Option<Action>,
    flushes_after_fua: bool,
    seen: Vec<Action>,
    /// Also those whose events do not count.
    devices: Volumes,
    /// The counted action for each device that has it, and for any other the first that it showed.
    shown: BTreeMap<u32, Action>,
    /// By device, operation, offset and length.
    in_flight: BTreeSet<(u32, u8, u64, u64)>,
    /// The bytes appended to each zone since its reset, by device and start.
    appended: BTreeMap<(u32, u64), u64>,
    /// The device and offset of the last counted request, if it was a write.
    last_write: Option<(u32, u64)>,
    issued: u64,
    requeued: u64,
    fua_writes: u64,
    placed_appends: u64,
    unknown_commands: u64,
}

impl Events {
    pub fn new(wanted: Option<Action>, fua: Fua) -> Self {
        Self { wanted, flushes_after_fua: fua == Fua::Flush, ..Self::default() }
    }

    /// Notes which actions the trace has. Returns whether a later event could still change what counts.
    pub fn prescan(&mut self, event: Option<Event>) -> bool {
        // A command that the driver passes through, such as a poll of a DVD drive, does not make a trace one of `D`s.
        let event = event.filter(|event| event.rwbs.flush_first || event.op().is_some());
        let action = event.map(|event| event.action).filter(|action| !self.seen.contains(action));
        self.seen.extend(action);
        let needed = match self.wanted {
            None | Some(Action::Issued) => &[Action::Issued, Action::Completed][..],
            Some(action) => &[action],
        };
        !needed.iter().all(|action| self.seen.contains(action))
    }

    pub fn requeued(&self) -> u64 {
        self.requeued
    }

    pub fn counted(&self) -> Action {
        self.wanted
            .or_else(|| Action::ALL.iter().copied().find(|action| self.seen.contains(action)))
            .unwrap_or(Action::Issued)
    }

    pub fn add(&mut self, event: Event, sink: &mut Sink) -> Result<(), Fault> {
        let counted = self.counted();
        let device = self.devices.id(event.device).ok_or(Fault::TooManyVolumes)?;
        if event.op().is_some() {
            let shown = self.shown.entry(device).or_insert(event.action);
            if event.action == counted {
                *shown = counted;
            }
        }
        if (counted == Action::Issued && self.is_requeue(device, &event)) || event.action != counted
        {
            return Ok(());
        }
        let Some(offset) = self.follow_zones(device, &event) else { return Ok(()) };
        let flush =
            Record { op: Op::Flush, volume: event.device, offset: 0, len: 0, stamp: event.stamp };
        if event.rwbs.flush_first {
            sink.push(flush)?;
        }
        let Some(op) = event.op() else {
            self.unknown_commands +=
                u64::from(event.len > 0 && event.rwbs.command == Command::Other);
            return Ok(());
        };
        sink.push(Record { op, offset, len: event.len, ..flush })?;
        let is_fua = event.rwbs.fua && op == Op::Write;
        self.fua_writes += u64::from(is_fua);
        if is_fua && self.flushes_after_fua { sink.push(flush) } else { Ok(()) }
    }

    /// Where a counted event's data goes. `None` for the second completion that the kernel traces for an append.
    fn follow_zones(&mut self, device: u32, event: &Event) -> Option<u64> {
        let start = (device, event.offset);
        let is_write = event.op() == Some(Op::Write);
        let last_write = std::mem::replace(&mut self.last_write, is_write.then_some(start));
        match event.rwbs.command {
            Command::ZoneAppend if event.action == Action::Completed => {
                return (last_write != Some(start)).then_some(event.offset);
            }
            Command::ZoneAppend => {
                let appended = self.appended.entry(start).or_default();
                let offset = event.offset.saturating_add(*appended);
                *appended = appended.saturating_add(event.len);
                self.placed_appends += 1;
                return Some(offset);
            }
            Command::ZoneReset => drop(self.appended.remove(&start)),
            Command::ZoneResetAll => self.appended.retain(|zone, _| zone.0 != device),
            _ => {}
        }
        Some(event.offset)
    }

    /// Only completions can show that a request is still in flight. Appends to one zone all look alike.
    fn is_requeue(&mut self, device: u32, event: &Event) -> bool {
        let Command::Plain(op) = event.rwbs.command else { return false };
        if event.len == 0 || !self.seen.contains(&Action::Completed) {
            return false;
        }
        let request = (device, op as u8, event.offset, event.len);
        if event.action == Action::Completed {
            // A request may complete in parts, of which the first starts where it does.
            let whole =
                self.in_flight.range(request..=(device, op as u8, event.offset, u64::MAX)).next();
            if let Some(&whole) = whole {
                self.in_flight.remove(&whole);
            }
        }
        let is_requeue = event.action == Action::Issued && !self.in_flight.insert(request);
        self.issued += u64::from(event.action == Action::Issued);
        self.requeued += u64::from(is_requeue);
        is_requeue
    }

    pub fn warnings(&self) -> Vec<String> {
        let Self { issued, requeued, fua_writes, placed_appends, unknown_commands, .. } = *self;
        let requeues = (requeued * 10 > issued).then(|| format!(
            "{requeued} of {issued} `D` events repeat a request in flight and were skipped as requeues; if the recording lost its completions, set trace.action = \"Q\""
        ));
        let fua = (fua_writes > 0 && !self.flushes_after_fua).then(|| format!(
            "writes with FUA (force unit access; {fua_writes} in all) count as ordinary writes, which a buffer may keep; to flush after each, set trace.fua = \"flush\""
        ));
        let appends = (placed_appends > 0).then(|| format!(
            "zone appends ({placed_appends} in all) count as writes, one after another from their zone's start; for the drive's own addresses, set trace.action = \"C\""
        ));
        let unknown = (unknown_commands > 0).then(|| format!(
            "events that have data but are no read, write or trim ({unknown_commands} in all) are left out"
        ));
        [requeues, fua, appends, unknown, self.unseen_devices()].into_iter().flatten().collect()
    }

    /// Devices that stand on others, as LVM's and md's do, issue nothing themselves.
    fn unseen_devices(&self) -> Option<String> {
        let counted = self.counted();
        let unseen = || self.shown.iter().filter(|(_, action)| **action != counted);
        let (_, other) = unseen().next()?;
        let names: Vec<_> =
            unseen().map(|(&device, _)| self.devices.names[device as usize].clone()).collect();
        Some(format!(
            "the requests of {} are left out, as none has a `{counted}` event; to count them, set trace.action = \"{other}\"",
            some_of(&names)
        ))
    }

    /// The refusal for a `trace.action` that the prescan did not find.
    pub fn missing_action(&self) -> Option<String> {
        let wanted =
            self.wanted.filter(|wanted| !self.seen.is_empty() && !self.seen.contains(wanted))?;
        let present: Vec<_> = Action::ALL
            .iter()
            .filter(|action| self.seen.contains(action))
            .map(|action| action.name())
            .collect();
        Some(format!(
            "trace.action is {wanted}, but the trace has only {} events",
            present.join(" and ")
        ))
    }
}
