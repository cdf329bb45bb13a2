//! The entry point: a config and a trace in, a result out.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use flashlab_core::Payload;
use flashlab_ftl::{Ftl, FtlSpec};
use flashlab_nand::Nand;
use flashlab_trace::{ReadOptions, Source, TraceError, TraceFiles};

use crate::config::keys::trace::read_options;
use crate::monitor::{Hooks, Monitor};
use crate::replay::{Input, Length, OwnSource, Prepared, Reading, Reopen};
use crate::stack::FtlBuilder;
use crate::{Config, Error, Progress, Run, RunResult, Stage, TimedRequest};

/// One config and one trace, to [`run`](Self::run), to wear out with [`lifetime`](Self::lifetime), or
/// to [`explain`](Self::explain). With no trace, the config's `[workload]` generates the requests.
///
/// ```
/// use flashlab::{Config, Simulation};
///
/// let mut config = Config::load("sd-card")?;
/// config.set("workload.requests", 20_000)?;
/// let result = Simulation::new(config).verify(true).run()?;
/// assert_eq!(result.nand.erases, result.ftl.switch_merges);
/// # Ok::<(), flashlab::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a simulation does nothing until it is run"]
pub struct Simulation {
    pub(crate) config: Config,
    trace: Trace,
    verify: bool,
    pub(crate) keep_block_wear: bool,
    pub(crate) custom_ftl: Option<FtlBuilder>,
    pub(crate) hooks: Hooks,
}

#[derive(Clone)]
enum Trace {
    Paths(Vec<PathBuf>),
    Text(String),
    Own(OwnSource),
    Other(Arc<dyn Reopen>),
}

impl Simulation {
    /// A simulation of the config's generated workload, until a trace is named.
    pub fn new(config: Config) -> Self {
        Self {
            config,
            trace: Trace::Paths(Vec::new()),
            verify: false,
            keep_block_wear: false,
            custom_ftl: None,
            hooks: Hooks::default(),
        }
    }

    /// Adds a trace file, to play after those added before. `-` is standard input.
    pub fn trace(mut self, path: impl Into<PathBuf>) -> Self {
        match &mut self.trace {
            Trace::Paths(paths) => paths.push(path.into()),
            other => *other = Trace::Paths(vec![path.into()]),
        }
        self
    }

    /// Takes the trace from `text` instead of from files.
    ///
    /// ```
    /// # use flashlab::{Config, Simulation};
    /// let result = Simulation::new(Config::default()).trace_text("W 3 R 3 R 4").run()?;
    /// assert_eq!(result.buffer.map(|buffer| buffer.hits), Some(1));
    /// # Ok::<(), flashlab::Error>(())
    /// ```
    pub fn trace_text(mut self, text: impl Into<String>) -> Self {
        self.trace = Trace::Text(text.into());
        self
    }

    /// Takes the requests from a [`Source`] of your own, which the result lists under `name`. A run
    /// may need several passes, so `open` must give the same requests from the start at each call.
    /// It is given the size of a page and the keys of `[trace]`, which nothing else applies. A request
    /// that breaks the rules of [`Request`](flashlab_trace::Request) is an error.
    ///
    /// ```
    /// use flashlab::extend::trace::{Op, Request, Source, Summary, TraceError};
    ///
    /// /// Writes each of some pages.
    /// struct Writes(std::ops::Range<u64>);
    ///
    /// impl Source for Writes {
    ///     fn next_batch(&mut self, batch: &mut Vec<Request>) -> Result<bool, TraceError> {
    ///         batch.clear();
    ///         batch.extend(self.0.by_ref().take(4096).map(|page| {
    ///             Request { op: Op::Write, volume: 0, offset: page * 2048, len: 2048, time_ns: 0, line: page + 1 }
    ///         }));
    ///         Ok(!batch.is_empty())
    ///     }
    ///     fn summary(&self) -> Summary { Summary::default() }
    ///     fn file_name(&self) -> &str { "writes" }
    ///     fn progress(&self) -> Option<f64> { None }
    /// }
    ///
    /// let simulation = flashlab::Simulation::new(Default::default());
    /// let result = simulation.source("writes", |_| Ok(Writes(0..10_000))).run()?;
    /// assert_eq!(result.ftl.writes, 10_000);
    /// # Ok::<(), flashlab::Error>(())
    /// ```
    pub fn source<S: Source + 'static>(
        mut self,
        name: impl Into<String>,
        open: impl Fn(&ReadOptions) -> Result<S, TraceError> + Send + Sync + 'static,
    ) -> Self {
        self.trace = Trace::Own(OwnSource::new(name.into(), open));
        self
    }

    pub(crate) fn reopening(mut self, trace: Arc<dyn Reopen>) -> Self {
        self.trace = Trace::Other(trace);
        self
    }

    /// Carries version stamps, checks each read, and reads the device back at the end. No count changes.
    pub fn verify(mut self, verify: bool) -> Self {
        self.verify = verify;
        self
    }

    /// Keeps the erase count of every block in [`RunResult::block_wear`].
    pub fn keep_block_wear(mut self, keep: bool) -> Self {
        self.keep_block_wear = keep;
        self
    }

    /// Builds the FTL with `build`, on the chip that `ftl.kind` would have got. A kind without
    /// a chip is refused. An FTL in the [`Registry`](crate::Registry) can also have keys, and be swept and served.
    pub fn custom_ftl(
        mut self,
        build: impl Fn(&FtlSpec, Nand) -> Result<Box<dyn Ftl>, Box<dyn std::error::Error>>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.custom_ftl = Some(Arc::new(build));
        self
    }

    /// Calls `report` every 16,384 requests or sooner.
    pub fn on_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.hooks.on_progress = Some(Arc::new(report));
        self
    }

    /// Calls `warn` with each warning that no result carries: those of a run that fails, which often
    /// explain the error, and those of [`explain`](Self::explain).
    pub fn on_warning(mut self, warn: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.hooks.on_warning = Some(Arc::new(warn));
        self
    }

    /// With timing on, calls `hear` for each request after the warm-up, in the order of their answers.
    /// The calls may come from another thread.
    ///
    /// ```
    /// let (sender, latencies) = std::sync::mpsc::channel();
    /// let config = flashlab::Config::from_toml("timing.enabled = true")?;
    /// let simulation = flashlab::Simulation::new(config).trace_text("R 3 R 3");
    /// simulation.on_answer(move |request| sender.send(request.latency_ns).unwrap()).run()?;
    /// assert!(latencies.try_iter().eq([20_000, 0]));
    /// # Ok::<(), flashlab::Error>(())
    /// ```
    pub fn on_answer(mut self, hear: impl Fn(&TimedRequest) + Send + Sync + 'static) -> Self {
        self.hooks.on_answer = Some(Arc::new(hear));
        self
    }

    /// Ends the work with [`Error::Cancelled`] once any thread sets `flag`. It is looked at between
    /// batches of requests, and while the device is preconditioned or verified, so that takes a
    /// fraction of a second. Only the copying of a pipe to a temporary file cannot be cut short.
    ///
    /// ```
    /// use std::sync::{Arc, atomic::{AtomicBool, Ordering}};
    ///
    /// let cancel = Arc::new(AtomicBool::new(false));
    /// let simulation = flashlab::Simulation::new(Default::default()).cancel_when(Arc::clone(&cancel));
    /// let lifetime = std::thread::spawn(move || simulation.lifetime());
    /// cancel.store(true, Ordering::Relaxed);
    /// assert!(matches!(lifetime.join(), Ok(Err(flashlab::Error::Cancelled))));
    /// ```
    pub fn cancel_when(mut self, flag: Arc<AtomicBool>) -> Self {
        self.hooks.cancel = flag;
        self
    }

    /// Like [`cancel_when`](Self::cancel_when), but a [`lifetime`](Self::lifetime) that is wearing its
    /// device out returns what it has so far, marked as [`unfinished`](crate::result::Lifetime::unfinished).
    pub fn stop_when(mut self, flag: Arc<AtomicBool>) -> Self {
        self.hooks.stop = flag;
        self
    }

    /// Builds and calls every member on the calling thread only, as members that live in an interpreter
    /// need, so [`advise`](Self::advise) makes one trial at a time. As that thread is then busy, `poll`
    /// is called before each look at the flag of [`cancel_when`](Self::cancel_when), and may set it.
    /// It must be cheap, and a thread that reads the trace calls it too.
    ///
    /// ```
    /// use std::sync::{Arc, atomic::{AtomicBool, Ordering}};
    ///
    /// let cancel = Arc::new(AtomicBool::new(false));
    /// let simulation = flashlab::Simulation::new(Default::default()).cancel_when(Arc::clone(&cancel));
    /// let simulation = simulation.on_this_thread(move || cancel.store(true, Ordering::Relaxed));
    /// assert!(matches!(simulation.lifetime(), Err(flashlab::Error::Cancelled)));
    /// ```
    pub fn on_this_thread(mut self, poll: impl Fn() + Send + Sync + 'static) -> Self {
        self.hooks.poll = Some(Arc::new(poll));
        self
    }

    /// Replays the trace through the whole stack.
    pub fn run(&self) -> Result<RunResult, Error> {
        self.launch(self.prepare(Length::Finite)?, Reading::Ahead)?.finish()
    }

    /// Builds and preconditions the device, and stops before the first request. The [`Run`] reads
    /// the trace on the thread that steps it.
    pub fn start(&self) -> Result<Run, Error> {
        self.launch(self.prepare(Length::Finite)?, Reading::OnDemand)
    }

    /// The trace, if one is named.
    pub(crate) fn input(&self) -> Result<Option<Input>, Error> {
        let files = |files| read_options(&self.config).map(|options| Input::Files(files, options));
        Ok(match &self.trace {
            Trace::Paths(paths) if paths.is_empty() => None,
            Trace::Paths(paths) => Some(files(TraceFiles::new(paths.clone()))?),
            Trace::Text(text) => Some(files(TraceFiles::from_text("typed references", text))?),
            Trace::Own(source) => Some(source.input(read_options(&self.config)?)),
            Trace::Other(trace) => Some(Input::Other(Arc::clone(trace))),
        })
    }

    pub(crate) fn prepare(&self, length: Length) -> Result<Prepared, Error> {
        let trace = self.input()?;
        let payload = if self.verify { Payload::Stamps } else { Payload::Empty };
        let traces = trace.as_ref().map(Input::names).unwrap_or_default();
        let monitor = Monitor::new(&self.hooks, tracing::info_span!("run", ?traces));
        monitor.note_setup(self.missing_trace());
        Prepared::new(&self.config, trace, payload, length, monitor)
    }

    pub(crate) fn missing_trace(&self) -> Option<String> {
        let is_named = !matches!(&self.trace, Trace::Paths(paths) if paths.is_empty());
        (!is_named && (self.config.was_for_a_trace || !self.config.sweep.traces.is_empty())).then(|| {
            "the config is for a trace, but none was named, so [workload] was played: name the trace".into()
        })
    }

    pub(crate) fn launch(&self, prepared: Prepared, reading: Reading) -> Result<Run, Error> {
        let monitor = Arc::clone(&prepared.feed.monitor);
        let _in_run = monitor.span().enter();
        let prepared = prepared.with_future()?;
        monitor.report(Stage::Preconditioning, None, 0);
        monitor.check_cancelled()?;
        let stack = prepared.stack_spec.build(self.custom_ftl.as_ref())?;
        let mut run = Run::new(prepared, stack, reading)?;
        run.keep_block_wear = self.keep_block_wear;
        run.warnings.extend(self.missing_trace());
        run.warnings.extend(self.custom_ftl.as_ref().map(|_| {
            "the FTL was a custom one, so `config` alone does not repeat this run".into()
        }));
        Ok(run)
    }
}
