//! A device of one size with its requests, which can be worn out at any endurance.

use std::ops::Range;

use flashlab_core::{Payload, StackError};
use flashlab_nand::Nand;

use super::front::Front;
use super::remains::Remains;
use super::sample::{Gathered, Sample, Strata};
use super::scale::Scale;
use super::tape::Tape;
use super::{Forecast, workload};
use crate::config::Config;
use crate::config::keys::{buffer, ftl, nand, replay};
use crate::lifetime::life::{self, Goal, Lived};
use crate::lifetime::milestone::most_worn_share;
use crate::replay::{Feed, Input, Player, Prepared, Reading};
use crate::stack::StackSpec;
use crate::{Error, Simulation, Stage};

/// A sample should have at least this many chunks that the trace touches, even if they must be small.
const LEAST_CHUNKS: f64 = 256.0;

/// A sample may have more written pages than its share, while they take no more than this of the
/// spare space. It needs no more than `ENOUGH_PAGES`.
const HARMLESS_SHARE: f64 = 0.1;
const ENOUGH_PAGES: f64 = 4096.0;

/// With less, a leveller's threshold of 2% would be an erase or two, at which it moves data without
/// rest. So a briefer life is the start of one this long.
const LEAST_ENDURANCE: u32 = 200;

/// With more, the weakest block of a brief life would die before it had shown anything.
const MOST_SPREAD: f64 = 0.15;

/// A tape's wear is looked at after this many steps for each block.
const STEPS_A_BLOCK: u64 = 8;

pub(super) struct Model<'a> {
    pub(super) scale: Scale,
    simulation: &'a Simulation,
    real: &'a Prepared,
    reading: Reading,
    feed: Feed,
    /// For a trace on a smaller device, which plays its tape in place of `feed`.
    front: Option<Front>,
}

impl<'a> Model<'a> {
    pub(super) fn new(
        simulation: &'a Simulation,
        real: &'a Prepared,
        reading: Reading,
        mut scale: Scale,
    ) -> Result<Self, Error> {
        let (spec, mut feed, mut front) = (&real.stack_spec, real.feed.clone(), None);
        scale.config.set(replay::WARMUP.name, 0)?;
        if !scale.is_whole() {
            scale.config.set("timing.enabled", false)?;
            if let Input::Generated { .. } = feed.input {
                workload::shrink(&mut feed, &mut scale, spec)?;
            } else {
                for buffer in spec.buffers() {
                    scale.config.set(&buffer::policy_key(buffer.layer), "none")?;
                }
                front = Some(Front::watch(real, Some(Tape::new(sample(real, &scale)?)))?);
            }
        }
        Ok(Self { scale, simulation, real, reading, feed, front })
    }

    /// A life in which the blocks' endurances differ as the real ones do.
    pub(super) fn wear_out(&self, endurance: u32, progress: Range<f64>) -> Result<Remains, Error> {
        let spread = self.real.stack_spec.nand.endurance_spread;
        let is_real = self.scale.is_whole() && endurance == self.real.stack_spec.nand.endurance;
        let spread = if is_real { spread } else { spread.min(MOST_SPREAD) };
        self.live(endurance, endurance, spread, progress)
    }

    /// The first `cycles` erases of a life in which all blocks have the same endurance.
    pub(super) fn wear_briefly(&self, cycles: u32, progress: Range<f64>) -> Result<Remains, Error> {
        let least = LEAST_ENDURANCE.min(self.real.stack_spec.nand.endurance);
        self.live(cycles, cycles.max(least), 0.0, progress)
    }

    fn live(
        &self,
        cycles: u32,
        endurance: u32,
        spread: f64,
        progress: Range<f64>,
    ) -> Result<Remains, Error> {
        let share = f64::from(cycles) / f64::from(endurance);
        let real = &self.real.stack_spec;
        let mut config = self.scale.config.clone();
        config.set(nand::ENDURANCE.name, endurance)?;
        if let Some(erases) = real.nand.slc_endurance {
            let in_step = f64::from(erases) * f64::from(endurance) / f64::from(real.nand.endurance);
            config.set(nand::SLC_ENDURANCE.name, in_step.round().max(1.0))?;
        }
        config.set(nand::ENDURANCE_SPREAD.name, spread)?;
        let tape = self.front.as_ref().and_then(|front| front.tape.as_ref());
        let payload = if tape.is_some() { Payload::Empty } else { real.shape.payload };
        let spec = stack_spec(&config, payload)?;
        let lived = match tape {
            Some(tape) => self.play(tape, &spec, share, progress)?,
            None => {
                let prepared = Prepared {
                    stack_spec: spec.clone(),
                    feed: self.feed.clone(),
                    length: self.real.length,
                };
                life::live(self.simulation, prepared, self.reading, Goal::Worn { share, progress })?
            }
        };
        let surplus_pages =
            tape.map_or(0.0, |tape| tape.sample.surplus_pages(self.scale.of_capacity()));
        let remains = Remains::new(lived, cycles, &spec, &self.scale, real, surplus_pages);
        tracing::debug!(stand_in = ?remains.stand_in, remains.work, life = remains.typical_life(), "worn out");
        Ok(remains)
    }

    /// Plays `tape` straight into the FTL, until a block has used this `share` of its endurance.
    fn play(
        &self,
        tape: &Tape,
        spec: &StackSpec,
        share: f64,
        progress: Range<f64>,
    ) -> Result<Lived, Error> {
        let monitor = &self.feed.monitor;
        let mut stack = spec.build(self.simulation.custom_ftl.as_ref())?;
        stack.pause_wear(true);
        let mut player = Player::start(spec, stack, monitor)?;
        player.stack.pause_wear(false);
        let (mut steps, mut next_report, mut used) = (0, 0, 0.0);
        let played = tape.play(player.stack.ftl_mut(), |ftl, count| {
            let Some(chip) = ftl.nand() else { return Ok(false) };
            steps = count;
            if steps >= next_report {
                next_report = steps + STEPS_A_BLOCK * u64::from(spec.nand.blocks);
                used = most_worn_share(chip);
                monitor.report(
                    Stage::Replaying,
                    Some(life::part_way(&progress, used / share)),
                    steps,
                );
                monitor.check_cancelled()?;
            }
            Ok(chip.worn_out_blocks() == 0 && used < share)
        });
        if !matches!(played, Err(Error::Stack(StackError::WornOut))) {
            played?;
        }
        player.demand.requests = steps;
        let input = self.feed.description.clone().unwrap_or_default();
        let mut result = player.result(spec, &input);
        result.block_wear =
            player.meter.block_wear(&player.stack).filter(|_| self.simulation.keep_block_wear);
        Ok(Lived { result, input, player })
    }

    /// What a life means for the real `chip`: in host bytes if it had the real buffers, and otherwise
    /// in the FTL's writes.
    pub(super) fn forecast(&self, life: &Remains, chip: &Nand) -> Forecast {
        let mut forecast = life.forecast_on(chip);
        if self.scale.is_whole() {
            forecast.life *= life.bytes_a_write();
        }
        forecast
    }

    /// The host's requests that a life on tape did not have to play.
    pub(super) fn requests_skipped(&self, life: &Remains) -> f64 {
        self.front
            .as_ref()
            .map_or(0.0, |front| front.requests_a_write * life.result.ftl.writes as f64)
    }

    /// The share of a workload's range that a life has reached. A trace reaches all that it ever will.
    pub(super) fn rewritten(&self, life: &Remains) -> f64 {
        match self.feed.input {
            Input::Generated { pages, .. } => life.input.trace.distinct_pages as f64 / pages as f64,
            _ => 1.0,
        }
    }

    /// How often a life has played the trace. A workload has no passes to fall short of.
    pub(super) fn passes(&self, life: &Remains) -> f64 {
        let tape = self.front.as_ref().and_then(|front| front.tape.as_ref());
        let pass = self.feed.description.as_ref().map_or(0, |pass| pass.trace.requests);
        life.requests as f64 / tape.map_or(pass, |tape| pass.min(tape.len() as u64)) as f64
    }

    pub(super) fn into_front(self) -> Result<Front, Error> {
        Front::check(&self.real.stack_spec)?;
        let mut front = self.front.map_or_else(|| Front::watch(self.real, None), Ok)?;
        front.result.warnings.extend(self.simulation.missing_trace());
        Ok(front)
    }
}

fn stack_spec(config: &Config, payload: Payload) -> Result<StackSpec, Error> {
    Ok(StackSpec::new(config, config.read(ftl::CAPACITY), payload)?)
}

fn sample(real: &Prepared, scale: &Scale) -> Result<Sample, Error> {
    let (spec, small) = (&real.stack_spec, stack_spec(&scale.config, Payload::Empty)?.shape);
    let [real_pages, pages] = [spec.shape, small].map(|shape| shape.logical_pages.unwrap_or(0));
    let block_pages = u64::from(small.pages_per_block);
    if !spec.ftl.ftl.builder().collects_garbage() {
        return Ok(Sample::Strata(Strata::new(real_pages, pages, block_pages)));
    }
    let habits = real.feed.description.as_ref().and_then(|pass| pass.habits).unwrap_or_default();
    let written =
        (habits.written_pages * u64::from(real.feed.page_bytes / spec.shape.page_bytes)) as f64;
    let (fair, harmless) =
        (written * scale.of_capacity(), HARMLESS_SHARE * (scale.pages - pages as f64));
    if fair < harmless.min(ENOUGH_PAGES) / 2.0 {
        return Ok(Sample::Gathered(Gathered::new((harmless / written).min(1.0), pages)));
    }
    let chunk_pages = block_pages.min(1 << ((fair / LEAST_CHUNKS) as u64).max(1).ilog2());
    Ok(Sample::Strata(Strata::new(real_pages, pages, chunk_pages)))
}
