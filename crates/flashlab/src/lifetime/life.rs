//! One device, played until it wears out.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use flashlab_ftl::Medium;
use flashlab_trace::Request;

use super::milestone::{self, Moment, most_worn_share};
use super::played::Played;
use crate::config::ConfigError;
use crate::config::keys::replay::WARMUP;
use crate::monitor::Monitor;
use crate::replay::{Description, Driver, Player, Prepared, Reading};
use crate::stack::StackSpec;
use crate::{Error, RunResult, Simulation};

/// A run that programs nothing for this many requests, and for several passes of its trace, never will.
const LEAST_PATIENCE: u64 = 4_000_000;

/// How far a life is followed.
#[derive(Clone, PartialEq)]
pub(super) enum Goal {
    ReadOnly,
    /// Until a block has used this `share` of its endurance, as the step of an estimate that takes up
    /// this part of its `progress`.
    Worn {
        share: f64,
        progress: Range<f64>,
    },
}

/// What a life has left.
pub(super) struct Lived {
    pub(super) result: RunResult,
    pub(super) input: Description,
    pub(super) player: Player,
}

pub(super) fn live(
    simulation: &Simulation,
    prepared: Prepared,
    reading: Reading,
    goal: Goal,
) -> Result<Lived, Error> {
    let (stack_spec, monitor) = (prepared.stack_spec.clone(), Arc::clone(&prepared.feed.monitor));
    let played = Played::of_workload(&prepared.feed)?;
    let mut run = simulation.launch(prepared, reading)?;
    let pass = run.description.clone().unwrap_or_default();
    let frames: u64 = stack_spec.buffers().map(|spec| u64::from(spec.frames)).sum();
    let frames = frames.min(stack_spec.shape.logical_pages.unwrap_or(u64::MAX));
    if goal == Goal::ReadOnly {
        monitor.allow_stop();
    }
    let mut life = Life {
        stack_spec: &stack_spec,
        monitor,
        goal,
        played,
        first_block: None,
        end: None,
        was_stopped: false,
        last_program: (0, run.player.stack.ftl().nand_counters().programs),
        patience: LEAST_PATIENCE.max(50 * frames).max(3 * pass.trace.requests),
        used: 0.0,
        next_look: 0,
    };
    run.drive(u64::MAX, &mut life)?;
    life.check_warmup_ended(&run.player)?;
    let input = life.played.take().map_or(pass, Played::description);
    run.description = Some(input.clone());
    let mut result = run.conclude()?;
    life.conclude(&run.player, &mut result, &input);
    Ok(Lived { result, input, player: run.player })
}

/// A device on its way to the end.
struct Life<'a> {
    stack_spec: &'a StackSpec,
    monitor: Arc<Monitor>,
    goal: Goal,
    played: Option<Played>,
    first_block: Option<Moment>,
    end: Option<Moment>,
    was_stopped: bool,
    /// The requests at which the chip was last seen to program, and its programs then.
    last_program: (u64, u64),
    patience: u64,
    /// The share of its life that the most worn block has used, and the requests at which that is next worked out.
    used: f64,
    next_look: u64,
}

impl Driver for Life<'_> {
    fn play(&mut self, player: &mut Player, request: &Request) -> Result<ControlFlow<()>, Error> {
        let is_refused = match player.play(request, Player::serve) {
            Err(Error::WornOut { .. }) => true,
            outcome => outcome.map(|()| false)?,
        };
        if let Some(played) = self.played.as_mut().filter(|_| !is_refused) {
            played.add(request);
        }
        let ftl = player.stack.ftl();
        if self.first_block.is_none() && ftl.nand().is_some_and(|chip| chip.worn_out_blocks() > 0) {
            self.first_block = Some(Moment::of(player));
            self.next_look = 0;
        }
        if is_refused || ftl.is_read_only() {
            self.end = Some(Moment::of(player));
            return Ok(ControlFlow::Break(()));
        }
        match player.demand.requests >= self.next_look {
            true => self.look(player),
            false => Ok(ControlFlow::Continue(())),
        }
    }

    fn done(&self) -> Option<f64> {
        match &self.goal {
            Goal::Worn { share, progress } => Some(part_way(progress, self.used / share)),
            // Nothing tells how long the spare blocks will last.
            Goal::ReadOnly => self.first_block.is_none().then_some(self.used),
        }
    }
}

impl Life<'_> {
    /// What need not be done for every request. It goes by requests, so batches change no result.
    fn look(&mut self, player: &Player) -> Result<ControlFlow<()>, Error> {
        let requests = player.demand.requests;
        self.next_look = requests + 4 * u64::from(self.stack_spec.nand.blocks);
        let programs = player.stack.ftl().nand_counters().programs;
        if programs > self.last_program.1 {
            self.last_program = (requests, programs);
        } else if requests - self.last_program.0 > self.patience {
            return match self.first_block {
                Some(_) => Ok(ControlFlow::Break(())),
                None => Err(never_wears(self.stack_spec, player, self.patience).into()),
            };
        }
        self.used = player.stack.ftl().nand().map_or(0.0, most_worn_share);
        self.was_stopped = self.monitor.is_asked_to_stop();
        if self.was_stopped && (self.goal != Goal::ReadOnly || !self.is_warm(player)) {
            return Err(Error::Cancelled);
        }
        let has_arrived = matches!(self.goal, Goal::Worn { share, .. } if self.used >= share)
            && self.is_warm(player);
        Ok(if has_arrived || self.was_stopped {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    }

    fn is_warm(&self, player: &Player) -> bool {
        player.demand.requests > self.stack_spec.config.read(WARMUP)
    }

    fn check_warmup_ended(&self, player: &Player) -> Result<(), ConfigError> {
        if self.is_warm(player) || self.end.is_none() {
            return Ok(());
        }
        Err(self.stack_spec.config.refuse(&[WARMUP.name], format_args!(
            "the device wore out after {} requests, within `replay.warmup`, so none would be counted: lower it",
            player.demand.requests
        )))
    }

    fn conclude(&self, player: &Player, result: &mut RunResult, input: &Description) {
        let so_far = self.was_stopped.then(|| Moment::of(player));
        let Some(first_block) = self.first_block.or(self.end).or(so_far) else { return };
        let mut lifetime = milestone::lifetime(self.stack_spec, input, first_block, self.end);
        lifetime.unfinished = self.was_stopped;
        result.lifetime = Some(lifetime);
        result.warnings.extend(match (self.first_block, self.was_stopped) {
            (Some(_), false) => None,
            (Some(_), true) => Some(
                "this run is unfinished: it was stopped after the first block wore out, and before the \
                 device turned read-only".into(),
            ),
            (None, true) => Some(format!(
                "this run is unfinished: it was stopped when the most worn block had used {:.1}% of its \
                 life, so the device lasts longer than it says. `--estimate` gives an answer in seconds",
                100.0 * self.used
            )),
            (None, false) => Some(
                "failures ended the device before any block wore out, so both moments are its end: lower \
                 `nand.program_failures` and `nand.erase_failures`".into(),
            ),
        });
    }
}

pub(super) fn part_way(progress: &Range<f64>, share: f64) -> f64 {
    progress.start + share.min(1.0) * (progress.end - progress.start)
}

/// The refusal of a run in which the last `requests` that `player` has played programmed nothing.
pub(super) fn never_wears(stack_spec: &StackSpec, player: &Player, requests: u64) -> ConfigError {
    let (why, fix, keys): (_, _, &[_]) = match player.demand.bytes_written {
        _ if stack_spec.ftl.medium() == Medium::CachedDisk => (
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
    stack_spec.config.refuse(keys, format_args!(
            "this run would never wear anything out: {why}, and no page was programmed in {} requests. To measure a lifetime, {fix}",
            requests
        ))
}
