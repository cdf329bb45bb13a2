//! Times a run: decides when each request arrives, asks the queueing model when it ends, and keeps
//! the statistics. It only reads the stack's events, so it cannot change a count.

mod arrivals;
mod backlog;
mod distribution;
mod history;
mod stamps;
mod warnings;

use flashlab_core::Event;
use flashlab_nand::timing::Timeline;
use flashlab_trace::{Op, Request};

use crate::Error;
use crate::config::keys::timing::{self as keys, Arrival};
use crate::config::{Choice, Config, ConfigError, Value};
use crate::replay::Feed;
use crate::result::{Latencies, RunResult};
use crate::stack::StackSpec;
use arrivals::Arrivals;
use backlog::Backlog;
use distribution::Distribution;
use history::History;
use stamps::Stamps;
pub(crate) use warnings::ignored_keys;

const CLOCK_STOPPED: &str = "the device worked for over 584 years, where the simulated clock stops, \
    so all times are too low: shorten the run, or check the units of the times and rates";

/// The requests whose latency is kept.
#[derive(Debug, Clone, Copy)]
enum Direction {
    Read,
    Write,
}

fn microseconds(ns: impl Into<u128>) -> f64 {
    ns.into() as f64 / 1000.0
}

/// Watches the requests that follow the warm-up. The device is idle when the first arrives.
#[derive(Debug)]
pub(crate) struct Stopwatch {
    timeline: Timeline,
    arrivals: Arrivals,
    /// The last arrival on the timeline, whose clock stands still while the device is idle. That
    /// way centuries of a repeated trace fit into its 64 bits.
    now: u64,
    /// The last arrival, counted from the first.
    arrival_ns: u128,
    requests: u64,
    bytes: u128,
    latencies: [Distribution; 2],
    history: History,
    backlog: Backlog,
    stamps: Stamps,
}

impl Stopwatch {
    /// `None` with timing off.
    pub(crate) fn new(stack_spec: &StackSpec) -> Result<Option<Box<Self>>, ConfigError> {
        let config = &stack_spec.config;
        if !config.read(keys::ENABLED) {
            return Ok(None);
        }
        let timeline = Timeline::new(&stack_spec.nand, &keys::speeds(config));
        Ok(Some(Box::new(Self {
            timeline: timeline
                .map_err(|error| config.refuse(stack_spec.nand.keys_at_fault(), error))?,
            arrivals: match config.read(keys::ARRIVAL) {
                Arrival::Trace => Arrivals::trace(config.read(keys::SPEED_UP)),
                Arrival::Closed => Arrivals::closed(config.read(keys::QUEUE_DEPTH)),
            },
            now: 0,
            arrival_ns: 0,
            requests: 0,
            bytes: 0,
            latencies: [Distribution::new(), Distribution::new()],
            history: History::new(),
            backlog: Backlog::default(),
            stamps: Stamps::default(),
        })))
    }

    /// Times `request`, which has just caused `events`.
    #[inline(never)]
    pub(crate) fn time(&mut self, request: &Request, events: &[Event]) {
        self.arrive(Some(request.time_ns));
        if matches!(self.arrivals, Arrivals::Trace { .. }) {
            self.backlog.note(self.timeline.idle_at() - self.now);
            self.stamps.note(request.time_ns);
        }
        let end = match request.op {
            Op::Flush => self.timeline.flush(self.now, events),
            _ => self.timeline.submit(self.now, events),
        };
        self.arrivals.will_end(end);
        self.requests += 1;
        let direction = match request.op {
            Op::Read => Direction::Read,
            Op::Write => Direction::Write,
            Op::Trim | Op::Flush => return,
        };
        self.bytes += u128::from(request.len);
        self.latencies[direction as usize].record(end - self.now);
        self.history.record(self.arrival_ns, direction, end - self.now);
    }

    /// Times work that answers no request: one that arrived at `time_ns` and was refused, or the
    /// write-back at the end of a trace. It adds to the elapsed time, and has no latency.
    pub(crate) fn time_work(&mut self, time_ns: Option<u64>, events: &[Event]) {
        self.arrive(time_ns);
        self.arrivals.will_end(self.timeline.submit(self.now, events));
    }

    fn arrive(&mut self, time_ns: Option<u64>) {
        let gap_ns = self.arrivals.gap_ns(time_ns, self.now);
        self.arrival_ns += u128::from(gap_ns);
        self.now = self.now.saturating_add(gap_ns).min(self.timeline.idle_at());
    }

    /// Fills in the timed parts of a result whose counters are there already.
    pub(crate) fn report(&self, stack_spec: &StackSpec, result: &mut RunResult) {
        let elapsed_ns = self.arrival_ns + u128::from(self.timeline.idle_at() - self.now);
        let elapsed_us = microseconds(elapsed_ns);
        let per_us = |amount: f64| (elapsed_ns > 0).then(|| amount / elapsed_us);
        let (chip, speeds) = (&stack_spec.nand, keys::speeds(&stack_spec.config));
        let transfers = u128::from(result.nand.reads) + u128::from(result.nand.programs);
        let bus_us = microseconds(transfers * u128::from(speeds.bus_ns(chip.page_bytes.into())));

        let time = &mut result.time;
        time.elapsed_us = Some(elapsed_us);
        time.iops = per_us(self.requests as f64 * 1e6);
        time.bytes_per_second = per_us(self.bytes as f64 * 1e6);
        time.die_utilisation =
            per_us(time.busy_us / f64::from(chip.dies())).filter(|_| chip.blocks > 0);
        time.bus_utilisation =
            speeds.bus_bytes_per_second.and(per_us(bus_us / f64::from(chip.channels)));
        let [read, write] = self.latencies.each_ref().map(Distribution::summary);
        result.latency = Some(Latencies { read, write, history: self.history.summary(elapsed_ns) });
        result.warnings.extend(self.backlog.warning(self.arrival_ns));
        result.warnings.extend(self.stamps.warning());
        if self.timeline.idle_at() == u64::MAX {
            result.warnings.push(CLOCK_STOPPED.into());
        }
    }
}

/// Makes the loop closed if the `feed` has no times, which its first requests tell.
pub(crate) fn resolve_arrival(config: &mut Config, feed: &Feed) -> Result<(), Error> {
    if config.read(keys::ENABLED) && config.read(keys::ARRIVAL) == Arrival::Trace {
        feed.input.spool()?;
        let mut pass = feed.open()?;
        pass.next_batch(&mut Vec::new())?;
        if !pass.source().summary().timed {
            config.resolve(keys::ARRIVAL.name, Value::Text(Arrival::Closed.name().into()));
        }
    }
    Ok(())
}
