//! The declarations of `block`, `bast`, `fast` and `sast`, and the chip that each needs.

use flashlab_core::member::{Arguments, Declaration, Domain, Label, Parameter};
use flashlab_nand::{Nand, NandSpec, OutOfMemory};

use super::BlockMapped;
use super::scheme::{Fast, NoLogs, Sast, Scheme};
use super::upkeep::{LogBudget, RESERVE_BLOCKS};
use crate::design::{FtlDesign, FtlFactory, FtlMember};
use crate::error::{BuildError, SpecError, require};
use crate::plan::{Plan, check_chip_size, good_from_factory};

const MOST_BLOCKS: u64 = u32::MAX as u64;

pub(crate) const LOG_BLOCKS: Parameter = Parameter::new(
    "log_blocks",
    None,
    Domain::Count(1..=MOST_BLOCKS),
    "The log blocks of bast, fast and sast; by default every spare block that merges do not need.",
);

pub(crate) const SEQUENTIAL_LOG: Parameter =
    Parameter::flag("sequential_log", true, "fast: keep one log block for sequential writes.");

pub(crate) const SAST_GROUP: Parameter = Parameter::count(
    "sast.group",
    8,
    1..=MOST_BLOCKS,
    "sast: the consecutive logical blocks that share log blocks.",
);

pub(crate) const SAST_LOGS: Parameter =
    Parameter::count("sast.logs", 4, 1..=MOST_BLOCKS, "sast: the most log blocks of a group.");

pub(crate) fn block() -> FtlMember {
    let declaration = Declaration::new("block")
        .with_summary("Maps whole blocks, and rewrites a block for each update.");
    Variant { least_logs: |_| 0, scheme: |_, _| Ok(Box::new(NoLogs)) }.declare(declaration)
}

pub(crate) fn bast() -> FtlMember {
    let declaration = Declaration::new("bast")
        .with_origin("Kim et al., 2002")
        .with_summary("Maps whole blocks, with log blocks that serve one logical block each.")
        .with_parameter(LOG_BLOCKS);
    Variant { least_logs: |_| 1, scheme: |_, blocks| Ok(Box::new(Sast::new(blocks, 1, 1)?)) }
        .declare(declaration)
}

pub(crate) fn fast() -> FtlMember {
    let declaration = Declaration::new("fast")
        .with_origin("Lee et al., 2007")
        .with_summary("Maps whole blocks, with log blocks that all logical blocks share.")
        .with_parameter(LOG_BLOCKS)
        .with_parameter(SEQUENTIAL_LOG);
    Variant {
        least_logs: |arguments| 1 + u32::from(arguments.flag(&SEQUENTIAL_LOG)),
        scheme: |arguments, _| Ok(Box::new(Fast::new(arguments.flag(&SEQUENTIAL_LOG)))),
    }
    .declare(declaration)
}

pub(crate) fn sast() -> FtlMember {
    let declaration = Declaration::new("sast")
        .with_label(Label::Interpreted)
        .with_origin("Park et al., 2008")
        .with_summary("Maps whole blocks, with log blocks that a group of logical blocks shares.")
        .with_choice("A group merges only its oldest log block to make room.")
        .with_parameter(LOG_BLOCKS)
        .with_parameter(SAST_GROUP)
        .with_parameter(SAST_LOGS);
    Variant {
        least_logs: |_| 1,
        scheme: |arguments, blocks| {
            let [group, logs] = [SAST_GROUP, SAST_LOGS].map(|key| arguments.whole(&key) as u32);
            Ok(Box::new(Sast::new(blocks, group, logs)?))
        },
    }
    .declare(declaration)
}

/// Builds a scheme for a number of logical blocks.
type SchemeBuilder = fn(&Arguments, u32) -> Result<Box<dyn Scheme>, OutOfMemory>;

/// What tells one block-mapped FTL from the others.
#[derive(Clone, Copy)]
struct Variant {
    /// The fewest log blocks that it works with, which is 0 if it has none.
    least_logs: fn(&Arguments) -> u32,
    scheme: SchemeBuilder,
}

fn logical_blocks(design: &FtlDesign, chip: &NandSpec) -> u64 {
    design.logical_pages(chip).div_ceil(chip.pages_per_block.into())
}

fn logs_asked_for(design: &FtlDesign) -> Option<u32> {
    design.arguments.get(&LOG_BLOCKS).map(|_| design.arguments.whole(&LOG_BLOCKS) as u32)
}

impl Variant {
    fn declare(self, declaration: Declaration) -> FtlMember {
        FtlFactory::new(
            move |design, chip| self.good_blocks_needed(design, chip),
            move |design, nand| Ok(Box::new(self.build(design, nand)?)),
        )
        .with_recovery(move |design, nand| {
            Ok(Box::new(self.build(design, nand).map_err(|error| (error, None))?.recover()?))
        })
        .with_plan(move |design, chip| self.plan(design, chip))
        .declare(declaration)
    }

    fn good_blocks_needed(self, design: &FtlDesign, chip: &NandSpec) -> Result<u64, SpecError> {
        let (least, data_blocks) =
            ((self.least_logs)(&design.arguments), logical_blocks(design, chip));
        if least == 0 {
            return Ok(data_blocks + 1);
        }
        let logs = logs_asked_for(design).unwrap_or(least);
        require(logs >= least, &["ftl.log_blocks", "ftl.sequential_log"], || {
            format!(
                "ftl.log_blocks is {logs}, but fast needs a sequential log and a random one; \
                 raise it to 2 or more, or set ftl.sequential_log = false"
            )
        })?;
        let needed = data_blocks + u64::from(logs) + u64::from(RESERVE_BLOCKS);
        check_chip_size(chip, needed, "ftl.log_blocks")?;
        Ok(needed)
    }

    /// The logs of a new device of `blocks` blocks.
    fn log_budget(self, design: &FtlDesign, chip: &NandSpec, blocks: u32) -> LogBudget {
        let least = (self.least_logs)(&design.arguments);
        let others = logical_blocks(design, chip) + u64::from(RESERVE_BLOCKS);
        let spare = good_from_factory(chip, blocks).saturating_sub(others) as u32;
        let wanted =
            if least == 0 { 0 } else { logs_asked_for(design).unwrap_or(spare.max(least)) };
        LogBudget { wanted, least }
    }

    fn plan(self, design: &FtlDesign, chip: &NandSpec) -> Result<Plan, SpecError> {
        let plan = design.over_provisioned_plan(chip)?;
        let logs = self.log_budget(design, chip, plan.physical_blocks).wanted;
        // Two bits for each page, and a hashed entry for each page of a log.
        let [pages, log_pages] = [plan.physical_blocks, logs]
            .map(|blocks| u64::from(blocks) * u64::from(chip.pages_per_block));
        let log_blocks = (logs > 0).then_some(logs);
        Ok(Plan { log_blocks, ..plan }.with_more_memory(pages / 4 + log_pages * 32))
    }

    fn build(self, design: &FtlDesign, nand: Nand) -> Result<BlockMapped, BuildError> {
        let chip = nand.spec();
        let scheme = (self.scheme)(&design.arguments, logical_blocks(design, chip) as u32)?;
        BlockMapped::new(design, scheme, self.log_budget(design, chip, chip.blocks), nand)
    }
}
