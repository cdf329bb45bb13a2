//! Times a run: decides when each request arrives, asks the queueing model when it ends, and keeps
//! the statistics. It only reads the stack's events, so it cannot change a count.

mod arrivals;
mod backlog;
mod blank_reads;
mod dispatcher;
mod distribution;
mod history;
mod in_flight;
mod relay;
mod stamps;
mod statistics;
mod warnings;

use std::sync::Arc;

use flashlab_core::Event;
use flashlab_trace::{Op, Request};

use crate::Error;
use crate::config::keys::timing::{self as keys, Arrival};
use crate::config::{Choice, Config, ConfigError, Value};
use crate::replay::Feed;
use crate::result::RunResult;
use crate::stack::StackSpec;
use dispatcher::Dispatcher;
pub use in_flight::TimedRequest;
pub(crate) use relay::Relay;
use statistics::Statistics;
pub(crate) use warnings::ignored_keys;

/// Hears of each request as it is answered.
pub(crate) type OnAnswer = Arc<dyn Fn(&TimedRequest) + Send + Sync>;

/// What has set the device to work.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Occasion {
    /// The run's `number`th request, with only the fields that timing needs, as a relay copies each.
    Request { number: u64, time_ns: u64, op: Op, offset: u64, bytes: u64 },
    /// Work that answers no request: one that arrived at `time_ns` and was refused, work in a pause,
    /// or the write-back at the end of a trace. It adds to the elapsed time, and has no latency.
    Work { time_ns: Option<u64> },
}

impl Occasion {
    #[inline(always)]
    pub(crate) fn request(number: u64, request: &Request) -> Self {
        let &Request { op, offset, len: bytes, time_ns, .. } = request;
        Self::Request { number, time_ns, op, offset, bytes }
    }
}

/// The requests whose latency is kept over time.
#[derive(Debug, Clone, Copy)]
enum Direction {
    Read,
    Write,
}

fn microseconds(ns: impl Into<u128>) -> f64 {
    ns.into() as f64 / 1000.0
}

/// Watches the requests that follow the warm-up. The device is idle when the first arrives.
#[derive(Clone)]
pub(crate) struct Stopwatch {
    dispatcher: Dispatcher,
    statistics: Statistics,
}

impl Stopwatch {
    /// `None` with timing off.
    pub(crate) fn new(stack_spec: &StackSpec) -> Result<Option<Box<Self>>, ConfigError> {
        if !stack_spec.config.read(keys::ENABLED) {
            return Ok(None);
        }
        let dispatcher = Dispatcher::new(stack_spec)?;
        Ok(Some(Box::new(Self { dispatcher, statistics: Statistics::new() })))
    }

    pub(crate) fn set_on_answer(&mut self, on_answer: Option<OnAnswer>) {
        self.statistics.on_answer = on_answer;
    }

    /// Times the `events` that `occasion` has caused.
    #[inline(never)]
    pub(crate) fn time(&mut self, occasion: Occasion, events: &[Event]) {
        self.dispatcher.dispatch(&occasion, events, &mut |it| self.statistics.record(it));
    }

    /// Lets the trace's time pass up to `time_ns`. Returns how much later the device next does
    /// something, if a request is still waiting for that.
    pub(crate) fn pass_time(&mut self, time_ns: u64) -> Option<u64> {
        self.dispatcher.arrive(Some(time_ns), &mut |it| self.statistics.record(it));
        self.dispatcher.next_step_ns()
    }

    /// Lets the device end all its work.
    pub(crate) fn settle(&mut self) {
        self.dispatcher.run_to(u64::MAX, &mut |it| self.statistics.record(it));
    }

    /// Fills in the timed parts of a result whose counters are there already, as if no more requests came.
    pub(crate) fn report(&self, stack_spec: &StackSpec, result: &mut RunResult) {
        if !self.dispatcher.is_idle() {
            let mut ahead = self.clone();
            ahead.set_on_answer(None);
            ahead.settle();
            return ahead.report(stack_spec, result);
        }
        let elapsed_ns = self.dispatcher.elapsed_ns();
        let elapsed_us = microseconds(elapsed_ns);
        let per_us = |amount: f64| (elapsed_ns > 0).then(|| amount / elapsed_us);
        let (chip, speeds) = (&stack_spec.nand, keys::speeds(&stack_spec.config));
        let pages_sent = result.time.bus_bytes.unwrap_or(0) as f64 / f64::from(chip.page_bytes);
        let bus_us = pages_sent * speeds.bus_ns(chip.page_bytes.into()) as f64 / 1000.0;

        let time = &mut result.time;
        time.elapsed_us = Some(elapsed_us);
        time.iops = per_us(self.statistics.requests as f64 * 1e6);
        time.bytes_per_second = per_us(self.statistics.bytes as f64 * 1e6);
        time.die_utilisation =
            per_us(time.busy_us / f64::from(chip.dies())).filter(|_| chip.blocks > 0);
        time.bus_utilisation =
            speeds.bus_bytes_per_second.and(per_us(bus_us / f64::from(chip.channels)));
        result.latency = Some(self.statistics.summary(elapsed_ns));
        let warnings = self.dispatcher.warnings(stack_spec, result);
        result.warnings.extend(warnings);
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
