//! Wearing a device out.

mod estimate;
mod milestone;

use std::ops::ControlFlow;
use std::sync::Arc;

use flashlab_nand::Nand;
use flashlab_trace::Tally;

use crate::config::keys::ftl::Medium;
use crate::config::keys::{ftl, lifetime, nand, replay, timing};
use crate::config::{Config, ConfigError};
use crate::replay::{Description, Input, Length, Player, Prepared};
use crate::stack::StackSpec;
use crate::units::size_text;
use crate::{Error, RunResult, Simulation, Stage};
use estimate::{Estimate, Estimator};
use milestone::Moment;

/// A run that programs nothing for this many requests, and for several passes of its trace, never will.
const LEAST_PATIENCE: u64 = 4_000_000;

impl Simulation {
    /// Repeats the trace, or goes on with the workload, until the first block wears out and then
    /// until the device turns read-only. With `lifetime.estimate` it extrapolates from a shorter run.
    ///
    /// ```
    /// let config = flashlab::Config::from_toml("nand.endurance = 20\nftl.capacity = '8MiB'")?;
    /// let result = flashlab::Simulation::new(config).lifetime()?;
    /// assert!(result.lifetime.is_some_and(|life| life.first_block.drive_writes < 20.0));
    /// # Ok::<(), flashlab::Error>(())
    /// ```
    pub fn lifetime(&self) -> Result<RunResult, Error> {
        check(&self.config)?;
        self.wear_out(self.prepare(Length::Endless)?)
    }

    pub(crate) fn wear_out(&self, prepared: Prepared) -> Result<RunResult, Error> {
        let Prepared { stack_spec, mut feed } = prepared;
        let is_generated = matches!(feed.input, Input::Generated { .. });
        let pass = feed.description.clone().unwrap_or_default();
        let monitor = Arc::clone(&feed.monitor);
        let mut life = Life::new(&stack_spec, self.start(&stack_spec, &monitor)?, &pass);
        // An endless workload is described by the part of it that was played.
        let mut tally = is_generated.then(|| Tally::new(feed.page_bytes));
        let mut last = None;
        feed.play(&mut |batch| {
            let before = life.player.demand.requests;
            let flow = life.play(batch)?;
            life.player.stack.check_policies()?;
            let played = &batch[..(life.player.demand.requests - before) as usize];
            tally.iter_mut().for_each(|tally| tally.add(played));
            last = played.last().copied().or(last);
            monitor.report(Stage::Replaying, Some(life.done), life.player.demand.requests);
            Ok(flow)
        })?;
        if let Some(tally) = tally {
            let mut pass = feed.open()?;
            pass.next_batch(&mut Vec::new())?;
            feed.description =
                Some(Description::new(&tally, pass.source().summary(), last.as_ref()));
        }
        life.check_warmup_ended()?;
        let mut result = self.finish(&life.player, &stack_spec, &feed)?;
        life.conclude(&mut result, &feed.description.unwrap_or_default());
        if !is_generated
            && self.config.read(ftl::CAPACITY).is_none()
            && result.flash_cache.is_none()
        {
            result.warnings.push(format!(
                "`ftl.capacity` is `auto`, so this is the lifetime of a device of only {}, which just \
                 holds the trace: set it to ask about a real one",
                size_text(stack_spec.capacity_bytes().unwrap_or_default())
            ));
        }
        Ok(result)
    }
}

/// Refuses a config that can wear nothing out, whatever the trace, or that cannot be estimated.
pub(crate) fn check(config: &Config) -> Result<(), ConfigError> {
    for failures in [nand::PROGRAM_FAILURES, nand::ERASE_FAILURES] {
        let name = failures.name;
        if config.read(lifetime::ESTIMATE) && config.read(failures) > 0.0 {
            return Err(config.refuse(&[name, lifetime::ESTIMATE.name], format_args!(
                "an estimate cannot foresee the blocks that `{name}` will cost: set it to 0, or run \
                 without `--estimate` (`lifetime.estimate`)"
            )));
        }
    }
    match ftl::medium(config) {
        Medium::Ideal => Err(config.refuse(
            &[ftl::KIND.name],
            "`ftl.kind` is `none`, which erases nothing and so never wears out: choose an FTL",
        )),
        Medium::CachedDisk if config.read(timing::CACHE_SIZE) == 0 => Err(config.refuse(
            &[timing::CACHE_SIZE.name],
            "`ftl.flash-cache.size` is 0, so there is no flash to wear out",
        )),
        _ => Ok(()),
    }
}

/// A device on its way to the end.
struct Life<'a> {
    stack_spec: &'a StackSpec,
    player: Player,
    estimator: Option<Estimator>,
    first_block: Option<Moment>,
    end: Option<Moment>,
    estimate: Option<Estimate>,
    /// The requests at which the chip was last seen to program, and its programs then.
    last_program: (u64, u64),
    patience: u64,
    /// For the progress bar, with the requests at which it is next worked out.
    done: f64,
    next_look: u64,
}

impl<'a> Life<'a> {
    fn new(stack_spec: &'a StackSpec, player: Player, pass: &Description) -> Self {
        let frames: u64 = stack_spec.buffers().map(|spec| u64::from(spec.frames)).sum();
        let frames = frames.min(stack_spec.shape.logical_pages.unwrap_or(u64::MAX));
        Self {
            estimator: stack_spec
                .config
                .read(lifetime::ESTIMATE)
                .then(|| Estimator::new(stack_spec, &player, pass.trace.requests)),
            last_program: (0, player.stack.ftl().nand_counters().programs),
            patience: LEAST_PATIENCE.max(50 * frames).max(3 * pass.trace.requests),
            first_block: None,
            end: None,
            estimate: None,
            done: 0.0,
            next_look: 0,
            stack_spec,
            player,
        }
    }

    fn play(&mut self, batch: &[flashlab_trace::Request]) -> Result<ControlFlow<()>, Error> {
        for request in batch {
            let refused = match self.player.play(request) {
                Err(Error::WornOut { .. }) => true,
                outcome => outcome.map(|()| false)?,
            };
            let ftl = self.player.stack.ftl();
            if self.first_block.is_none()
                && ftl.nand().is_some_and(|chip| chip.worn_out_blocks() > 0)
            {
                self.first_block = Some(Moment::of(&self.player));
            }
            if refused || ftl.is_read_only() {
                self.end = Some(Moment::of(&self.player));
                return Ok(ControlFlow::Break(()));
            }
            if self.player.demand.requests >= self.next_look && self.look()?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// What need not be done for every request. It goes by requests, so batches change no result.
    fn look(&mut self) -> Result<ControlFlow<()>, Error> {
        let requests = self.player.demand.requests;
        self.next_look = requests + u64::from(self.stack_spec.nand.blocks);
        let programs = self.player.stack.ftl().nand_counters().programs;
        if programs > self.last_program.1 {
            self.last_program = (requests, programs);
        } else if requests - self.last_program.0 > self.patience {
            return if self.first_block.is_some() {
                Ok(ControlFlow::Break(()))
            } else {
                Err(self.never_wears().into())
            };
        }
        let Some(estimator) = &mut self.estimator else {
            let most = self
                .player
                .stack
                .ftl()
                .nand()
                .map(Nand::erase_counts)
                .and_then(|counts| counts.iter().max());
            self.done = (f64::from(*most.unwrap_or(&0))
                / f64::from(self.stack_spec.nand.endurance))
            .min(1.0);
            return Ok(ControlFlow::Continue(()));
        };
        self.done = estimator.done(&self.player);
        if self.first_block.is_none() {
            self.estimate = estimator.look(&self.player);
            self.first_block = self.estimate.map(|estimate| estimate.first_block);
        }
        Ok(if self.first_block.is_some() && self.is_warm() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    }

    fn is_warm(&self) -> bool {
        self.player.demand.requests > self.stack_spec.config.read(replay::WARMUP)
    }

    fn check_warmup_ended(&self) -> Result<(), ConfigError> {
        if self.is_warm() || self.end.is_none() {
            return Ok(());
        }
        Err(self.stack_spec.config.refuse(&[replay::WARMUP.name], format_args!(
            "the device wore out after {} requests, within `replay.warmup`, so none would be counted: lower it",
            self.player.demand.requests
        )))
    }

    fn never_wears(&self) -> ConfigError {
        let (why, fix, keys): (_, _, &[_]) = match self.player.demand.bytes_written {
            _ if self.stack_spec.medium() == Medium::CachedDisk => (
                "no read misses the flash cache",
                "lower `ftl.flash-cache.size`, or read more",
                &["ftl.flash-cache.size"],
            ),
            0 => ("the workload has no writes", "give it some", &["workload.write_ratio"]),
            _ => (
                "the writes stay in the buffer",
                "lower `buffer.pages`, or set `buffer.policy` to `none`",
                &["buffer.pages", "buffer.policy"],
            ),
        };
        self.stack_spec.config.refuse(keys, format_args!(
            "this run would never wear anything out: {why}, and no page was programmed in {} requests. To measure a lifetime, {fix}",
            self.patience
        ))
    }

    fn conclude(&self, result: &mut RunResult, input: &Description) {
        let Some(first_block) = self.first_block.or(self.end) else { return };
        result.lifetime = Some(milestone::lifetime(
            self.stack_spec,
            input,
            first_block,
            self.end,
            self.estimate.is_some(),
        ));
        if result.flash_cache.is_some() {
            result.warnings.push(
                "reads wear a flash cache and writes go to its disk, so a lifetime in bytes written \
                 holds only for this mix of the two: see `ftl.reads` for the reads that it served"
                    .into(),
            );
        }
        if let Some(estimate) = self.estimate {
            result.warnings.push(format!(
                "the lifetime is an estimate, extrapolated from the first {:.2}% of it, and the counters cover \
                 only that part: run without `--estimate` to wear the device out",
                100.0 * Moment::of(&self.player).endurance_used / first_block.endurance_used
            ));
            result.warnings.extend(estimate.doubt.map(|doubt| {
                format!("this estimate is rough, and may be off by a factor of two: {doubt}")
            }));
        } else if self.first_block.is_none() {
            result.warnings.push(
                "failures ended the device before any block wore out, so both moments are its end: lower \
                 `nand.program_failures` and `nand.erase_failures`".into(),
            );
        }
    }
}
