//! The entry point: a config and a trace in, a result out.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use flashlab_core::Payload;
use flashlab_ftl::{Ftl, FtlSpec};
use flashlab_nand::Nand;
use flashlab_trace::TraceFiles;

use crate::config::keys::trace::read_options;
use crate::monitor::{Hooks, Monitor};
use crate::replay::{Feed, Input, Length, Player, Prepared, Recorded, raised_over_provisioning};
use crate::stack::{FtlBuilder, StackSpec};
use crate::{Config, Error, Progress, RunResult, Stage};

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
    keep_block_wear: bool,
    custom_ftl: Option<FtlBuilder>,
    pub(crate) hooks: Hooks,
}

#[derive(Clone)]
enum Trace {
    Paths(Vec<PathBuf>),
    Text(String),
    Recorded(Arc<dyn Recorded>),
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

    pub(crate) fn recorded(mut self, trace: Arc<dyn Recorded>) -> Self {
        self.trace = Trace::Recorded(trace);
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

    /// Calls `report` every few thousand requests.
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

    /// Ends the work with [`Error::Cancelled`] soon after any thread sets `flag`.
    pub fn cancel_when(mut self, flag: Arc<AtomicBool>) -> Self {
        self.hooks.cancel = flag;
        self
    }

    /// Replays the trace through the whole stack.
    pub fn run(&self) -> Result<RunResult, Error> {
        self.run_prepared(self.prepare(Length::Finite)?, true)
    }

    pub(crate) fn run_prepared(
        &self,
        prepared: Prepared,
        read_ahead: bool,
    ) -> Result<RunResult, Error> {
        let Prepared { stack_spec, mut feed } = prepared.with_future()?;
        let monitor = Arc::clone(&feed.monitor);
        let mut player = self.start(&stack_spec, &monitor)?;
        let played = feed.play_batches(player.access_bytes(), read_ahead, |batch| {
            player.play_batch(batch)?;
            monitor.report(Stage::Replaying, batch.done, player.demand.requests);
            Ok(())
        });
        played.and_then(|()| player.drain()).inspect_err(|error| {
            if matches!(error, Error::WornOut { .. }) {
                monitor.note_setup(raised_over_provisioning(&stack_spec));
            }
        })?;
        self.finish(&player, &stack_spec, &feed)
    }

    /// The trace, if one is named.
    pub(crate) fn input(&self) -> Result<Option<Input>, Error> {
        let files = |files| read_options(&self.config).map(|options| Input::Files(files, options));
        Ok(match &self.trace {
            Trace::Paths(paths) if paths.is_empty() => None,
            Trace::Paths(paths) => Some(files(TraceFiles::new(paths.clone()))?),
            Trace::Text(text) => Some(files(TraceFiles::from_text("typed references", text))?),
            Trace::Recorded(trace) => Some(Input::Recorded(Arc::clone(trace))),
        })
    }

    pub(crate) fn prepare(&self, length: Length) -> Result<Prepared, Error> {
        let trace = self.input()?;
        let payload = if self.verify { Payload::Stamps } else { Payload::Empty };
        let monitor = Monitor::new(&self.hooks);
        monitor.note_setup(self.missing_trace());
        Prepared::new(&self.config, trace, payload, length, monitor)
    }

    fn missing_trace(&self) -> Option<String> {
        let is_named = !matches!(&self.trace, Trace::Paths(paths) if paths.is_empty());
        (!is_named && (self.config.was_for_a_trace || !self.config.sweep.traces.is_empty())).then(|| {
            "the config is for a trace, but none was named, so [workload] was played: name the trace".into()
        })
    }

    pub(crate) fn start(&self, stack_spec: &StackSpec, monitor: &Monitor) -> Result<Player, Error> {
        monitor.report(Stage::Preconditioning, None, 0);
        Player::start(stack_spec, stack_spec.build(self.custom_ftl.as_ref())?)
    }

    pub(crate) fn finish(
        &self,
        player: &Player,
        stack_spec: &StackSpec,
        feed: &Feed,
    ) -> Result<RunResult, Error> {
        let mut result =
            player.finish(stack_spec, &feed.description.clone().unwrap_or_default())?;
        result.traces = feed.input.names();
        result.warnings.extend(self.missing_trace());
        if self.keep_block_wear {
            result.block_wear = player.meter.block_wear(&player.stack);
        }
        if self.custom_ftl.is_some() && result.device.is_some() {
            result.warnings.push(
                "the FTL was a custom one, so `config` alone does not repeat this run".into(),
            );
        }
        tracing::info!(requests = player.demand.requests, erases = result.nand.erases, "finished");
        feed.monitor.note_result();
        Ok(result)
    }
}
