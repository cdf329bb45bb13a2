//! Telling whether a stored chip is read-only, without reading all of its pages.

use flashlab_core::{BlockId, Payload};
use flashlab_nand::Nand;

use super::DeviceError;
use crate::stack::StackSpec;

/// Whether the FTL of `stack_spec` would refuse every write on `chip`.
pub(super) fn is_worn_out(stack_spec: &StackSpec, chip: &Nand) -> Result<bool, DeviceError> {
    if chip.is_marked_worn_out() || chip.bad_blocks() == 0 {
        return Ok(chip.is_marked_worn_out());
    }
    // The first release left no mark, nor does a cut that comes before the next write or flush.
    // Only the FTL knows how many good blocks it needs, so a blank one is given the same bad ones.
    let blank = StackSpec::new(&stack_spec.config, stack_spec.capacity_bytes(), Payload::Empty)?;
    let mut stack = blank.build(None)?;
    if let Some(twin) = stack.ftl_mut().nand_mut() {
        for block in (0..chip.spec().blocks).map(BlockId).filter(|&block| chip.is_bad(block)) {
            // This fails only for a block that is bad from the factory, and so in both.
            let _ = twin.retire(block);
        }
    }
    Ok(stack.ftl().is_read_only())
}
