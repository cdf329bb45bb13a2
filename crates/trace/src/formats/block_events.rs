//! What blktrace and blkparse share: they show a request once for each action, and it must count once.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::error::some_of;
use crate::read::{Record, Sink, Stamp, Volume};
use crate::text::Fault;
use crate::{Action, Op};

/// One action on one request.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub action: Action,
    pub device: (u64, u64),
    pub stamp: Option<Stamp>,
    pub flush_first: bool,
    /// The operation, the offset and the length, if the event has any bytes.
    pub data: Option<(Op, u64, u64)>,
}

/// Turns events into requests. It must have surveyed the events first.
#[derive(Debug)]
pub(super) struct Events {
    wanted: Option<Action>,
    seen: FxHashSet<Action>,
    /// The counted action for each device that has it, and for any other the first that it showed.
    devices: BTreeMap<(u64, u64), Action>,
    /// By device, offset and length.
    in_flight: BTreeSet<((u64, u64), u64, u64)>,
    issued: u64,
    requeued: u64,
}

impl Events {
    pub fn new(wanted: Option<Action>) -> Self {
        Self {
            wanted,
            seen: FxHashSet::default(),
            devices: BTreeMap::new(),
            in_flight: BTreeSet::new(),
            issued: 0,
            requeued: 0,
        }
    }

    /// Notes which actions the trace has. Returns whether a later event could still change what counts.
    pub fn survey(&mut self, event: Option<Event>) -> bool {
        // A command that the driver passes through, such as a poll of a DVD drive, does not make a trace one of `D`s.
        self.seen.extend(
            event
                .filter(|event| event.flush_first || event.data.is_some())
                .map(|event| event.action),
        );
        let needed = match self.wanted {
            None | Some(Action::Issued) => &[Action::Issued, Action::Completed][..],
            Some(action) => &[action],
        };
        !needed.iter().all(|action| self.seen.contains(action))
    }

    fn counted(&self) -> Action {
        self.wanted
            .or_else(|| Action::ALL.iter().copied().find(|action| self.seen.contains(action)))
            .unwrap_or(Action::Issued)
    }

    pub fn add(&mut self, event: Event, sink: &mut Sink) -> Result<(), Fault> {
        let counted = self.counted();
        if event.data.is_some() {
            let shown = self.devices.entry(event.device).or_insert(event.action);
            if event.action == counted {
                *shown = counted;
            }
        }
        if (counted == Action::Issued && self.is_requeue(&event)) || event.action != counted {
            return Ok(());
        }
        let (volume, stamp) = (Volume::Device(event.device.0, event.device.1), event.stamp);
        let flush = event.flush_first.then_some((Op::Flush, 0, 0));
        flush
            .into_iter()
            .chain(event.data)
            .try_for_each(|(op, offset, len)| sink.push(Record { op, volume, offset, len, stamp }))
    }

    /// Only completions can show that a request is still in flight.
    fn is_requeue(&mut self, event: &Event) -> bool {
        let Some((_, offset, len)) = event.data.filter(|_| self.seen.contains(&Action::Completed))
        else {
            return false;
        };
        let request = (event.device, offset, len);
        if event.action == Action::Completed {
            // A request may complete in parts, of which the first starts where it does.
            let whole = self.in_flight.range(request..=(event.device, offset, u64::MAX)).next();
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
        let Self { issued, requeued, .. } = self;
        let many = format!(
            "{requeued} of {issued} `D` events repeat a request in flight and were skipped as requeues; if the recording lost its completions, set trace.action = \"Q\""
        );
        (requeued * 10 > *issued).then_some(many).into_iter().chain(self.unseen_devices()).collect()
    }

    /// Devices that stand on others, as LVM's and md's do, issue nothing themselves.
    fn unseen_devices(&self) -> Option<String> {
        let counted = self.counted();
        let unseen = || self.devices.iter().filter(|(_, action)| **action != counted);
        let (_, other) = unseen().next()?;
        let names: Vec<_> =
            unseen().map(|((major, minor), _)| format!("{major}:{minor}")).collect();
        Some(format!(
            "the requests of {} are left out, as none has a `{counted}` event; to count them, set trace.action = \"{other}\"",
            some_of(&names)
        ))
    }

    /// The refusal for a `trace.action` that the surveyed trace lacks.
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
