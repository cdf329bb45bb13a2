//! Estimating a life from the whole lives of stand-ins, which are smaller or survive fewer erases.
//!
//! No one stand-in can be both large and long-lived, so the two are taken apart:
//!
//! ```text
//! life = long life of a small one x brief life of a large one / brief life of the small one
//! ```
//!
//! Each really wears out under the config's own parts, so nothing here knows what a leveller does.
//! Their thresholds are shares of the endurance, and so keep in step.

mod front;
mod projection;
mod remains;
mod sample;
mod scale;
mod stand_in;
mod tape;
mod workload;

use std::mem;
use std::ops::Range;

use flashlab_core::Payload;
use flashlab_nand::{Nand, NandSpec};

use super::assumptions::absorbed_share;
use super::life::{self, Goal};
use super::milestone::{self, Moment, total_endurance};
use crate::config::keys::lifetime::EFFORT;
use crate::config::keys::replay::{PRECONDITION, Precondition};
use crate::config::keys::timing;
use crate::replay::{Description, Prepared, Reading};
use crate::{Error, RunResult, Simulation};
use front::Front;
use projection::Pattern;
use remains::Remains;
use scale::Scale;
use stand_in::Model;

/// The fewest erases of a stand-in, which are enough for write amplification to settle. Longer lives
/// are multiples of it, so that a threshold of 2% stays a whole number of erases.
const BRIEF: u32 = 50;

/// If the effort buys the real device this share of its endurance, it needs no smaller one.
const AMPLE: f64 = 0.4;

/// The shares of the effort that go to the large stand-in, and to the small one's long lives.
const LARGE_SHARE: f64 = 0.45;
const LONG_SHARE: f64 = 0.55;

/// Slow changes matter more than size, so the small stand-in is as small as it must be to live a
/// whole life, within these bounds.
const SMALL_PAGES: Range<f64> = 8192.0..65_536.0;

/// With fewer pages, a map in flash is a small part of one block, and is collected like no large one.
const LEAST_MAPPED_PAGES: f64 = 16_384.0;

/// More blocks may come into use later in a life, so no page is taken to cost less than this in a cycle.
const LEAST_COST: f64 = 0.1;

/// In a stand-in whose [`sharing`](Remains::sharing) is above this, nearly every block takes part.
const WELL_SHARED: f64 = 0.75;

/// How the warning starts that every estimate has.
const NOTICE: &str = "the lifetime is an estimate";

pub(crate) fn only_says_it_is_an_estimate(warning: &str) -> bool {
    warning.starts_with(NOTICE)
}

/// A life with its range, in host bytes or in the FTL's writes.
#[derive(Clone, Copy)]
struct Forecast {
    life: f64,
    /// The wear of all blocks by then.
    wear: f64,
    /// How far below and above the truth may lie, as natural logarithms of the ratio.
    doubt: [f64; 2],
}

impl Forecast {
    /// A correction of this size has been made, and may not have gone far enough.
    fn doubt_trend(&mut self, correction: f64, further: f64, back: f64) {
        let [further, back] = [further, back].map(|share| share * correction.abs());
        if correction > 0.0 { self.doubt(back, further) } else { self.doubt(further, back) }
    }

    fn doubt_evenly(&mut self, either_way: f64) {
        self.doubt(either_way, either_way);
    }

    /// Doubts have separate causes, so they add as squares.
    fn doubt(&mut self, below: f64, above: f64) {
        self.doubt = [libm::hypot(self.doubt[0], below), libm::hypot(self.doubt[1], above)];
    }
}

/// Returns the result, and the description of the input that its years go by.
pub(super) fn estimate(
    simulation: &Simulation,
    real: Prepared,
    reading: Reading,
) -> Result<(RunResult, Description), Error> {
    let spec = &real.stack_spec;
    let (effort, endurance) = (spec.config.read(EFFORT) as f64, spec.nand.endurance);
    let small_pages = (LONG_SHARE * effort / f64::from(endurance) / 1.25)
        .clamp(SMALL_PAGES.start, SMALL_PAGES.end);
    let model = |scale| Model::new(simulation, &real, reading, scale);
    let try_out = |pages| -> Result<_, Error> {
        let small = model(Scale::new(spec, pages)?)?;
        let pilot = small.wear_briefly(BRIEF.min(endurance), 0.0..0.02)?;
        Ok((small, pilot))
    };
    let (mut small, mut pilot) = try_out(small_pages)?;
    let mapped_pages = LEAST_MAPPED_PAGES.min(effort / f64::from(4 * BRIEF));
    if pilot.result.ftl.metadata_writes > 0 && small.scale.pages < mapped_pages {
        (small, pilot) = try_out(mapped_pages)?;
    }
    // The effort, in pages times the erases of each.
    let buys =
        |work: f64| effort / (work / small.scale.pages / f64::from(pilot.cycles())).max(LEAST_COST);
    let (for_small, for_large) =
        (buys(pilot.work), buys(pilot.work + small.requests_skipped(&pilot)));
    let whole = Scale::whole(spec);
    let mut reach = for_large / whole.pages;
    let is_ample = |reach| small.scale.is_whole() || reach >= AMPLE * f64::from(endurance);

    let mut larger = None;
    if !is_ample(reach) {
        // Settling costs about as much as a brief life.
        let settling =
            if spec.config.read(PRECONDITION) == Precondition::Steady { BRIEF } else { 0 };
        let brief = rounded(LARGE_SHARE * reach - f64::from(settling), BRIEF).min(endurance);
        let sized = |effort: f64| {
            let pages = LARGE_SHARE * effort / f64::from(brief + settling);
            Scale::new(spec, pages.max(2.0 * small.scale.pages))
        };
        // Only the real device has to play all of a trace's requests.
        let scale = sized(for_small)?;
        let large = model(if scale.is_whole() { sized(for_large)? } else { scale })?;
        let life = large.wear_briefly(brief, 0.02..LARGE_SHARE)?;
        if large.scale.is_whole() {
            reach = LONG_SHARE * effort / life.work * f64::from(brief);
        }
        larger = Some((large.scale, life));
    }
    let start = if larger.is_some() { LARGE_SHARE } else { 0.02 };
    if is_ample(reach) && shortened(endurance, reach).is_none() {
        return exact(simulation, real, reading, start..1.0);
    }
    let chip = Nand::new(&NandSpec { payload: Payload::Empty, ..spec.nand.clone() })
        .map_err(|error| spec.config.refuse(&[], error))?;
    let Some((large, brief)) = larger.filter(|_| !is_ample(reach)) else {
        let (forecast, shown) = long_life(&model(whole)?, &chip, reach, start..1.0)?;
        return Ok(conclude(&real, &chip, forecast, &shown.pattern(), shown, None));
    };

    let paired = match brief.cycles() == pilot.cycles() {
        true => pilot,
        false => small.wear_briefly(brief.cycles(), start..start)?,
    };
    let cycles = LONG_SHARE * for_small / small.scale.pages;
    let (mut forecast, long) = long_life(&small, &chip, cycles, start..1.0)?;
    let unexplored =
        libm::log(whole.pages / large.pages) / libm::log(large.pages / small.scale.pages);
    correct_for_size(&mut forecast, [&long, &paired, &brief], unexplored);
    // The counters come from the stand-in that amplifies most like the forecast.
    let distance =
        |it: &Remains| libm::log(it.wear_a_write() * forecast.life / forecast.wear).abs();
    let shows_large = distance(&brief) < distance(&long);
    let front = small.into_front()?;
    forecast.life *= front.bytes_a_write;
    let front = Some(front).filter(|_| !(shows_large && large.is_whole()));
    Ok(conclude(
        &real,
        &chip,
        forecast,
        &long.pattern(),
        if shows_large { brief } else { long },
        front,
    ))
}

/// The endurance of the longer of two lives that take about `cycles` erases together, or `None` if
/// one life of the `wanted` endurance takes not much more.
fn shortened(wanted: u32, cycles: f64) -> Option<u32> {
    Some(rounded(0.8 * cycles, 4 * BRIEF)).filter(|&longer| wanted / 2 >= longer)
}

/// The nearest multiple of `step`, and at least that.
fn rounded(cycles: f64, step: u32) -> u32 {
    ((cycles / f64::from(step)).round() as u32).max(1).saturating_mul(step)
}

/// A device that can be worn out within the effort needs no stand-in.
fn exact(
    simulation: &Simulation,
    real: Prepared,
    reading: Reading,
    progress: Range<f64>,
) -> Result<(RunResult, Description), Error> {
    let mut lived = life::live(simulation, real, reading, Goal::Worn { share: 1.0, progress })?;
    if let Some(life) = &mut lived.result.lifetime {
        let drive_writes = Some(life.first_block.drive_writes);
        (life.drive_writes_low, life.drive_writes_high) = (drive_writes, drive_writes);
        (life.estimated, life.end) = (true, None);
    }
    lived.result.warnings.push(format!(
        "{NOTICE} only in name, as the device was small enough to wear its first block out: run \
         without `--estimate` to go on until it turns read-only"
    ));
    Ok((lived.result, lived.input))
}

/// The life at the endurance of `chip`, from lives of about `cycles` erases in all.
fn long_life(
    model: &Model,
    chip: &Nand,
    cycles: f64,
    progress: Range<f64>,
) -> Result<(Forecast, Remains), Error> {
    let wanted = chip.spec().endurance;
    let Some(longer) = shortened(wanted, cycles) else {
        let whole = model.wear_out(wanted, progress)?;
        return Ok((model.forecast(&whole, chip), whole));
    };
    let split = progress.start + 0.2 * (progress.end - progress.start);
    let first = model.wear_out(longer / 4, progress.start..split)?;
    let second = model.wear_out(longer, split..progress.end)?;
    // Starting up and the moves of a leveller cost about the same in a life of any length, so a
    // life is a straight line in the endurance, though not one through zero.
    let (near, mut forecast) = (model.forecast(&first, chip), model.forecast(&second, chip));
    let times = f64::from(wanted) / f64::from(longer);
    let steps = f64::from(wanted - longer) / f64::from(longer - first.cycles());
    let extended = |near: f64, far: f64| (far + steps * (far - near)).max(far * times / 2.0);
    let life = extended(near.life, forecast.life);
    let bend = libm::log(life / (forecast.life * times));
    (forecast.life, forecast.wear) = (life, extended(near.wear, forecast.wear));
    forecast.doubt_evenly(0.02);
    forecast.doubt_trend(bend, 1.5, 0.8);
    // Data that is seldom rewritten, and blocks that seldom take part, have yet to show what they do.
    let still_to_come =
        |near: f64, far: f64| ((far - near).max(0.0) * steps).min(1.0 - far).max(0.0);
    let rewritten = still_to_come(model.rewritten(&first), model.rewritten(&second));
    let joining = still_to_come(first.sharing(), second.sharing()) / second.sharing();
    forecast.doubt(0.8 * rewritten, libm::log1p(0.5 * rewritten + joining));
    // A trace has phases, and a life that is shorter than one pass has not met them all.
    if model.passes(&second) < 1.0 {
        forecast.doubt_evenly(0.3);
    }
    Ok((forecast, second))
}

/// Makes up for what the small stand-in's `long` life gets wrong for being small, by the brief lives of
/// it and of the large one. The real device is `unexplored` times as far from the large one, on a
/// logarithmic scale, as that is from the small one.
fn correct_for_size(forecast: &mut Forecast, [long, small, large]: [&Remains; 3], unexplored: f64) {
    let by_busy_blocks = libm::log(large.typical_life() / small.typical_life());
    let by_all_blocks = libm::log(small.wear_a_write() / large.wear_a_write());
    // Wear that a long life evens out may start in a few blocks, which then say little.
    let leeway = match long.sharing() > WELL_SHARED {
        // The leveller has yet to begin on the large one.
        true if large.sharing() < 0.8 * small.sharing() => 0.0,
        true => 0.3,
        false => f64::INFINITY,
    };
    let correction = by_busy_blocks.max(by_all_blocks - leeway).min(by_all_blocks + leeway);
    forecast.life *= libm::exp(correction);
    forecast.wear *= libm::exp(correction - by_all_blocks);

    // Most effects of size fade as a device grows, but a map in flash costs more and more.
    let has_map = large.result.ftl.metadata_writes > 0;
    let unexplored = unexplored.min(if has_map { 4.0 } else { 1.0 });
    forecast.doubt_evenly(0.03 + 0.02 * unexplored);
    forecast.doubt_evenly(0.5 * (correction - by_busy_blocks));
    let carried_on = if has_map && correction < 0.0 { unexplored.min(1.0) } else { 0.0 };
    forecast.life *= libm::exp(carried_on * correction);
    forecast.doubt_trend(correction, 0.4 + unexplored - carried_on, 0.6 + 0.5 * carried_on);
    // Size may matter in another way once a device has changed with age.
    let aged = [Remains::typical_life, Remains::wear_a_write]
        .map(|figure| libm::log(figure(long) / figure(small)).abs());
    forecast.doubt_evenly(0.45 * aged[0].max(aged[1]));
    // Where only a block or two wear, half a block more or less is multiplied up with them.
    if unexplored > 0.0 {
        forecast.doubt_evenly(libm::log1p(0.5 / large.telling_blocks()));
    }
    // Among more blocks, one is likelier to escape the leveller.
    forecast.doubt(1.3 * (large.lead() - small.lead()).max(0.0), 0.0);
}

/// The result of the real device, with counters scaled up from the stand-in that is `shown`. If that is
/// a smaller device, the `front` has those above the FTL.
fn conclude(
    real: &Prepared,
    chip: &Nand,
    forecast: Forecast,
    pattern: &Pattern,
    mut shown: Remains,
    front: Option<Front>,
) -> (RunResult, Description) {
    let spec = &real.stack_spec;
    // No device outlives the endurance of all its blocks.
    let endurance_used = forecast.wear / total_endurance(chip);
    let bytes_written = forecast.life / endurance_used.max(1.0);
    let (own, own_input) = (mem::take(&mut shown.result), mem::take(&mut shown.input));
    let absorbed = absorbed_share(spec, front.as_ref().map_or(&own, |front| &front.result));
    let (bytes_a_write, (mut result, input)) = match front {
        Some(front) => (front.bytes_a_write, front.over(own, spec)),
        None => (shown.bytes_a_write(), (own, own_input)),
    };
    result.config = spec.config.to_json();
    projection::project(&mut result, (&shown, pattern), (bytes_written, bytes_a_write), spec, chip);

    let first_block =
        Moment { bytes_written: bytes_written as u64, endurance_used: endurance_used.min(1.0) };
    let mut life = milestone::lifetime(spec, &input, first_block, None);
    let [below, above] = forecast.doubt.map(libm::exp);
    life.drive_writes_low = Some(life.first_block.drive_writes / below);
    life.drive_writes_high = Some(life.first_block.drive_writes * above);
    (life.estimated, life.absorbed_share) = (true, absorbed);
    result.warnings.push(format!(
        "{NOTICE}, and so are the counters, which are scaled up from a stand-in of {} blocks that \
         lived for {} erases: run without `--estimate` to wear the real device out",
        shown.stand_in.physical_blocks,
        shown.cycles()
    ));
    result
        .warnings
        .extend((spec.config.read(timing::ENABLED) && result.latency.is_none()).then(|| {
        "this estimate has no latencies, as those of its smaller stand-in would not be the real \
         device's: use `flashlab run` for them"
            .into()
    }));
    result.warnings.extend(life.is_rough().then(|| {
        "this estimate is rough, and may well be over 10% off, as its stand-ins disagree or owe their \
         ends to chance: go by its range, or raise `lifetime.effort`"
            .into()
    }));
    life.stand_in = Some(shown.stand_in);
    result.lifetime = Some(life);
    real.feed.monitor.note_result();
    (result, input)
}
