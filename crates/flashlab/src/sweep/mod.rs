//! Every combination of some keys' values, on each of some traces.

mod bounds;
mod budget;
mod build_digest;
mod folder;
mod grid;
mod job;
mod parsed;
mod plan;
mod saved;
mod values;

use std::collections::BTreeSet;
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, mpsc};

use flashlab_core::Payload;
use flashlab_trace::{ReadOptions, Source, TraceError};
use rustc_hash::FxHashMap;

use crate::config::Varied;
use crate::monitor::Hooks;
use crate::replay::OwnSource;
use crate::result::{Bounds, Point, Study};
use crate::stack::{DEFAULT_CAPACITY_BYTES, StackSpec, extent_bytes, memory, sizing};
use crate::{Config, ConfigError, Error, Progress, Stage};
use budget::Budget;
pub(crate) use budget::map_in_parallel;
use folder::Folder;
use grid::Grid;
use job::Job;
use plan::Plan;

/// Where the system does not tell how much memory it has.
const ASSUMED_MEMORY_BYTES: u64 = 8 << 30;

/// Many runs, on all cores. Each point equals the [`Simulation`](crate::Simulation) of its config.
///
/// It starts from the config's `[sweep]` table, if there is one.
///
/// ```
/// let config = flashlab::Config::from_toml("workload = { requests = 5000, pages = 500 }")?;
/// let sweep = flashlab::Sweep::new(config).vary("buffer.policy", "lru,cflru").vary("buffer.pages", "16..64*2");
/// let study = sweep.run()?;
/// assert_eq!(study.points.len(), 6);
/// assert_eq!(study.points[1].values, ["lru", "32"]);
/// # Ok::<(), flashlab::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a sweep does nothing until it is run"]
pub struct Sweep {
    config: Config,
    sources: Vec<OwnSource>,
    verify: bool,
    bounds: bool,
    threads: Option<NonZero<usize>>,
    memory_bytes: Option<u64>,
    shard: (usize, usize),
    folder: Option<PathBuf>,
    stop_at_member_error: bool,
    hooks: Hooks,
}

impl Sweep {
    /// A sweep whose points differ from `config` only in the varied keys.
    pub fn new(config: Config) -> Self {
        Self {
            config,
            sources: Vec::new(),
            verify: false,
            bounds: true,
            threads: None,
            memory_bytes: None,
            shard: (1, 1),
            folder: None,
            stop_at_member_error: false,
            hooks: Hooks::default(),
        }
    }

    /// Runs every combination on each of these traces, in place of those that the config lists.
    pub fn traces(mut self, paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        self.config.sweep.traces = paths.into_iter().map(Into::into).collect();
        self
    }

    /// Takes the trace that [`traces`](Self::traces) lists as `name` from a source of your own, and not
    /// from a file. See [`Simulation::source`](crate::Simulation::source).
    pub fn source<S: Source + 'static>(
        mut self,
        name: impl Into<String>,
        open: impl Fn(&ReadOptions) -> Result<S, TraceError> + Send + Sync + 'static,
    ) -> Self {
        self.sources.push(OwnSource::new(name.into(), open));
        self
    }

    /// Varies a key over a list such as `lru,cflru`, `256..8192*2`, `0.1..0.9+0.1` or `all`.
    pub fn vary(mut self, key: &str, values: &str) -> Self {
        self.config.sweep.vary.push(Varied::new(key, values));
        self
    }

    /// Like [`vary`](Self::vary), with the list's items apart, so that they may hold commas.
    pub fn vary_over(mut self, key: &str, items: Vec<String>) -> Self {
        self.config.sweep.vary.push(Varied { items, ..Varied::new(key, "") });
        self
    }

    /// Wears the device out at each point.
    pub fn lifetime(mut self) -> Self {
        self.config.sweep.lifetime = true;
        self
    }

    /// See [`Simulation::verify`](crate::Simulation::verify).
    pub fn verify(mut self, verify: bool) -> Self {
        self.verify = verify;
        self
    }

    /// Whether to work out [`Point::bounds`], as is the default. A sweep that is saved always does.
    pub fn bounds(mut self, bounds: bool) -> Self {
        self.bounds = bounds;
        self
    }

    /// The most points to run at once; by default one for each core.
    pub fn threads(mut self, threads: NonZero<usize>) -> Self {
        self.threads = Some(threads);
        self
    }

    /// The memory that the points under way may take together; by default half of the machine's.
    pub fn memory_bytes(mut self, bytes: u64) -> Self {
        self.memory_bytes = Some(bytes);
        self
    }

    /// Runs only every `count`th point, starting with number `number`, which counts from 1.
    /// Only the traces of those points are read, unless release 0.1 has used the folder.
    pub fn shard(mut self, number: usize, count: usize) -> Self {
        self.shard = (number, count);
        self
    }

    /// Saves each point in `folder` as it ends, and reuses those that this program has finished there.
    /// In a folder that release 0.1 began, the policies that were corrected since keep their old rules.
    pub fn save_in(mut self, folder: impl Into<PathBuf>) -> Self {
        // Now, because on some systems the program's file can be read only until it is replaced.
        build_digest::build_digest();
        self.folder = Some(folder.into());
        self
    }

    /// Whether an [`Error::Member`] at one point ends the whole sweep, and is returned intact. By
    /// default that point keeps the error's message, and the others go on.
    pub fn stop_at_member_error(mut self, stop: bool) -> Self {
        self.stop_at_member_error = stop;
        self
    }

    /// Calls `report` as traces are read and points end.
    pub fn on_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.hooks.on_progress = Some(Arc::new(report));
        self
    }

    /// Calls `warn` with the warnings of the folder, of what `all` leaves out, and of a trace that cannot
    /// be read. Those of a point stand in its result, or follow the message of its error.
    pub fn on_warning(mut self, warn: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.hooks.on_warning = Some(Arc::new(warn));
        self
    }

    /// See [`Simulation::cancel_when`](crate::Simulation::cancel_when). Saved points stay saved.
    pub fn cancel_when(mut self, flag: Arc<AtomicBool>) -> Self {
        self.hooks.cancel = flag;
        self
    }

    /// See [`Simulation::on_this_thread`](crate::Simulation::on_this_thread). The points run one at a time.
    pub fn on_this_thread(mut self, poll: impl Fn() + Send + Sync + 'static) -> Self {
        self.hooks.poll = Some(Arc::new(poll));
        self
    }

    /// The traces that will be read.
    pub fn trace_paths(&self) -> &[PathBuf] {
        &self.config.sweep.traces
    }

    /// Checks every combination without reading a trace, and returns the number of points.
    pub fn check(&self) -> Result<usize, ConfigError> {
        Ok(self.grid()?.combinations.len() * self.trace_paths().len().max(1))
    }

    /// Checks as [`check`](Self::check) does, and lists the points of all shards, each with an
    /// `Err` for its result. It tells what a report may ask of the study before any work is done.
    ///
    /// ```
    /// let sweep = flashlab::Sweep::new(flashlab::Config::default()).vary("seed", "1..3");
    /// assert_eq!(sweep.outline()?.points[2].values, ["3"]);
    /// # Ok::<(), flashlab::ConfigError>(())
    /// ```
    pub fn outline(&self) -> Result<Study, ConfigError> {
        let Grid { varied, combinations, .. } = self.grid()?;
        let mut traces: Vec<_> =
            self.trace_paths().iter().map(|it| it.display().to_string()).collect();
        traces.extend(traces.is_empty().then(String::new));
        let points = traces.iter().flat_map(|trace| {
            combinations.iter().map(|combination| Point {
                trace: trace.clone(),
                values: combination.values.clone(),
                result: Err("not run yet".into()),
                bounds: None,
            })
        });
        Ok(Study { varied, points: points.collect() })
    }

    /// About how much memory the largest point's device and buffers take, without reading a trace.
    ///
    /// An `auto` capacity is taken as 512 MiB. What grows with a trace's length comes on top.
    pub fn largest_point_bytes(&self) -> Result<u64, ConfigError> {
        let payload = if self.verify { Payload::Stamps } else { Payload::Empty };
        self.grid()?.combinations.iter().try_fold(0, |largest, combination| {
            let config = &combination.config;
            let auto_bytes = DEFAULT_CAPACITY_BYTES.next_multiple_of(extent_bytes(config)?);
            let capacity_bytes = sizing::capacity_bytes(config)?.unwrap_or(auto_bytes);
            Ok(StackSpec::new(config, Some(capacity_bytes), payload)?.memory_bytes().max(largest))
        })
    }

    /// Checks every combination and reads the traces, and then runs the points.
    ///
    /// A point that fails or panics has an `Err` for its result, and the others go on.
    pub fn run(&self) -> Result<Study, Error> {
        let mut grid = self.grid()?;
        if let Some(warn) = &self.hooks.on_warning {
            grid.warnings.iter().for_each(|warning| warn(warning));
        }
        let folder = self.folder.as_deref().map(Folder);
        let parses_all = folder.as_ref().is_some_and(Folder::needs_content_ids);
        if parses_all {
            self.keep_released_rules(&mut grid);
        }
        let Plan { listed, jobs, .. } = Plan::new(self, &grid, parses_all)?;
        if let Some(folder) = &folder {
            folder.begin(grid.varied.clone(), listed, parses_all)?;
            // Other shards may run on nodes whose locks this one cannot see.
            if self.shard.1 == 1 {
                folder.remove_abandoned_drafts();
            }
        }
        let share: Vec<(&Job, Option<Point>)> = jobs
            .iter()
            .map(|job| (job, folder.as_ref().and_then(|folder| folder.reuse(job))))
            .collect();
        let pending: Vec<&Job> =
            share.iter().filter(|(_, saved)| saved.is_none()).map(|(job, _)| *job).collect();
        tracing::info!(points = share.len(), reused = share.len() - pending.len(), "sweeping");

        let mut fresh = self.run_jobs(&pending, folder.as_ref())?.into_iter();
        let points =
            share.into_iter().filter_map(|(_, saved)| saved.or_else(|| fresh.next())).collect();
        Ok(Study { varied: grid.varied, points })
    }

    fn grid(&self) -> Result<Grid, ConfigError> {
        let (number, count) = self.shard;
        if !(1..=count).contains(&number) {
            return Err(ConfigError::new(format!(
                "there is no shard {number}/{count}: I/N needs an I from 1 to N"
            )));
        }
        Grid::new(&self.config)
    }

    /// A sweep that release 0.1 began goes on under its rules, so that all of its points compare.
    fn keep_released_rules(&self, grid: &mut Grid) {
        let configs = grid.combinations.iter_mut().map(|combination| &mut combination.config);
        let kept: BTreeSet<_> = configs.flat_map(Config::keep_released_rules).collect();
        let Some(warn) = &self.hooks.on_warning else { return };
        for key in kept {
            warn(&format!(
                "version 0.1.0 began this folder, so `{key}` keeps that version's rule, which has \
                 been corrected since: for the new rule, set the key or use a new folder"
            ));
        }
    }

    fn run_jobs(&self, jobs: &[&Job], folder: Option<&Folder<'_>>) -> Result<Vec<Point>, Error> {
        let threads = self.hooks.threads(self.threads);
        let installed = memory::installed_bytes().unwrap_or(ASSUMED_MEMORY_BYTES);
        let budget = Budget::new(self.memory_bytes.unwrap_or(installed / 2));
        self.report(Stage::Sweeping, Some(0.0), 0);

        let quiet = || Hooks { on_progress: None, on_warning: None, ..self.hooks.clone() };
        let wants_bounds = self.bounds || folder.is_some();
        let mut distinct: Vec<_> = jobs
            .iter()
            .filter(|_| wants_bounds)
            .filter_map(|job| Some((job.bounds_key()?, *job)))
            .collect();
        distinct.sort_by(|a, b| a.0.cmp(&b.0));
        distinct.dedup_by(|a, b| a.0 == b.0);
        let compute = |(key, job): &(String, &Job)| {
            Ok::<_, Error>((key.clone(), job.bounds(&budget, installed / 2, quiet())))
        };
        let bounds: FxHashMap<String, Option<Bounds>> =
            map_in_parallel(&distinct, threads, compute)?.into_iter().collect();

        let ended = AtomicU64::new(0);
        map_in_parallel(jobs, threads, |job| {
            let (send, warnings) = mpsc::channel();
            let keep = move |warning: &str| drop(send.send(format!("\nwarning: {warning}")));
            let result =
                match job.run(&budget, Hooks { on_warning: Some(Arc::new(keep)), ..quiet() }) {
                    Ok(Err(Error::Cancelled)) => return Err(Error::Cancelled),
                    // A member may cancel because it has failed, so even a result is in doubt.
                    _ if self.hooks.cancel.load(Ordering::Relaxed) => return Err(Error::Cancelled),
                    Ok(Err(error @ Error::Member(_))) if self.stop_at_member_error => {
                        return Err(error);
                    }
                    outcome => outcome.and_then(|result| result.map_err(|error| error.to_string())),
                };
            let result = result.map_err(|error| error + &warnings.try_iter().collect::<String>());
            let bounds =
                job.bounds_key().filter(|_| result.is_ok()).and_then(|key| *bounds.get(&key)?);
            let point = job.listed.with(result, bounds);
            folder.iter().try_for_each(|folder| folder.save(job, &point))?;
            let ended = ended.fetch_add(1, Ordering::Relaxed) + 1;
            self.report(Stage::Sweeping, Some(ended as f64 / jobs.len() as f64), ended);
            Ok(point)
        })
    }

    fn report(&self, stage: Stage, done: Option<f64>, count: u64) {
        if let Some(report) = &self.hooks.on_progress {
            report(Progress { stage, done, count });
        }
    }
}
