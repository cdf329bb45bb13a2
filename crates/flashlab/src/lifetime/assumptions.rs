//! What a lifetime rests on, and warnings where that is likely to mislead.

use flashlab_buffer::OnFlush;
use flashlab_core::BufferLayer;
use flashlab_ftl::Medium;

use crate::RunResult;
use crate::config::keys::buffer;
use crate::config::keys::lifetime::DAILY_WRITES;
use crate::config::{Config, ConfigError};
use crate::replay::Description;
use crate::result::{Lifetime, ratio};
use crate::stack::{StackSpec, sizing};
use crate::units::size_text;

/// A trace is short if it is played more often than this and touches less than `NARROW` of the device.
const OFTEN: f64 = 100.0;
const NARROW: f64 = 0.1;

/// A buffer that keeps more than this share of the writes from flash decides the life.
const MUCH_ABSORBED: f64 = 0.25;

/// Adds the assumptions to the result's lifetime. `asked` is the config as the user gave it.
pub(super) fn state(
    asked: &Config,
    stack_spec: &StackSpec,
    input: &Description,
    result: &mut RunResult,
) -> Result<(), ConfigError> {
    let Some(mut life) = result.lifetime.take() else { return Ok(()) };
    let capacity_bytes = stack_spec.capacity_bytes().unwrap_or_default();
    let is_trace = input.habits.is_some();
    if is_trace {
        let page_bytes = buffer::page_bytes(&stack_spec.config, BufferLayer::Host)?;
        life.passes = ratio(life.first_block.host_bytes_written, input.trace.bytes_written);
        life.touched_share =
            ratio(input.trace.distinct_pages * u64::from(page_bytes), capacity_bytes)
                .map(|share| share.min(1.0));
    }
    if life.stand_in.is_none() {
        life.absorbed_share = absorbed_share(stack_spec, result);
    }
    let is_cache = stack_spec.ftl.medium() == Medium::CachedDisk;
    let fits_trace = is_trace && !is_cache && sizing::capacity_bytes(asked)?.is_none();
    let warnings = [
        fits_trace.then(|| {
            format!(
                "`ftl.capacity` is `auto`, so this is the lifetime of a device of only {}, which just \
                 holds the trace: set it to ask about a real one",
                size_text(capacity_bytes)
            )
        }),
        is_cache.then(|| {
            "reads wear a flash cache and writes go to its disk, so a lifetime in bytes written \
             holds only for this mix of the two: see `ftl.reads` for the reads that it served"
                .into()
        }),
        short_trace(&life),
        absorbed(&life),
        small_writes(stack_spec, result).filter(|_| !is_cache),
        pause(&stack_spec.config, input),
        flushes(stack_spec, input).filter(|_| !is_cache),
    ];
    result.warnings.extend(warnings.into_iter().flatten());
    result.lifetime = Some(life);
    Ok(())
}

/// For a `result` that was counted under the device's own buffers. It is a lower bound, as every byte
/// of a page that is written back is taken to be new.
pub(super) fn absorbed_share(stack_spec: &StackSpec, result: &RunResult) -> Option<f64> {
    stack_spec.buffers().next()?;
    let buffers = stack_spec.buffers().zip(result.buffer.iter().chain(&result.device_buffer));
    let without_padding = buffers
        .filter(|(_, counts)| counts.padding_writes > 0)
        .map(|(spec, counts)| counts.write_backs.saturating_mul(spec.pages_per_frame.into()));
    let pages = without_padding.fold(result.ftl.writes, u64::min);
    let passed_on = pages.saturating_mul(stack_spec.shape.page_bytes.into());
    ratio(passed_on, *result.history.host_bytes_written.last()?).map(|share| (1.0 - share).max(0.0))
}

fn short_trace(life: &Lifetime) -> Option<String> {
    let (passes, touched) = life.passes.zip(life.touched_share)?;
    (passes > OFTEN && touched < NARROW).then(|| {
        format!(
            "the trace is replayed {passes:.0} times, and touches only {} of the device, so the \
             rest is taken never to change: use a longer trace if the real work roams further",
            percent(touched)
        )
    })
}

fn absorbed(life: &Lifetime) -> Option<String> {
    life.absorbed_share.filter(|&share| share > MUCH_ABSORBED).map(|share| {
        format!(
            "at least {} of the bytes written never reached flash, as they were overwritten in the buffer \
             first. If they must survive a power cut, add flushes, or set `buffer.policy` to `none`",
            percent(share)
        )
    })
}

/// No setting mends this, so advice cannot find it.
fn small_writes(stack_spec: &StackSpec, result: &RunResult) -> Option<String> {
    let times = result.nand.end_to_end_amplification? / result.ftl.write_amplification?;
    let page_bytes = u64::from(stack_spec.shape.page_bytes);
    let is_small = ratio(result.trace.bytes_written, result.trace.writes)? < page_bytes as f64;
    (is_small && times > 2.0).then(|| {
        format!(
            "writes are smaller than the FTL's page of {}, so it is given {times:.1} bytes to write \
             for each of the host's. Gathering them into whole pages would lengthen the life",
            size_text(page_bytes)
        )
    })
}

fn pause(config: &Config, input: &Description) -> Option<String> {
    let share = ratio(input.habits?.longest_gap_ns, input.duration_ns)?;
    (share > 0.5 && config.read(DAILY_WRITES).is_none()).then(|| {
        format!(
            "one pause takes {} of the trace's duration, and the years count it in every pass: unless \
             the device really idles so, give `--daily-writes`",
            percent(share)
        )
    })
}

fn flushes(stack_spec: &StackSpec, input: &Description) -> Option<String> {
    let flushed = stack_spec.buffers().find(|spec| spec.on_flush == OnFlush::WriteBack)?;
    let trace = &input.trace;
    let frame_bytes = u64::from(flushed.pages_per_frame) * u64::from(stack_spec.shape.page_bytes);
    let dirtied = ratio(trace.writes.max(trace.bytes_written / frame_bytes), trace.flushes)?;
    (dirtied <= (f64::from(flushed.frames) / 2.0).max(1.0)).then(|| {
        format!(
            "flushes empty the buffer after {dirtied:.1} written pages on average, so a larger one \
             would hardly lengthen the life. Fewer flushes would, if the data allows it"
        )
    })
}

/// Never rounds to 0% or 100% what is neither.
fn percent(share: f64) -> String {
    let margin = share.min(1.0 - share).max(1e-9) * 100.0;
    let decimals =
        if margin >= 10.0 || share >= 1.0 { 0.0 } else { 1.0 - libm::log10(margin).floor() };
    format!("{:.*}%", decimals as usize, 100.0 * share)
}
