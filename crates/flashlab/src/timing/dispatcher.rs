//! Decides when each request arrives, and asks the queueing model when it ends.

use flashlab_core::Event;
use flashlab_nand::timing::{Answer, Job, Scheduler};
use flashlab_trace::Op;

use super::arrivals::{Arrivals, Gaps};
use super::backlog::Backlog;
use super::blank_reads::BlankReads;
use super::in_flight::{InFlight, Unanswered};
use super::stamps::Stamps;
use super::{Occasion, TimedRequest};
use crate::config::ConfigError;
use crate::config::keys::timing::{self as keys, Arrival};
use crate::result::RunResult;
use crate::stack::StackSpec;

const CLOCK_STOPPED: &str = "the device worked for over 584 years, where the simulated clock stops, \
    so all times are too low: shorten the run, or check the units of the times and rates";

const QUEUES_FULL: &str = "millions of operations were waiting, so later requests were held back until \
    there was room, even those that needed no busy die: lower the load, or read the latencies as upper bounds";

/// The queueing model with the requests that are in it. Each method that lets time pass calls `hear`
/// for every request that is answered meanwhile.
#[derive(Clone)]
pub(super) struct Dispatcher {
    scheduler: Scheduler,
    arrivals: Arrivals,
    in_flight: InFlight,
    /// The last arrival on the scheduler's clock, which stands still while the device is idle. That
    /// way centuries of a repeated trace fit into its 64 bits.
    now: u64,
    /// The last arrival, counted from the first.
    arrival_ns: u128,
    backlog: Backlog,
    blank_reads: BlankReads,
    stamps: Stamps,
    were_queues_full: bool,
}

impl Dispatcher {
    pub(super) fn new(stack_spec: &StackSpec) -> Result<Self, ConfigError> {
        let config = &stack_spec.config;
        let scheduler =
            Scheduler::new(&stack_spec.nand, &keys::speeds(config), &keys::controller(config));
        Ok(Self {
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
            backlog: Backlog::default(),
            blank_reads: BlankReads::default(),
            stamps: Stamps::default(),
            were_queues_full: false,
        })
    }

    /// Queues the `events` that `occasion` has caused, once it has arrived.
    #[inline(always)]
    pub(super) fn dispatch(
        &mut self,
        occasion: &Occasion,
        events: &[Event],
        hear: &mut impl FnMut(&TimedRequest),
    ) {
        let (request, job) = match *occasion {
            Occasion::Request { number, time_ns, op, offset, bytes } => {
                self.arrive(Some(time_ns), hear);
                self.note_arrival(time_ns, op, events);
                let arrival_ns = self.arrival_ns;
                let request = TimedRequest { number, op, offset, bytes, arrival_ns, latency_ns: 0 };
                (Some(request), job_of(op, bytes))
            }
            Occasion::Work { time_ns } => {
                self.arrive(time_ns, hear);
                (None, Job::Background)
            }
        };
        while self.scheduler.is_full()
            && let Some(next) = self.scheduler.next_event()
        {
            self.were_queues_full = true;
            self.run_to(next, hear);
        }
        let tag = self.in_flight.insert(Unanswered { arrived_at: self.now, request });
        self.scheduler.submit(tag, job, events);
    }

    /// Gathers what the warnings need.
    #[inline(always)]
    fn note_arrival(&mut self, time_ns: u64, op: Op, events: &[Event]) {
        if matches!(self.arrivals, Arrivals::Trace(_)) {
            self.backlog.note_arrival(self.now, self.in_flight.len() == 0, self.scheduler.load());
            self.stamps.note(time_ns);
        }
        if op == Op::Read {
            self.blank_reads.note(events);
        }
    }

    /// Runs the device up to the arrival of what the trace puts at `time_ns`, or right after its last request.
    pub(super) fn arrive(&mut self, time_ns: Option<u64>, hear: &mut impl FnMut(&TimedRequest)) {
        let gap_ns = match &mut self.arrivals {
            Arrivals::Trace(gaps) => time_ns.map_or(0, |time_ns| gaps.before(time_ns)),
            &mut Arrivals::Closed { depth } => {
                while self.in_flight.len() >= depth
                    && let Some(answer) = self.scheduler.next_answer(u64::MAX)
                {
                    self.answer(answer, hear);
                }
                self.scheduler.now() - self.now
            }
        };
        self.arrival_ns += u128::from(gap_ns);
        let arrival = self.now.saturating_add(gap_ns);
        self.run_to(arrival, hear);
        self.now = arrival.min(self.scheduler.now());
    }

    /// Runs the device up to `time` on the scheduler's clock.
    #[inline(always)]
    pub(super) fn run_to(&mut self, time: u64, hear: &mut impl FnMut(&TimedRequest)) {
        while let Some(answer) = self.scheduler.next_answer(time) {
            self.answer(answer, hear);
        }
    }

    #[inline]
    fn answer(&mut self, answer: Answer, hear: &mut impl FnMut(&TimedRequest)) {
        if let Unanswered { arrived_at, request: Some(request) } = self.in_flight.remove(answer.tag)
        {
            let latency_ns = answer.end - arrived_at;
            self.backlog.note_answer(answer.end, latency_ns, self.scheduler.load());
            hear(&TimedRequest { latency_ns, ..request });
        }
    }

    /// How long after the last arrival the device next does something, if a request is waiting for that.
    pub(super) fn next_step_ns(&self) -> Option<u64> {
        let next = self.scheduler.next_event().filter(|_| self.in_flight.len() > 0);
        next.map(|next| next - self.now)
    }

    pub(super) fn is_idle(&self) -> bool {
        self.scheduler.next_event().is_none()
    }

    /// From the first arrival up to now.
    pub(super) fn elapsed_ns(&self) -> u128 {
        self.arrival_ns + u128::from(self.scheduler.now() - self.now)
    }

    /// Why the latencies of `result` might mislead.
    pub(super) fn warnings(&self, stack_spec: &StackSpec, result: &RunResult) -> Vec<String> {
        let folds = 2 * result.ftl.folds > result.ftl.copies;
        let warnings = [
            self.backlog.warning(self.arrival_ns, self.scheduler.load(), stack_spec, folds),
            self.blank_reads.warning(&stack_spec.config, result),
            self.stamps.warning(),
            self.were_queues_full.then(|| QUEUES_FULL.into()),
            (self.scheduler.now() == u64::MAX).then(|| CLOCK_STOPPED.into()),
        ];
        warnings.into_iter().flatten().collect()
    }
}

#[inline(always)]
fn job_of(op: Op, bytes: u64) -> Job {
    match op {
        Op::Read => Job::Read(bytes),
        Op::Write => Job::Write(bytes),
        Op::Flush => Job::Flush,
        Op::Trim => Job::Other,
    }
}
