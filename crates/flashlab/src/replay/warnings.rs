//! Results that are right and would still mislead, each with what to change.

use flashlab_core::BufferLayer;
use flashlab_ftl::Medium;

use super::Description;
use crate::config::keys::ftl::{self, OVER_PROVISIONING};
use crate::config::keys::nand::{BLOCKS, SIZE};
use crate::config::keys::replay::{ADDRESSING, AddressMode, PRECONDITION, Precondition, WARMUP};
use crate::config::keys::{buffer, workload};
use crate::stack::{Stack, StackSpec};
use crate::{RunResult, result};

/// How the warning about a [flattering start](flattering_start) begins.
pub(crate) const FITS_IN_SPARE: &str = "all that is written fits in the spare space";

pub(super) fn about(
    result: &RunResult,
    stack_spec: &StackSpec,
    stack: &Stack,
    input: &Description,
) -> Vec<String> {
    let unfilled = |name: &str, has_filled: bool| {
        (!has_filled).then(|| {
            format!(
                "the {} never filled, so its policy chose no victim: lower `{name}.pages`",
                name.replace('_', " ")
            )
        })
    };
    [
        raised_over_provisioning(stack_spec),
        unusable_spare_space(stack_spec),
        unused_placement(stack_spec),
        mixed_volumes(result, stack_spec),
        dense_endurance_in_slc_mode(stack_spec),
        nothing_erased(result, stack_spec).or_else(|| flattering_start(stack_spec, input)),
        unsettled_trims(result, stack_spec),
        needless_padding(result.buffer.as_ref(), BufferLayer::Host, stack_spec),
        needless_padding(result.device_buffer.as_ref(), BufferLayer::Device, stack_spec),
        crate::timing::ignored_keys(&stack_spec.config),
        crate::energy::implausible_die(stack_spec, result),
        result.buffer.as_ref().and_then(|_| unfilled("buffer", stack.top.has_filled())),
        result
            .device_buffer
            .as_ref()
            .and_then(|_| unfilled("device_buffer", stack.top.below().has_filled())),
    ]
    .into_iter()
    .flatten()
    .chain(stack_spec.config.doubts())
    .collect()
}

pub(super) fn raised_over_provisioning(stack_spec: &StackSpec) -> Option<String> {
    stack_spec.plan.as_ref().filter(|plan| plan.raised)?;
    let built = super::meter::device_section(stack_spec).over_provisioning?;
    Some(format!(
        "over-provisioning was raised from {} to {built:.3}, the least that this FTL needs: a larger \
         `ftl.capacity` needs a smaller share{}",
        stack_spec.config.read(OVER_PROVISIONING),
        cost_of_classes(stack_spec)
    ))
}

fn cost_of_classes(StackSpec { ftl: design, nand, .. }: &StackSpec) -> String {
    let (name, streams) = (design.placement.name(), design.streams(nand));
    match (ftl::knowledge(design), streams.count) {
        (Some(_), count @ 2..) => {
            format!(
                ". `ftl.placement` is `{name}`, whose {count} classes each keep a block open on every die"
            )
        }
        _ => String::new(),
    }
}

fn unused_placement(StackSpec { ftl: design, .. }: &StackSpec) -> Option<String> {
    let (name, kind) = (design.placement.name(), design.ftl.name());
    (name != "basic" && ftl::knowledge(design).is_none()).then(|| {
        format!(
            "`ftl.placement` is `{name}`, but had no effect, as the FTL `{kind}` has no classes: set \
             `ftl.kind` to `page` or `dftl`"
        )
    })
}

fn mixed_volumes(result: &RunResult, StackSpec { config, .. }: &StackSpec) -> Option<String> {
    let is_wrapped = config.read(ADDRESSING) == Some(AddressMode::Wrap);
    (is_wrapped && result.trace.volumes > 1 && ftl::parts_volumes(config)).then(|| {
        "`ftl.placement` is `volumes`, but `wrap` lays the volumes over each other, so they have no \
         handles of their own: set `replay.addressing` to `pack`"
            .into()
    })
}

/// Less than this share of the stated over-provisioning makes that figure misleading.
const LEAST_USABLE_SHARE: f64 = 0.8;

fn unusable_spare_space(stack_spec: &StackSpec) -> Option<String> {
    let device = super::meter::device_section(stack_spec);
    let (stated, usable) = (device.over_provisioning?, device.usable_over_provisioning?);
    let (chip, held) = (&stack_spec.nand, stack_spec.plan?.held_blocks?);
    let (bad, has_cache) = (chip.factory_bad_blocks(chip.blocks.into()), chip.bits_per_cell > 1);
    let is_sized =
        stack_spec.config.read(BLOCKS).is_some() || stack_spec.config.read(SIZE).is_some();
    let remedies = [
        (!is_sized, "a larger `ftl.capacity`"),
        (chip.dies() > 1, "fewer dies"),
        (chip.planes > 1, "fewer `nand.planes`"),
        (has_cache, "a smaller fixed `ftl.slc_cache`"),
    ];
    let remedies: String =
        remedies.iter().filter(|it| it.0).map(|it| format!("{}, or ", it.1)).collect();
    (usable < LEAST_USABLE_SHARE * stated).then(|| {
        format!(
            "only {:.1}% of the {:.1}% over-provisioning is usable, so writes amplify more than that \
             figure suggests: of {} blocks, {}the FTL keeps {held} free{}. To make more of it \
             usable, choose {remedies}more `ftl.over_provisioning`{}",
            usable * 100.0,
            stated * 100.0,
            chip.blocks,
            if bad > 0 { format!("{bad} are bad and ") } else { String::new() },
            if has_cache { ", open or in the SLC cache" } else { " or open" },
            cost_of_classes(stack_spec),
        )
    })
}

/// Padding turns the merges of a block-mapped FTL into switches. Any other FTL has none.
fn needless_padding(
    counts: Option<&result::Buffer>,
    layer: BufferLayer,
    StackSpec { config, ftl: design, .. }: &StackSpec,
) -> Option<String> {
    let has_no_merges = design.ftl.builder().collects_garbage() || design.medium() != Medium::Flash;
    let counts = counts.filter(|counts| has_no_merges && counts.padding_writes > 0)?;
    let (section, policy) = (buffer::section(layer), config.policy(layer)?);
    let (name, padded) = (policy.name(), counts.padding_writes);
    let remedy = match policy.padding_off() {
        Some(setting) => format!("set `{section}.{name}.{setting}`"),
        None => "choose a policy that does not pad".into(),
    };
    Some(format!(
        "{padded} of the {} pages that {name} wrote are padding, which is meant to spare merges, and \
         the FTL `{}` has none: {remedy}, or choose a block-mapped FTL",
        padded + counts.write_backs,
        design.ftl.name(),
    ))
}

fn dense_endurance_in_slc_mode(StackSpec { nand, .. }: &StackSpec) -> Option<String> {
    (nand.bits_per_cell > 1 && nand.slc_endurance.is_none()).then(|| {
        "`nand.slc.endurance` is not set, so an erase in the SLC cache wears a block as much as any \
         other: set it to the erases that a block survives in SLC mode"
            .into()
    })
}

fn nothing_erased(result: &RunResult, stack_spec: &StackSpec) -> Option<String> {
    if result.flash_cache.is_some() {
        return super::cache::nothing_erased(result);
    }
    if result.trace.writes == 0 && result.nand.programs == 0 {
        return Some(
            "the trace has no writes, so it causes no wear: use one with writes to study erases"
                .into(),
        );
    }
    let first = match stack_spec.config.read(PRECONDITION) {
        Precondition::Empty | Precondition::Full => "set `replay.precondition` to `steady`",
        Precondition::Steady => "use a longer trace",
    };
    (result.device.is_some() && result.nand.erases == 0).then(|| {
        format!("no block was ever erased, so the FTL's costs do not show: {first}, lower `ftl.capacity`, or raise `replay.repeat`")
    })
}

/// A device that was filled in order has all of its spare space in whole blocks. Writes that fit in
/// those leave no garbage among the other data, however often they are repeated.
fn flattering_start(stack_spec: &StackSpec, input: &Description) -> Option<String> {
    let StackSpec { config, nand, ftl, .. } = stack_spec;
    let page_bytes = u64::from(buffer::page_bytes(config, BufferLayer::Host).ok()?);
    let trace = &input.trace;
    let at_most = trace.distinct_pages.min(trace.bytes_written / page_bytes + trace.writes);
    let written_pages = input.habits.map_or(at_most, |habits| habits.written_pages);
    let spare_bytes =
        (stack_spec.good_blocks() * u64::from(nand.pages_per_block) * u64::from(nand.page_bytes))
            .saturating_sub(stack_spec.capacity_bytes()?);
    // A workload is known only as far as it was played.
    let range = config.read(workload::PAGES).filter(|_| trace.format == "generated");
    let is_revisited = range.is_none_or(|pages| trace.page_refs >= pages.min(4 * written_pages));
    let applies = config.read(PRECONDITION) != Precondition::Steady
        && ftl.ftl.builder().collects_garbage()
        && (1..spare_bytes).contains(&written_pages.saturating_mul(page_bytes))
        && is_revisited;
    applies.then(|| {
        format!(
            "{FITS_IN_SPARE}, which this start leaves in whole blocks, so collection copies less than \
             on a device that has been in use. That one can wear several times faster: compare with \
             `replay.precondition = \"steady\"`"
        )
    })
}

/// `steady` settles a device without trims, so it takes some drive writes of them to settle again.
fn unsettled_trims(result: &RunResult, stack_spec: &StackSpec) -> Option<String> {
    const DRIVE_WRITES_TO_SETTLE: f64 = 2.0;
    let trace = &result.trace;
    let bytes_per_request = trace.bytes_written as f64 / trace.requests as f64;
    let settling = DRIVE_WRITES_TO_SETTLE * stack_spec.capacity_bytes()? as f64 / bytes_per_request;
    let counted = *result.history.requests.last()? as f64;
    let applies = stack_spec.config.read(PRECONDITION) == Precondition::Steady
        && stack_spec.ftl.medium() == Medium::Flash
        && result.device.is_some()
        && trace.trims > 0
        && settling.is_finite()
        && settling - stack_spec.config.read(WARMUP) as f64 > 0.05 * counted;
    applies.then(|| {
        format!(
            "`steady` settles the device without trims, so write amplification may still be falling: \
             to count only the long run, set `replay.warmup` to {settling:.0} requests, and lengthen the run"
        )
    })
}
