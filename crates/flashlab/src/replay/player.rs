//! Plays requests into a stack, one by one, and measures what follows the warm-up.

use std::ops::Range;

use flashlab_core::{Backend, Event, PageAccess, StackError};
use flashlab_trace::{Op, Request};

use super::addressing::stretches;
use super::read_ahead::Batch;
use super::{Demand, Description, Meter};
use crate::config::keys::replay::WARMUP;
use crate::stack::{Stack, StackSpec, Verifier};
use crate::timing::Stopwatch;
use crate::{Error, RunResult};

pub(crate) struct Player {
    pub(crate) stack: Stack,
    /// From the first request on, the warm-up included.
    pub(crate) demand: Demand,
    pub(crate) meter: Meter,
    verifier: Option<Verifier>,
    stopwatch: Option<Box<Stopwatch>>,
    capacity_bytes: u64,
    warmup: u64,
    /// The request before which the warm-up ends or a sample is due.
    next_mark: u64,
}

impl Player {
    /// Preconditions `stack`, and stands ready for the first request.
    pub(crate) fn start(stack_spec: &StackSpec, mut stack: Stack) -> Result<Self, Error> {
        let mut verifier = Verifier::for_stack(&stack);
        let filled = stack.precondition(&stack_spec.config, |write, payload| {
            verifier.iter_mut().for_each(|verifier| verifier.stamp(write, payload));
        });
        filled.map_err(|error| failure(error, 0))?;
        let warmup = stack_spec.config.read(WARMUP);
        let stopwatch = Stopwatch::new(stack_spec)?;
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
            capacity_bytes,
            warmup: 0,
            next_mark: u64::MAX,
        }
    }

    /// Stops sampling, for a caller that reads the events itself.
    pub(crate) fn without_observers(self) -> Self {
        Self { next_mark: u64::MAX, stopwatch: None, ..self }
    }

    /// The page size at which requests may come as accesses, which have neither contents nor times.
    pub(crate) fn access_bytes(&self) -> Option<u32> {
        (self.verifier.is_none() && self.stopwatch.is_none()).then_some(self.stack.shape.page_bytes)
    }

    pub(crate) fn play_batch(&mut self, batch: &Batch) -> Result<(), Error> {
        let mut accesses = &batch.accesses[..];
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
        let first_page = |request: &Request| {
            PageAccess::new(self.stack.page_at(request.offset), request.op == Op::Write)
        };
        let first_pages: Vec<_> = batch.requests.iter().map(first_page).collect();
        batch.requests.iter().enumerate().try_for_each(|(index, request)| {
            self.stack.top.look_ahead(&first_pages, index);
            self.play(request)
        })?;
        Ok(self.stack.check_policies()?)
    }

    /// `request` must have the device's addresses.
    #[inline]
    pub(crate) fn play(&mut self, request: &Request) -> Result<(), Error> {
        if self.demand.requests == self.next_mark {
            self.pass_mark();
        }
        let outcome = match request.offset.checked_add(request.len) {
            Some(end) if end <= self.capacity_bytes => self.apply(request.op, request.offset..end),
            _ => self.apply_wrapping(request),
        };
        self.conclude(request, outcome)
    }

    /// Like [`play`](Self::play), for a caller that moves the request's real bytes itself.
    pub(crate) fn play_by(
        &mut self,
        request: &Request,
        serve: impl FnOnce(&mut Stack) -> Result<(), StackError>,
    ) -> Result<(), Error> {
        if self.demand.requests == self.next_mark {
            self.pass_mark();
        }
        let outcome = serve(&mut self.stack).map_err(|error| failure(error, self.demand.requests));
        self.conclude(request, outcome)?;
        self.demand.bytes_written += if request.op == Op::Write { request.len } else { 0 };
        Ok(())
    }

    #[inline]
    fn conclude(&mut self, request: &Request, outcome: Result<(), Error>) -> Result<(), Error> {
        if outcome.is_ok() {
            self.time(|stopwatch, events| stopwatch.time(request, events));
            self.demand.requests += 1;
        } else {
            // What the chip did for it is counted, so it must take its time too.
            self.time(|stopwatch, events| stopwatch.time_work(Some(request.time_ns), events));
        }
        outcome
    }

    /// With timing on and the warm-up over, hands the stack's new events to `record`.
    #[inline]
    fn time(&mut self, record: impl FnOnce(&mut Stopwatch, &[Event])) {
        if let Some(stopwatch) = &mut self.stopwatch
            && self.demand.requests >= self.warmup
        {
            let log = self.stack.top.events();
            record(stopwatch, log.events());
            log.clear();
        }
    }

    #[cold]
    fn pass_mark(&mut self) {
        if self.demand.requests == self.warmup {
            self.meter = Meter::start(&self.stack, self.demand);
            self.stack.top.observe(self.stopwatch.is_some());
        } else {
            self.meter.take_sample(&self.stack, self.demand);
        }
        self.next_mark = self.meter.next_sample();
    }

    #[cold]
    fn apply_wrapping(&mut self, request: &Request) -> Result<(), Error> {
        stretches(request, self.capacity_bytes).try_for_each(|bytes| self.apply(request.op, bytes))
    }

    #[inline(always)]
    pub(crate) fn apply(&mut self, op: Op, bytes: Range<u64>) -> Result<(), Error> {
        let written = if op == Op::Write { bytes.end - bytes.start } else { 0 };
        let stack = &mut self.stack;
        let outcome = match (op, &mut self.verifier) {
            (Op::Read, None) => stack.read(bytes, |_, _| {}),
            (Op::Write, None) => stack.write(bytes, |_, _| {}),
            (Op::Read, Some(verifier)) => return verifier.read(stack, bytes),
            (Op::Write, Some(verifier)) => verifier.write(stack, bytes),
            (Op::Trim, verifier) => stack
                .trim(bytes)
                .map(|pages| verifier.iter_mut().for_each(|verifier| verifier.trim(pages.clone()))),
            (Op::Flush, _) => stack.top.flush(),
        };
        outcome.map_err(|error| failure(error, self.demand.requests))?;
        self.demand.bytes_written += written;
        Ok(())
    }

    /// Ends a trace: the buffers write their dirty pages back.
    pub(crate) fn drain(&mut self) -> Result<(), Error> {
        self.stack.drain().map_err(|error| failure(error, self.demand.requests))?;
        self.time(|stopwatch, events| stopwatch.time_work(None, events));
        Ok(())
    }

    /// Reads the device back if it is being verified, and gives the result.
    pub(crate) fn finish(
        &self,
        stack_spec: &StackSpec,
        input: &Description,
    ) -> Result<RunResult, Error> {
        let requests = self.demand.requests;
        if self.warmup > 0 && requests <= self.warmup {
            return Err(stack_spec.config.refuse(&[WARMUP.name], format_args!(
                "`replay.warmup` is {} and the run has {requests} requests, so none would be counted: \
                 lower it, or raise `replay.repeat`",
                self.warmup
            )).into());
        }
        if let Some(verifier) = &self.verifier {
            verifier.check_all(&self.stack)?;
        }
        Ok(self.result(stack_spec, input))
    }

    /// All that has been counted so far.
    pub(crate) fn result(&self, stack_spec: &StackSpec, input: &Description) -> RunResult {
        self.meter.result(stack_spec, &self.stack, self.demand, input, self.stopwatch.as_deref())
    }
}

#[cold]
fn failure(error: StackError, requests: u64) -> Error {
    match error {
        StackError::WornOut => Error::WornOut { requests },
        error => error.into(),
    }
}
