//! Estimating the lives of changed devices, several at once.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flashlab_buffer::{BufferSpec, OnFlush};
use flashlab_core::Payload;

use super::changes::Settings;
use crate::config::keys::lifetime::{EFFORT, ESTIMATE};
use crate::monitor::{Hooks, Monitor};
use crate::replay::{Input, Length, Prepared, Reading};
use crate::result::{Lifetime, Trace};
use crate::stack::StackSpec;
use crate::sweep::map_in_parallel;
use crate::{Error, RunResult, Simulation, Stage, lifetime};

/// One device and its estimated life.
#[derive(Clone)]
pub(super) struct Outcome {
    pub(super) settings: Settings,
    pub(super) spec: StackSpec,
    pub(super) result: RunResult,
    pub(super) life: Lifetime,
}

impl Outcome {
    pub(super) fn bytes_written(&self) -> f64 {
        self.life.first_block.host_bytes_written as f64
    }

    /// For the buffers, and the tables of the leveller and the placement.
    pub(super) fn ram_bytes(&self) -> u64 {
        let StackSpec { ftl, shape, .. } = &self.spec;
        let leveller = self.result.wear.as_ref().and_then(|wear| wear.levelling_ram_bytes);
        let pages = shape.logical_pages.filter(|_| ftl.ftl.builder().collects_garbage());
        let placement = ftl.placement.builder().bytes_per_page(&ftl.arguments) * pages.unwrap_or(0);
        self.buffer_bytes() + leveller.unwrap_or(0) + placement
    }

    pub(super) fn buffer_bytes(&self) -> u64 {
        self.spec.buffers().map(|buffer| self.size_of(buffer)).sum()
    }

    /// The written data that is in RAM only, at the worst moment of an average stretch between flushes of `trace`.
    pub(super) fn bytes_at_risk(&self, trace: &Trace) -> u64 {
        let Trace { bytes_written, flushes, .. } = *trace;
        let (mut unflushed, mut at_risk) = (bytes_written.checked_div(flushes), 0);
        for buffer in self.spec.buffers() {
            unflushed = unflushed.filter(|_| buffer.on_flush == OnFlush::WriteBack);
            at_risk += self.size_of(buffer).min(unflushed.unwrap_or(u64::MAX));
        }
        at_risk
    }

    fn size_of(&self, buffer: &BufferSpec) -> u64 {
        u64::from(buffer.frames)
            * u64::from(buffer.pages_per_frame)
            * u64::from(self.spec.shape.page_bytes)
    }
}

pub(super) struct Trials<'a> {
    simulation: &'a Simulation,
    /// Opened once, so that a pipe serves every trial.
    input: Option<Input>,
    monitor: Arc<Monitor>,
    tried: AtomicU64,
    /// The effort that has been spent, and that all trials are expected to take.
    spent: AtomicU64,
    pub(super) expected: u64,
}

impl<'a> Trials<'a> {
    pub(super) fn new(simulation: &'a Simulation) -> Result<Self, Error> {
        let monitor = Monitor::new(&simulation.hooks, tracing::Span::none());
        let input = simulation.input()?;
        Ok(Self {
            simulation,
            input,
            monitor,
            tried: 0.into(),
            spent: 0.into(),
            expected: u64::MAX,
        })
    }

    pub(super) fn is_generated(&self) -> bool {
        self.input.is_none()
    }

    /// The baseline, whose errors and warnings are the user's to see.
    pub(super) fn baseline(&self, effort: u64) -> Result<Outcome, Error> {
        self.monitor.report(Stage::Advising, None, 0);
        self.run(
            &Settings::new(),
            effort,
            Hooks { on_progress: None, ..self.simulation.hooks.clone() },
        )
    }

    /// For each of `changes`, its outcome, or `None` if this device or trace cannot take it.
    pub(super) fn each(
        &self,
        changes: &[Settings],
        effort: u64,
    ) -> Result<Vec<Option<Outcome>>, Error> {
        map_in_parallel(changes, self.simulation.hooks.threads(None), |settings| {
            let hooks =
                Hooks { on_progress: None, on_warning: None, ..self.simulation.hooks.clone() };
            let outcome = self.run(settings, effort, hooks);
            let spent = self.spent.fetch_add(effort, Ordering::Relaxed) + effort;
            let done = (spent as f64 / self.expected as f64).min(0.99);
            self.monitor.report(
                Stage::Advising,
                Some(done),
                self.tried.fetch_add(1, Ordering::Relaxed) + 1,
            );
            match outcome {
                Err(error) if error.is_bad_input() => {
                    tracing::info!(?settings, %error, "left out");
                    Ok(None)
                }
                outcome => outcome.map(Some),
            }
        })
    }

    fn run(&self, settings: &Settings, effort: u64, hooks: Hooks) -> Result<Outcome, Error> {
        let mut trial = self.simulation.clone();
        for (key, value) in settings {
            trial.config.set(key, value)?;
        }
        trial.config.set(ESTIMATE.name, true)?;
        trial.config.set(EFFORT.name, effort)?;
        lifetime::check(&trial.config)
            .map_err(|error| error.within("advice rests on estimates"))?;
        let monitor = Monitor::new(&hooks, tracing::info_span!("trial", ?settings));
        let prepared = Prepared::new(
            &trial.config,
            self.input.clone(),
            Payload::Empty,
            Length::Endless,
            monitor,
        )?;
        let spec = prepared.stack_spec.clone();
        let result = trial.wear_out(prepared, Reading::OnDemand)?;
        let life = result.lifetime.clone().unwrap_or_default();
        Ok(Outcome { settings: settings.clone(), spec, result, life })
    }
}
