//! Times a run: decides when each request arrives, asks the queueing model when it ends, and keeps
//! the statistics. It only reads the stack's events, so it cannot change a count.

mod arrivals;
mod backlog;
mod blank_reads;
mod distribution;
mod history;
mod in_flight;
mod relay;
mod stamps;
mod warnings;

use std::sync::Arc;

use flashlab_core::Event;
use flashlab_nand::timing::{Answer, Job, Scheduler};
use flashlab_trace::{Op, Request};

use crate::Error;
use crate::config::keys::timing::{self as keys, Arrival};
use crate::config::{Choice, Config, ConfigError, Value};
use crate::replay::Feed;
use crate::result::{Latencies, RunResult};
use crate::stack::StackSpec;
use arrivals::{Arrivals, Gaps};
use backlog::Backlog;
use blank_reads::BlankReads;
use distribution::Distribution;
use history::History;
pub use in_flight::TimedRequest;
use in_flight::{InFlight, Unanswered};
pub(crate) use relay::Relay;
use stamps::Stamps;
pub(crate) use warnings::ignored_keys;

const CLOCK_STOPPED: &str = "the device worked for over 584 years, where the simulated clock stops, \
    so all times are too low: shorten the run, or check the units of the times and rates";

const QUEUES_FULL: &str = "millions of operations were waiting, so later requests were held back until \
    there was room, even those that needed no busy die: lower the load, or read the latencies as upper bounds";

/// Hears of each request as it is answered.
pub(crate) type OnAnswer = Arc<dyn Fn(&TimedRequest) + Send + Sync>;

/// What has set the device to work.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Occasion {
    /// The run's `number`th request.
    Request { number: u64, request: Request },
    /// Work that answers no request: one that arrived at `time_ns` and was refused, work in a pause,
    /// or the write-back at the end of a trace. It adds to the elapsed time, and has no latency.
    Work { time_ns: Option<u64> },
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
    pub(crate) on_answer: Option<OnAnswer>,
    scheduler: Scheduler,
    arrivals: Arrivals,
    in_flight: InFlight,
    /// The last arrival on the scheduler's clock, which stands still while the device is idle. That
    /// way centuries of a repeated trace fit into its 64 bits.
    now: u64,
    /// The last arrival, counted from the first.
    arrival_ns: u128,
    requests: u64,
    bytes: u128,
    latencies: [Distribution; 2],
    flush_latencies: Distribution,
    history: History,
    backlog: Backlog,
    blank_reads: BlankReads,
    stamps: Stamps,
    were_queues_full: bool,
}

impl Stopwatch {
    /// `None` with timing off.
    pub(crate) fn new(stack_spec: &StackSpec) -> Result<Option<Box<Self>>, ConfigError> {
        let config = &stack_spec.config;
        if !config.read(keys::ENABLED) {
            return Ok(None);
        }
        let scheduler =
            Scheduler::new(&stack_spec.nand, &keys::speeds(config), &keys::controller(config));
        Ok(Some(Box::new(Self {
            on_answer: None,
            scheduler: scheduler
                .map_err(|error| config.refuse(stack_spec.nand.keys_at_fault(), error))?,
            arrivals: match config.read(keys::ARRIVAL) {
                Arrival::Trace => Arrivals::Trace(Gaps::new(config.read(keys::SPEED_UP))),
                Arrival::Closed => {
                    Arrivals::Closed { depth: config.read(keys::QUEUE_DEPTH) as usize }
                }
            },
            in_flight: InFlight::default(),
            now: 0,
            arrival_ns: 0,
            requests: 0,
            bytes: 0,
            latencies: [Distribution::new(), Distribution::new()],
            flush_latencies: Distribution::new(),
            history: History::new(),
            backlog: Backlog::default(),
            blank_reads: BlankReads::default(),
            stamps: Stamps::default(),
            were_queues_full: false,
        })))
    }

    /// Times the `events` that `occasion` has caused.
    #[inline(never)]
    pub(crate) fn time(&mut self, occasion: &Occasion, events: &[Event]) {
        match *occasion {
            Occasion::Request { number, ref request } => self.time_request(number, request, events),
            Occasion::Work { time_ns } => {
                self.arrive(time_ns);
                self.submit(None, Job::Background, events);
            }
        }
    }

    fn time_request(&mut self, number: u64, request: &Request, events: &[Event]) {
        self.arrive(Some(request.time_ns));
        if matches!(self.arrivals, Arrivals::Trace(_)) {
            self.backlog.note_arrival(self.now, self.in_flight.len() == 0, self.scheduler.load());
            self.stamps.note(request.time_ns);
        }
        let &Request { op, offset, len: bytes, .. } = request;
        if op == Op::Read {
            self.blank_reads.note(events);
        }
        let job = match op {
            Op::Read => Job::Read(bytes),
            Op::Write => Job::Write(bytes),
            Op::Flush => Job::Flush,
            Op::Trim => Job::Other,
        };
        let arrival_ns = self.arrival_ns;
        let request = TimedRequest { number, op, offset, bytes, arrival_ns, latency_ns: 0 };
        self.submit(Some(request), job, events);
    }

    /// Lets the trace's time pass up to `time_ns`. Returns how much later the device next does
    /// something, if a request is still waiting for that.
    pub(crate) fn pass_time(&mut self, time_ns: u64) -> Option<u64> {
        self.arrive(Some(time_ns));
        let next = self.scheduler.next_event().filter(|_| self.in_flight.len() > 0);
        next.map(|next| next - self.now)
    }

    /// Lets the device end all its work.
    pub(crate) fn settle(&mut self) {
        self.run_to(u64::MAX);
    }

    /// Runs the device up to the arrival of what the trace puts at `time_ns`, or right after its last request.
    fn arrive(&mut self, time_ns: Option<u64>) {
        let gap_ns = match &mut self.arrivals {
            Arrivals::Trace(gaps) => time_ns.map_or(0, |time_ns| gaps.before(time_ns)),
            &mut Arrivals::Closed { depth } => {
                while self.in_flight.len() >= depth
                    && let Some(answer) = self.scheduler.next_answer(u64::MAX)
                {
                    self.record(answer);
                }
                self.scheduler.now() - self.now
            }
        };
        self.arrival_ns += u128::from(gap_ns);
        let arrival = self.now.saturating_add(gap_ns);
        self.run_to(arrival);
        self.now = arrival.min(self.scheduler.now());
    }

    #[inline(always)]
    fn submit(&mut self, request: Option<TimedRequest>, job: Job, events: &[Event]) {
        while self.scheduler.is_full()
            && let Some(next) = self.scheduler.next_event()
        {
            self.were_queues_full = true;
            self.run_to(next);
        }
        let tag = self.in_flight.insert(Unanswered { arrived_at: self.now, request });
        self.scheduler.submit(tag, job, events);
    }

    fn run_to(&mut self, time: u64) {
        while let Some(answer) = self.scheduler.next_answer(time) {
            self.record(answer);
        }
    }

    fn record(&mut self, answer: Answer) {
        let Unanswered { arrived_at, request: Some(request) } = self.in_flight.remove(answer.tag)
        else {
            return;
        };
        let latency_ns = answer.end - arrived_at;
        self.requests += 1;
        self.backlog.note_answer(answer.end, latency_ns, self.scheduler.load());
        if let Some(on_answer) = &self.on_answer {
            on_answer(&TimedRequest { latency_ns, ..request });
        }
        let direction = match request.op {
            Op::Read => Direction::Read,
            Op::Write => Direction::Write,
            Op::Flush => return self.flush_latencies.record(latency_ns),
            Op::Trim => return,
        };
        self.bytes += u128::from(request.bytes);
        self.latencies[direction as usize].record(latency_ns);
        self.history.record(request.arrival_ns, direction, latency_ns);
    }

    /// Fills in the timed parts of a result whose counters are there already, as if no more requests came.
    pub(crate) fn report(&self, stack_spec: &StackSpec, result: &mut RunResult) {
        if self.scheduler.next_event().is_some() {
            let mut ahead = Self { on_answer: None, ..self.clone() };
            ahead.settle();
            return ahead.report(stack_spec, result);
        }
        let elapsed_ns = self.arrival_ns + u128::from(self.scheduler.now() - self.now);
        let elapsed_us = microseconds(elapsed_ns);
        let per_us = |amount: f64| (elapsed_ns > 0).then(|| amount / elapsed_us);
        let (chip, speeds) = (&stack_spec.nand, keys::speeds(&stack_spec.config));
        let pages_sent = result.time.bus_bytes.unwrap_or(0) as f64 / f64::from(chip.page_bytes);
        let bus_us = pages_sent * speeds.bus_ns(chip.page_bytes.into()) as f64 / 1000.0;

        let time = &mut result.time;
        time.elapsed_us = Some(elapsed_us);
        time.iops = per_us(self.requests as f64 * 1e6);
        time.bytes_per_second = per_us(self.bytes as f64 * 1e6);
        time.die_utilisation =
            per_us(time.busy_us / f64::from(chip.dies())).filter(|_| chip.blocks > 0);
        time.bus_utilisation =
            speeds.bus_bytes_per_second.and(per_us(bus_us / f64::from(chip.channels)));
        let [read, write] = self.latencies.each_ref().map(Distribution::summary);
        result.latency = Some(Latencies {
            read,
            write,
            flush: self.flush_latencies.summary(),
            history: self.history.summary(elapsed_ns),
        });
        result.warnings.extend(self.backlog.warning(
            self.arrival_ns,
            self.scheduler.load(),
            stack_spec,
            2 * result.ftl.folds > result.ftl.copies,
        ));
        result.warnings.extend(self.blank_reads.warning(&stack_spec.config, result));
        result.warnings.extend(self.stamps.warning());
        result.warnings.extend(self.were_queues_full.then(|| QUEUES_FULL.into()));
        if self.scheduler.now() == u64::MAX {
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
