//! The one loop that plays requests, for `run`, `lifetime`, `explain` and every point of a sweep.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use flashlab_trace::Request;

use super::batches::{Batch, Batcher, Batches, ReadAhead};
use super::feed::Reader;
use super::{Description, Length, Player, Prepared, warnings};
use crate::monitor::Monitor;
use crate::stack::{Stack, StackSpec};
use crate::{Error, RunResult, Stage};

/// The most requests between two reports of progress.
const MOST_AT_ONCE: usize = 1 << 14;

/// A run that is under way, from [`Simulation::start`](crate::Simulation::start). However it is
/// stepped, it ends with the result of [`Simulation::run`](crate::Simulation::run).
///
/// ```
/// use flashlab::{Config, Simulation};
///
/// let config = Config::from_toml("buffer.pages = 2")?;
/// let mut run = Simulation::new(config).trace_text("W 1 W 2 W 3 R 3").start()?;
/// assert_eq!(run.step(3)?, 3);
/// assert_eq!(run.result().nand.programs, 1);
/// assert_eq!(run.finish()?.nand.programs, 3);
/// # Ok::<(), flashlab::Error>(())
/// ```
#[must_use = "a run goes on only when it is stepped or finished"]
pub struct Run {
    pub(crate) stack_spec: StackSpec,
    pub(crate) player: Player,
    /// Known from the start after a survey, and otherwise once the input has ended.
    pub(crate) description: Option<Description>,
    /// Whether the result is to have [`RunResult::block_wear`].
    pub(crate) keep_block_wear: bool,
    /// What the result is to say beside the meter's own warnings.
    pub(crate) warnings: Vec<String>,
    traces: Vec<String>,
    batches: Batches,
    batch: Batch,
    /// The next request of `batch`.
    next: usize,
    state: State,
    monitor: Arc<Monitor>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Playing,
    InputEnded,
    Failed,
}

/// Which thread reads the trace.
#[derive(Clone, Copy)]
pub(crate) enum Reading {
    OnDemand,
    /// A second one, which is faster where a core is free. Timing then gets a thread too.
    Ahead,
}

/// What a kind of run does with each request.
pub(crate) trait Driver {
    /// Whether it does nothing but play the request, so that many may be played at once.
    const ONLY_PLAYS: bool = false;

    /// Hands `request` to the player, and says whether to go on.
    fn play(&mut self, player: &mut Player, request: &Request) -> Result<ControlFlow<()>, Error>;

    /// The share of the run that is done, where the input cannot tell.
    fn done(&self) -> Option<f64> {
        None
    }
}

struct Plain;

impl Driver for Plain {
    const ONLY_PLAYS: bool = true;

    #[inline(always)]
    fn play(&mut self, player: &mut Player, request: &Request) -> Result<ControlFlow<()>, Error> {
        player.play(request, Player::serve).map(ControlFlow::Continue)
    }
}

impl Run {
    /// Preconditions `stack`, which was built from the prepared spec.
    pub(crate) fn new(
        prepared: Prepared,
        mut stack: Stack,
        reading: Reading,
    ) -> Result<Self, Error> {
        let Prepared { stack_spec, feed, length } = prepared;
        let monitor = Arc::clone(&feed.monitor);
        // A life is counted from the first request, so none of it may go into preconditioning.
        stack.pause_wear(length == Length::Endless);
        let mut player = Player::start(&stack_spec, stack, &monitor)?;
        player.stack.pause_wear(false);
        let (description, traces) = (feed.description.clone(), feed.input.names());
        // A lifetime in years goes by the requests' times.
        let needs_times =
            player.is_timed() || length == Length::Endless || stack_spec.idle_after_ns().is_some();
        let shape = player.stack.shape;
        let batcher =
            Batcher::new(Reader::new(feed)?, shape.page_bytes, shape.short_cuts && !needs_times);
        Ok(Self {
            stack_spec,
            player,
            description,
            keep_block_wear: false,
            warnings: Vec::new(),
            traces,
            batches: match reading {
                Reading::OnDemand => Batches::OnDemand(Box::new(batcher)),
                Reading::Ahead => Batches::Ahead(ReadAhead::spawn(batcher, Arc::clone(&monitor))),
            },
            batch: Batch::default(),
            next: 0,
            state: State::Playing,
            monitor,
        })
    }

    /// Plays the next `requests`, and returns how many there were: fewer only at the end of the trace.
    /// After an error the run cannot go on.
    pub fn step(&mut self, requests: u64) -> Result<u64, Error> {
        let before = self.player.demand.requests;
        self.drive(requests, &mut Plain)?;
        Ok(self.player.demand.requests - before)
    }

    /// The counts since the warm-up, or within it so far. Dirty pages are still in the buffers, and
    /// the `trace` section may be empty, so its only warning says that the run is not finished.
    pub fn result(&self) -> RunResult {
        let requests = self.player.demand.requests;
        let warning = format!("the run is not finished: it has played {requests} requests so far");
        RunResult { warnings: vec![warning], ..self.measure() }
    }

    /// Plays the rest of the trace, writes the buffers' dirty pages back, and gives the result.
    pub fn finish(mut self) -> Result<RunResult, Error> {
        if matches!(self.batches, Batches::Ahead(_)) {
            self.player.relay_timing();
            let played = self.step(u64::MAX);
            self.player.recall_timing();
            played?;
        } else {
            self.step(u64::MAX)?;
        }
        self.drain()?;
        self.conclude()
    }

    /// Hands up to `most` requests to `driver`, until it breaks off or the input ends.
    pub(crate) fn drive(&mut self, most: u64, driver: &mut impl Driver) -> Result<(), Error> {
        self.guarded(|run| {
            let end = run.player.demand.requests.saturating_add(most);
            while run.player.demand.requests < end && run.has_more()? {
                let wanted = (end - run.player.demand.requests).min(MOST_AT_ONCE as u64);
                let flow = run.play_from_batch(wanted as usize, driver);
                // A policy that has failed may be the cause of any other error.
                run.player.stack.check_policies()?;
                if flow?.is_break() {
                    break;
                }
                let done = driver.done().or(run.batch.done);
                run.monitor.report(Stage::Replaying, done, run.player.demand.requests);
            }
            Ok(())
        })
    }

    /// Whether another request follows. It reads on to find out.
    pub(crate) fn has_more(&mut self) -> Result<bool, Error> {
        while self.state == State::Playing && self.next == self.batch.accesses().len() {
            if let Some(end) = self.batch.end.take() {
                self.description = end?;
                self.state = State::InputEnded;
            } else {
                self.batches.refill(&mut self.batch)?;
                self.next = 0;
            }
        }
        Ok(self.state == State::Playing)
    }

    fn play_from_batch<D: Driver>(
        &mut self,
        most: usize,
        driver: &mut D,
    ) -> Result<ControlFlow<()>, Error> {
        let Self { player, batch, next, monitor, .. } = self;
        let (accesses, page_bytes) = (batch.accesses(), player.stack.shape.page_bytes);
        let end = accesses.len().min(*next + most);
        if D::ONLY_PLAYS && *next < batch.compact() && player.may_replay() {
            monitor.check_cancelled()?;
            let compact = &accesses[*next..end.min(batch.compact())];
            *next += compact.len();
            return player.replay(compact).map(ControlFlow::Continue);
        }
        for index in *next..end {
            monitor.check_cancelled()?;
            player.stack.top.look_ahead(accesses, index);
            if driver.play(player, &batch.request(index, page_bytes))?.is_break() {
                *next = index + 1;
                return Ok(ControlFlow::Break(()));
            }
        }
        *next = end;
        Ok(ControlFlow::Continue(()))
    }

    /// Ends a trace: the buffers write their dirty pages back.
    pub(crate) fn drain(&mut self) -> Result<(), Error> {
        self.guarded(|run| run.player.drain())
    }

    /// Reads the device back if it is being verified, and gives the result.
    pub(crate) fn conclude(&mut self) -> Result<RunResult, Error> {
        self.guarded(|run| {
            run.player.check_end(&run.stack_spec, &run.monitor)?;
            run.player.stopwatch.iter_mut().for_each(|stopwatch| stopwatch.settle());
            let result = run.measure();
            let (requests, erases) = (run.player.demand.requests, result.nand.erases);
            tracing::info!(requests, erases, "finished");
            run.monitor.note_result();
            Ok(result)
        })
    }

    fn measure(&self) -> RunResult {
        let Self { player, stack_spec, .. } = self;
        let mut result = player.result(stack_spec, &self.description.clone().unwrap_or_default());
        result.traces = self.traces.clone();
        result.warnings.extend_from_slice(&self.warnings);
        if self.keep_block_wear {
            result.block_wear = player.meter.block_wear(&player.stack);
        }
        result
    }

    /// Does `work` within the run's span. Once some has failed, the counts can no longer be trusted.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.state == State::Failed {
            return Err(Error::AlreadyFailed);
        }
        let _in_run = self.monitor.span().clone().entered();
        work(self).inspect_err(|error| {
            self.state = State::Failed;
            if matches!(error, Error::WornOut { .. }) {
                self.monitor.note_setup(warnings::raised_over_provisioning(&self.stack_spec));
            }
        })
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Run");
        fields.field("requests", &self.player.demand.requests).field("state", &self.state);
        fields.finish_non_exhaustive()
    }
}
