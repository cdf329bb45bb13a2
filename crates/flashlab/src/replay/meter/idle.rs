//! The result of a stored chip that has no FTL on it.

use flashlab_core::BlockId;
use flashlab_nand::Nand;

use super::{Meter, device_section};
use crate::result::{BlockWear, RunResult, SCHEMA, Spread, Wear};
use crate::stack::StackSpec;

impl Meter {
    /// No operation is counted, so only `wear.total` and `nand.bad_blocks` say anything.
    pub(crate) fn idle(stack_spec: &StackSpec, chip: &Nand) -> RunResult {
        let total = chip.erase_counts().to_vec();
        let bad: Vec<_> =
            (0..chip.spec().blocks).map(|block| chip.is_bad(BlockId(block))).collect();
        let counted = vec![0; total.len()];
        let good = total.iter().zip(&bad).filter(|(_, bad)| !**bad).map(|(erases, _)| *erases);
        let mut result = RunResult {
            schema: SCHEMA,
            version: env!("CARGO_PKG_VERSION").into(),
            config: stack_spec.config.to_json(),
            device: Some(device_section(stack_spec)),
            wear: Some(Wear::of(chip, &counted, Spread::of(good))),
            ..RunResult::default()
        };
        result.nand.bad_blocks = chip.bad_blocks().into();
        RunResult { block_wear: Some(BlockWear { counted, total, bad }), ..result }
    }
}
