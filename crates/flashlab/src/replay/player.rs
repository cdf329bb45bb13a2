//! Plays requests into a stack, one by one, and measures what follows the warm-up.

use flashlab_core::{Backend, PageAccess, StackError};
use flashlab_trace::{Op, Request};

use super::addressing::split_at_end;
use super::{Demand, Description, Meter};
use crate::config::keys::replay::{PRECONDITION, Precondition, WARMUP};
use crate::monitor::Monitor;
use crate::stack::{Stack, StackSpec, Verifier};
use crate::timing::{Occasion, Relay, Stopwatch};
use crate::{Error, RunResult};

pub(crate) struct Player {
    pub(crate) stack: Stack,
    /// From the first request on, the warm-up included.
    pub(crate) demand: Demand,
    pub(crate) meter: Meter,
    verifier: Option<Verifier>,
    pub(crate) stopwatch: Option<Box<Stopwatch>>,
    /// In place of the stopwatch, while that is on another thread.
    relay: Option<Box<Relay>>,
    capacity_bytes: u64,
    warmup: u64,
    /// The request before which the warm-up ends or a sample is due.
    next_mark: u64,
    idle_after_ns: Option<u64>,
    /// The time of the last request, if pauses matter.
    last_ns: Option<u64>,
}

impl Player {
    /// Preconditions `stack`, and stands ready for the first request.
    pub(crate) fn start(
        stack_spec: &StackSpec,
        mut stack: Stack,
        monitor: &Monitor,
    ) -> Result<Self, Error> {
        let mut verifier = Verifier::for_stack(&stack);
        let foresee = |stack: &mut Stack| {
            stack_spec.writes_to_come.iter().try_for_each(|writes| stack.ftl_mut().foresee(writes))
        };
        // Nobody foresees the random writes of `steady`, so the future starts after them.
        let is_steady = stack_spec.config.read(PRECONDITION) == Precondition::Steady;
        if !is_steady {
            foresee(&mut stack)?;
        }
        let filled = stack.precondition(&stack_spec.config, monitor, |write, payload| {
            verifier.iter_mut().for_each(|verifier| verifier.stamp(write, payload));
        });
        filled.map_err(|error| failure(error, 0))?;
        if is_steady {
            foresee(&mut stack)?;
        }
        let warmup = stack_spec.config.read(WARMUP);
        let mut stopwatch = Stopwatch::new(stack_spec)?;
        stopwatch.iter_mut().for_each(|stopwatch| stopwatch.set_on_answer(monitor.on_answer()));
        Ok(Self {
            verifier,
            stopwatch,
            warmup,
            next_mark: warmup,
            ..Self::untimed(stack_spec, stack)
        })
    }

    /// Plays into `stack` as it is, with no warm-up and nothing watching.
    pub(crate) fn untimed(stack_spec: &StackSpec, stack: Stack) -> Self {
        // The stack may have no end of its own, and `wrap` needs one all the same.
        let capacity_bytes = stack_spec.capacity_bytes().unwrap_or(u64::MAX);
        let demand = Demand::default();
        Self {
            meter: Meter::start(&stack, demand),
            stack,
            demand,
            verifier: None,
            stopwatch: None,
            relay: None,
            capacity_bytes,
            warmup: 0,
            next_mark: u64::MAX,
            idle_after_ns: stack_spec.idle_after_ns(),
            last_ns: None,
        }
    }

    /// Stops sampling, for a caller that reads the events itself.
    pub(crate) fn stop_observing(&mut self) {
        (self.next_mark, self.stopwatch) = (u64::MAX, None);
    }

    pub(crate) fn is_timed(&self) -> bool {
        self.stopwatch.is_some() || self.relay.is_some()
    }

    /// Moves the stopwatch to a thread of its own. There is no result until it is recalled.
    pub(super) fn relay_timing(&mut self) {
        self.relay = self.stopwatch.take().map(|stopwatch| Relay::spawn(*stopwatch));
    }

    pub(super) fn recall_timing(&mut self) {
        self.stopwatch = self.relay.take().map(|relay| relay.finish(self.stack.top.events()));
    }

    /// Counts and times one request, which has the device's addresses. `serve` carries it out: it
    /// is [`serve`](Self::serve), unless the caller has real bytes to move or each page to watch.
    #[inline(always)]
    pub(crate) fn play(
        &mut self,
        request: &Request,
        serve: impl FnOnce(&mut Self, &Request) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if self.demand.requests == self.next_mark {
            self.pass_mark();
        }
        if let Some(idle_after_ns) = self.idle_after_ns {
            self.use_pause(request.time_ns, idle_after_ns)?;
        }
        if let Err(error) = serve(self, request) {
            // What the chip did for it is counted, so it must take its time too.
            self.time(Occasion::Work { time_ns: Some(request.time_ns) });
            return Err(failure(error, self.demand.requests));
        }
        self.time(Occasion::request(self.demand.requests + 1, request));
        self.demand.bytes_written += if request.op == Op::Write { request.len } else { 0 };
        self.demand.requests += 1;
        Ok(())
    }

    /// Lets the FTL work if the trace pauses for long enough before `time_ns`.
    #[inline(never)]
    fn use_pause(&mut self, time_ns: u64, idle_after_ns: u64) -> Result<(), Error> {
        let idle_from =
            self.last_ns.replace(time_ns).and_then(|last| last.checked_add(idle_after_ns));
        if idle_from.is_some_and(|idle_from| idle_from <= time_ns) {
            self.stack.ftl_mut().idle().map_err(|error| failure(error, self.demand.requests))?;
            self.time(Occasion::Work { time_ns: idle_from });
        }
        Ok(())
    }

    /// Carries a request out with no contents, or with stamps under `--verify`.
    #[inline(always)]
    pub(crate) fn serve(&mut self, request: &Request) -> Result<(), Error> {
        if request.offset.checked_add(request.len).is_none_or(|end| end > self.capacity_bytes) {
            return self.serve_wrapping(request);
        }
        let stack = &mut self.stack;
        Ok(match (request.op, &mut self.verifier) {
            (Op::Read, None) => stack.read(request, |_, _| {}),
            (Op::Write, None) => stack.write(request, |_, _| {}),
            (Op::Read, Some(verifier)) => return verifier.read(stack, request),
            (Op::Write, Some(verifier)) => verifier.write(stack, request),
            (Op::Trim, verifier) => stack
                .trim(request)
                .map(|pages| verifier.iter_mut().for_each(|verifier| verifier.trim(pages.clone()))),
            (Op::Flush, _) => stack.flush(),
        }?)
    }

    #[cold]
    #[inline(never)]
    fn serve_wrapping(&mut self, request: &Request) -> Result<(), Error> {
        split_at_end(request, self.capacity_bytes).try_for_each(|part| self.serve(&part))
    }

    pub(super) fn may_replay(&self) -> bool {
        self.verifier.is_none() && self.stack.takes_short_cuts
    }

    /// The short cut for many calls of [`play`](Self::play), each of one whole page.
    pub(super) fn replay(&mut self, mut accesses: &[PageAccess]) -> Result<(), Error> {
        while !accesses.is_empty() {
            if self.demand.requests == self.next_mark {
                self.pass_mark();
            }
            let until_mark = (self.next_mark - self.demand.requests).min(accesses.len() as u64);
            let (now, later) = accesses.split_at(until_mark as usize);
            let replayed = self.stack.top.replay(now);
            replayed
                .map_err(|stop| failure(stop.error, self.demand.requests + stop.done as u64))?;
            let writes = now.iter().filter(|access| access.is_write()).count() as u64;
            self.demand.bytes_written += writes * u64::from(self.stack.shape.page_bytes);
            self.demand.requests += until_mark;
            accesses = later;
        }
        Ok(())
    }

    /// With timing on and the warm-up over, times the stack's new events.
    #[inline(always)]
    fn time(&mut self, occasion: Occasion) {
        if self.is_timed() && self.demand.requests >= self.warmup {
            let log = self.stack.top.events();
            if let Some(relay) = &mut self.relay {
                return relay.time(occasion, log);
            }
            self.stopwatch.iter_mut().for_each(|stopwatch| stopwatch.time(occasion, log.events()));
            log.clear();
        }
    }

    #[cold]
    fn pass_mark(&mut self) {
        if self.demand.requests == self.warmup {
            self.meter = Meter::start(&self.stack, self.demand);
            self.stack.top.observe(self.is_timed());
        } else {
            self.meter.take_sample(&self.stack, self.demand);
        }
        self.next_mark = self.meter.next_sample();
    }

    /// Ends a trace: the buffers write their dirty pages back.
    pub(crate) fn drain(&mut self) -> Result<(), Error> {
        self.stack.drain().map_err(|error| failure(error, self.demand.requests))?;
        self.time(Occasion::Work { time_ns: None });
        Ok(())
    }

    /// Refuses a run that counted nothing, and reads the device back if it is being verified.
    pub(super) fn check_end(&self, stack_spec: &StackSpec, monitor: &Monitor) -> Result<(), Error> {
        let requests = self.demand.requests;
        if self.warmup > 0 && requests <= self.warmup {
            return Err(stack_spec.config.refuse(&[WARMUP.name], format_args!(
                "`replay.warmup` is {} and the run has {requests} requests, so none would be counted: \
                 lower it, or raise `replay.repeat`",
                self.warmup
            )).into());
        }
        self.verifier.iter().try_for_each(|verifier| verifier.check_all(&self.stack, monitor))
    }

    /// All that has been counted so far.
    pub(crate) fn result(&self, stack_spec: &StackSpec, input: &Description) -> RunResult {
        self.meter.result(stack_spec, &self.stack, self.demand, input, self.stopwatch.as_deref())
    }
}

#[cold]
fn failure(error: impl Into<Error>, requests: u64) -> Error {
    match error.into() {
        Error::Stack(StackError::WornOut) => Error::WornOut { requests },
        error => error,
    }
}
