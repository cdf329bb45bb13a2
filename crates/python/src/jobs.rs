//! `run`, `lifetime`, `advise` and `sweep`, each of which returns JSON.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;

use flashlab::{Config, Error, Registry, Simulation, Sweep};
use pyo3::prelude::*;

use crate::arrays::Columns;
use crate::call::Call;
use crate::errors::{ConfigError, exception};
use crate::members::Class;

/// A `flashlab._job.Job`: what all four have in common.
#[derive(FromPyObject)]
pub struct Job<'py> {
    traces: Vec<Trace>,
    files: Vec<PathBuf>,
    settings: Vec<(String, String)>,
    classes: Vec<Class>,
    verify: bool,
    /// A list, which gets the warnings that no result carries.
    warnings: Bound<'py, PyAny>,
}

#[derive(FromPyObject)]
enum Trace {
    File(PathBuf),
    Arrays(Columns),
}

impl Job<'_> {
    fn config(&mut self, call: &Call) -> PyResult<Config> {
        let mut registry = Registry::default();
        for class in &self.classes {
            class.join(self.warnings.py(), &mut registry, call)?;
        }
        let mut config = Config::new(registry);
        self.files.iter().try_for_each(|file| config.merge(file)).map_err(exception)?;
        self.settings.iter().try_for_each(|(key, to)| config.set(key, to)).map_err(exception)?;
        Ok(config)
    }

    /// A Python thread may be what feeds a pipe, so a run that waits for one must not hold the GIL.
    fn reads_a_pipe(&self) -> bool {
        self.traces.iter().any(|trace| matches!(trace, Trace::File(path) if !path.is_file()))
    }

    fn simulate(
        mut self,
        work: impl FnOnce(&Simulation) -> Result<String, Error> + Send + 'static,
    ) -> PyResult<String> {
        let (call, reads_a_pipe) = (Call::default(), self.reads_a_pipe());
        let mut simulation = Simulation::new(self.config(&call)?)
            .verify(self.verify)
            .cancel_when(Arc::clone(&call.cancel))
            .on_warning(call.warner());
        for trace in self.traces.drain(..) {
            simulation = match trace {
                Trace::File(path) => simulation.trace(path),
                Trace::Arrays(columns) => simulation.source(columns.name.clone(), columns.opener()),
            };
        }
        if !self.classes.is_empty() {
            simulation = simulation.on_this_thread(call.poller());
        }
        self.carry_out(&call, reads_a_pipe, move || work(&simulation))
    }

    /// Python classes run on the calling thread, where debuggers, profilers and Ctrl-C reach them.
    /// It keeps the GIL, as taking it anew for each reference would mean waiting for any busy thread.
    fn carry_out(
        &self,
        call: &Call,
        reads_a_pipe: bool,
        work: impl FnOnce() -> Result<String, Error> + Send + 'static,
    ) -> PyResult<String> {
        let py = self.warnings.py();
        let outcome = match (self.classes.is_empty(), reads_a_pipe) {
            (true, _) => call.in_background(py, work),
            (false, true) => call.conclude(py.detach(work)),
            (false, false) => call.conclude(work()),
        };
        self.warnings.call_method1("extend", (call.take_warnings(),))?;
        outcome
    }
}

#[pyfunction]
pub fn run(job: Job<'_>) -> PyResult<String> {
    job.simulate(|simulation| Ok(simulation.run()?.to_json()))
}

#[pyfunction]
pub fn lifetime(job: Job<'_>) -> PyResult<String> {
    job.simulate(|simulation| Ok(simulation.lifetime()?.to_json()))
}

#[pyfunction]
pub fn advise(job: Job<'_>, years: Option<f64>) -> PyResult<String> {
    job.simulate(move |simulation| Ok(simulation.advise(years)?.to_json()))
}

/// A `flashlab._job.Grid`: what only a sweep has.
#[derive(FromPyObject)]
pub struct Grid {
    vary: Vec<(String, Values)>,
    lifetime: bool,
    out: Option<PathBuf>,
    shard: (usize, usize),
    jobs: Option<NonZero<usize>>,
    memory: Option<String>,
}

#[derive(FromPyObject)]
enum Values {
    List(String),
    Items(Vec<String>),
}

#[pyfunction]
pub fn sweep(mut job: Job<'_>, grid: Grid) -> PyResult<String> {
    let (call, reads_a_pipe) = (Call::default(), job.reads_a_pipe());
    let mut sweep = Sweep::new(job.config(&call)?)
        .verify(job.verify)
        .shard(grid.shard.0, grid.shard.1)
        .cancel_when(Arc::clone(&call.cancel))
        .on_warning(call.warner());
    let mut names = Vec::new();
    for trace in job.traces.drain(..) {
        match trace {
            Trace::File(path) => names.push(path),
            Trace::Arrays(columns) => {
                names.push(columns.name.clone().into());
                sweep = sweep.source(columns.name.clone(), columns.opener());
            }
        }
    }
    if !names.is_empty() {
        sweep = sweep.traces(names);
    }
    sweep = grid.vary.into_iter().fold(sweep, |sweep, (key, values)| match values {
        Values::List(list) => sweep.vary(&key, &list),
        Values::Items(items) => sweep.vary_over(&key, items),
    });
    if grid.lifetime {
        sweep = sweep.lifetime();
    }
    if let Some(size) = grid.memory {
        let refuse = |why| ConfigError::new_err(format!("`memory` cannot be `{size}`: {why}"));
        sweep = sweep.memory_bytes(flashlab::units::parse_size(&size).map_err(refuse)?);
    }
    sweep = grid.out.into_iter().fold(sweep, Sweep::save_in);
    sweep = grid.jobs.into_iter().fold(sweep, Sweep::threads);
    if !job.classes.is_empty() {
        sweep = sweep.on_this_thread(call.poller());
    }
    job.carry_out(&call, reads_a_pipe, move || Ok(crate::reports::stored(&sweep.run()?)))
}

/// The key that `buffer=size` is short for.
#[pyfunction]
pub fn buffer_key(size: &str) -> PyResult<&'static str> {
    let refuse = |why| ConfigError::new_err(format!("`buffer` cannot be `{size}`: {why}"));
    flashlab_cli::buffer_key(size).map_err(refuse)
}
