//! Results that are right and would still mislead, each with what to change.

use crate::RunResult;
use crate::config::keys::replay::{PRECONDITION, Precondition};
use crate::stack::{Blueprint, Stack};

pub(super) fn about(result: &RunResult, blueprint: &Blueprint, stack: &Stack) -> Vec<String> {
    let unfilled = |name: &str, has_filled: bool| {
        (!has_filled).then(|| {
            format!(
                "the {} never filled, so its policy chose no victim: lower `{name}.pages`",
                name.replace('_', " ")
            )
        })
    };
    [
        raised_over_provisioning(result, blueprint),
        nothing_erased(result, blueprint),
        crate::timing::ignored_keys(&blueprint.config),
        result.buffer.as_ref().and_then(|_| unfilled("buffer", stack.top.has_filled())),
        result
            .device_buffer
            .as_ref()
            .and_then(|_| unfilled("device_buffer", stack.top.below().has_filled())),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn raised_over_provisioning(result: &RunResult, blueprint: &Blueprint) -> Option<String> {
    blueprint.plan.as_ref().filter(|plan| plan.raised)?;
    let built = result.device.as_ref()?.over_provisioning?;
    Some(format!(
        "over-provisioning was raised from {} to {built:.3}, the least that this FTL needs: a larger \
         `ftl.capacity` needs a smaller share",
        blueprint.ftl.over_provisioning
    ))
}

fn nothing_erased(result: &RunResult, blueprint: &Blueprint) -> Option<String> {
    if result.flash_cache.is_some() {
        return super::cache::nothing_erased(result);
    }
    if result.trace.writes == 0 && result.nand.programs == 0 {
        return Some(
            "the trace has no writes, so it causes no wear: use one with writes to study erases"
                .into(),
        );
    }
    let more = match blueprint.config.read(PRECONDITION) {
        Precondition::Empty => "set `replay.precondition` to `full` or `steady`",
        Precondition::Full => "set `replay.precondition` to `steady`",
        Precondition::Steady => "use a longer trace",
    };
    (result.device.is_some() && result.nand.erases == 0).then(|| {
        format!("no block was ever erased, so the FTL's costs do not show: raise `replay.repeat`, lower `ftl.capacity`, or {more}")
    })
}
