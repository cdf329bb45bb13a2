//! The real buffers under the real requests, with no flash below them. That is cheap at any size,
//! and tells exactly what reaches the FTL.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use flashlab_ftl::Medium;

use super::tape::Tape;
use crate::config::keys::buffer::policy_key;
use crate::config::keys::lifetime::EFFORT;
use crate::lifetime::life::never_wears;
use crate::lifetime::played::Played;
use crate::replay::{
    Description, FITS_IN_SPARE, Meter, Note, Player, Prepared, Recorder, device_section,
};
use crate::stack::StackSpec;
use crate::{ConfigError, Error, RunResult};

/// The requests that are watched at least, after as many to warm the buffers.
const LEAST_REQUESTS: u64 = 100_000;

/// If fewer writes than this get through, the watch goes on, up to `MOST_SPANS` times as long.
const ENOUGH_WRITES: u64 = 10_000;
const MOST_SPANS: u64 = 16;

pub(super) struct Front {
    /// Its sections above the FTL hold.
    pub(super) result: RunResult,
    pub(super) input: Description,
    /// The host's bytes for each page that the FTL is asked to write.
    pub(super) bytes_a_write: f64,
    /// The host's requests for each.
    pub(super) requests_a_write: f64,
    pub(super) tape: Option<Tape>,
}

impl Front {
    /// Watches whole passes of a trace, or a stretch of a workload, and records them on `tape`.
    pub(super) fn watch(real: &Prepared, mut tape: Option<Tape>) -> Result<Self, Error> {
        let (spec, mut feed) = (&real.stack_spec, real.feed.clone());
        let (shape, recording) = (spec.shape, Recording::default());
        let shared = recording.clone();
        let recorder = Recorder::new(shape, move |note| shared.note(note));
        let mut player = Player::untimed(spec, spec.build_over(Box::new(recorder))?);
        let (mut played, pass) =
            (Played::of_workload(&feed)?, feed.description.clone().unwrap_or_default());
        let span = match played {
            Some(_) => LEAST_REQUESTS.max(spec.config.read(EFFORT) / 200),
            None => LEAST_REQUESTS.next_multiple_of(pass.trace.requests.max(1)),
        };
        let frames: u64 = spec.buffers().map(|buffer| u64::from(buffer.frames)).sum();
        let warmup = LEAST_REQUESTS.max(10 * frames.min(shape.logical_pages.unwrap_or(0)));
        let (mut next_look, mut start) = (warmup, (0, 0));
        feed.scan(&mut |batch| {
            for request in batch {
                let (demand, writes) = (player.demand, player.stack.ftl().counters().writes);
                if demand.requests == warmup {
                    (start, *recording.lock()) = ((demand.bytes_written, writes), tape.take());
                    player.meter = Meter::start(&player.stack, demand);
                    next_look += span;
                } else if demand.requests == next_look {
                    if writes - start.1 >= ENOUGH_WRITES || next_look - warmup >= MOST_SPANS * span
                    {
                        return Ok(ControlFlow::Break(()));
                    }
                    next_look += span;
                }
                player.play(request, Player::serve)?;
                played.iter_mut().for_each(|played| played.add(request));
            }
            player.stack.check_policies()?;
            Ok(ControlFlow::Continue(()))
        })?;
        let writes = player.stack.ftl().counters().writes - start.1;
        if writes == 0 {
            return Err(never_wears(spec, &player, next_look - warmup).into());
        }
        let input = played.map_or(pass, Played::description);
        let result = RunResult { traces: feed.input.names(), ..player.result(spec, &input) };
        let bytes_a_write = (player.demand.bytes_written - start.0) as f64 / writes as f64;
        let tape = recording.lock().take();
        let requests_a_write = (next_look - warmup) as f64 / writes as f64;
        Ok(Self { result, input, bytes_a_write, requests_a_write, tape })
    }

    /// Refuses a buffer that would act otherwise over the real FTL, whose merges set its prices.
    pub(super) fn check(spec: &StackSpec) -> Result<(), ConfigError> {
        let ftl = spec.ftl.ftl.builder();
        let merges = ftl.medium() == Medium::Flash && !ftl.collects_garbage();
        let Some(buffer) = spec.buffers().last().filter(|it| merges && it.policy.asks_prices())
        else {
            return Ok(());
        };
        let key = policy_key(buffer.layer);
        let cause = format!(
            "`{key}` is `{}`, which adapts to the merges of the real device, so a smaller one \
             cannot stand in for it: raise `lifetime.effort`, or run without `--estimate`",
            buffer.policy.name()
        );
        Err(spec.config.refuse(&[&key], cause))
    }

    /// Its result, with the counters from the FTL down taken from `below`.
    pub(super) fn over(self, below: RunResult, real: &StackSpec) -> (RunResult, Description) {
        let RunResult { traces, trace, buffer, device_buffer, history, mut warnings, .. } =
            self.result;
        // A workload goes on to reach more pages than it did while it was watched.
        let says_it_fits = |warning: &String| warning.starts_with(FITS_IN_SPARE);
        if self.tape.is_none() && !below.warnings.iter().any(says_it_fits) {
            warnings.retain(|warning| !says_it_fits(warning));
        }
        let device = Some(device_section(real));
        let mut result =
            RunResult { traces, device, trace, buffer, device_buffer, history, warnings, ..below };
        let writes_a_byte = f64::from(real.shape.page_bytes) / self.bytes_a_write;
        result.nand.end_to_end_amplification =
            result.ftl.write_amplification.map(|it| it * writes_a_byte);
        (result, self.input)
    }
}

/// The tape, once the buffers are warm. A stack owns its FTL, so the recorder shares it.
#[derive(Clone, Default)]
struct Recording(Arc<Mutex<Option<Tape>>>);

impl Recording {
    fn lock(&self) -> MutexGuard<'_, Option<Tape>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(&self, note: Note) {
        let Some(tape) = &mut *self.lock() else { return };
        match note {
            Note::Read(pages) => tape.read(pages),
            Note::Write(pages) => tape.write(pages),
            Note::Trim(pages) => tape.trim(pages),
            Note::Flush => tape.flush(),
            Note::Idle => tape.idle(),
        }
    }
}
