//! One point of a sweep, ready to run.

use std::sync::Arc;

use flashlab_core::BufferLayer;
use flashlab_trace::{ReadOptions, TraceFiles};

use super::budget::Budget;
use super::folder::{Listed, digest};
use super::grid::{Combination, Grid};
use super::recording::{Recording, Tape};
use super::{Sweep, bounds};
use crate::config::flatten;
use crate::config::keys::trace::read_options;
use crate::replay::Length;
use crate::result::Bounds;
use crate::{Error, RunResult, Simulation, Stage};

/// The keys that decide which pages a buffer is asked for, and what it may keep.
const BOUNDS_KEYS: [&str; 11] = [
    "workload.",
    "trace.",
    "replay.warmup",
    "replay.repeat",
    "replay.addressing",
    "ftl.capacity",
    "nand.page",
    "buffer.page",
    "buffer.size",
    "buffer.on_flush",
    "device_buffer.page_size",
];

pub(super) struct Job {
    pub(super) listed: Listed,
    simulation: Simulation,
    recording: Option<Arc<Recording>>,
    length: Length,
}

impl Job {
    /// Trace by trace, every combination. A trace is parsed once for each way that combinations read it.
    pub(super) fn all(sweep: &Sweep, grid: &Grid) -> Result<Vec<Self>, Error> {
        let job =
            |combination, recording| Self::new(combination, recording, sweep.verify, grid.length);
        if sweep.trace_paths().is_empty() {
            return Ok(grid
                .combinations
                .iter()
                .map(|combination| job(combination, None))
                .collect());
        }
        let options: Vec<ReadOptions> = grid
            .combinations
            .iter()
            .map(|combination| read_options(&combination.config))
            .collect::<Result<_, _>>()?;
        let tape = Tape::new()?;
        let mut jobs = Vec::new();
        for path in sweep.trace_paths() {
            let files = TraceFiles::new(vec![path.clone()]);
            if options.iter().any(|other| *other != options[0]) {
                files.spool()?;
            }
            let mut recordings: Vec<(&ReadOptions, Arc<Recording>)> = Vec::new();
            for (combination, options) in grid.combinations.iter().zip(&options) {
                let known = recordings
                    .iter()
                    .position(|(known, _)| *known == options)
                    .unwrap_or(recordings.len());
                if known == recordings.len() {
                    let recording = tape.record(&files, options, |done, count| {
                        sweep.report(Stage::Surveying, done, count)
                    })?;
                    recordings.push((options, Arc::new(recording)));
                }
                jobs.push(job(combination, Some(Arc::clone(&recordings[known].1))));
            }
        }
        Ok(jobs)
    }

    fn new(
        combination: &Combination,
        recording: Option<Arc<Recording>>,
        verify: bool,
        length: Length,
    ) -> Self {
        let (trace, contents) = recording
            .as_ref()
            .map_or_else(Default::default, |recording| (recording.name.clone(), recording.digest));
        let config = combination.config.to_json().to_string();
        let id = digest([
            config.as_bytes(),
            trace.as_bytes(),
            &contents,
            &[verify.into(), (length == Length::Endless).into()],
        ]);
        let simulation = Simulation::new(combination.config.clone()).verify(verify);
        let simulation = recording
            .iter()
            .fold(simulation, |simulation, recording| simulation.recorded(recording.clone()));
        Self {
            listed: Listed { id, trace, values: combination.values.clone() },
            simulation,
            recording,
            length,
        }
    }

    pub(super) fn run(&self, budget: &Budget) -> Result<RunResult, Error> {
        let prepared = self.simulation.prepare(self.length)?;
        let _loan = budget.borrow(prepared.memory_bytes());
        match self.length {
            Length::Finite => self.simulation.run_prepared(prepared, false),
            Length::Endless => self.simulation.wear_out(prepared),
        }
    }

    /// The same for all points that share their bounds; `None` for a point that has none.
    pub(super) fn bounds_key(&self) -> Option<String> {
        let config = &self.simulation.config;
        config.policy(BufferLayer::Host).filter(|_| self.length == Length::Finite)?;
        let mut settings = flatten(&config.to_json());
        settings.retain(|(key, _)| {
            BOUNDS_KEYS.iter().any(|start| key.starts_with(start))
                || (key == "seed" && self.recording.is_none())
        });
        Some(format!(
            "{:?} {settings:?}",
            self.recording.as_ref().map(|recording| recording.digest)
        ))
    }

    /// `None` if they would take more than `most_bytes`, or if the point is going to fail.
    pub(super) fn bounds(&self, budget: &Budget, most_bytes: u64) -> Option<Bounds> {
        let mut simulation = self.simulation.clone();
        simulation.config.set("ftl.kind", "none").ok()?;
        let prepared = simulation.prepare(Length::Finite).ok()?;
        let _loan = budget.borrow(
            prepared.feed.expected_references().saturating_mul(bounds::BYTES_PER_REFERENCE),
        );
        bounds::of(prepared, most_bytes / bounds::BYTES_PER_REFERENCE).ok()?
    }
}
