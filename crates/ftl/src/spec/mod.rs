//! [`FtlSpec`]: the built-in members and their parameters as typed fields, over [`FtlDesign`].

mod conversion;
mod types;

use std::sync::{Mutex, PoisonError};

use flashlab_core::member::{Declaration, MemberError};
use flashlab_nand::{Nand, NandSpec};

use crate::error::require;
use crate::victims::{FromGcRule, victim_rule};
use crate::{BuildError, Ftl, GcRule, Plan, RecoveryError, SpecError};
pub use types::{FtlKind, FtlSpec, GcVictim, WearLevelling};

/// Works out how many blocks a chip like `chip` needs under this FTL. `chip.blocks` is ignored.
///
/// ```
/// # use flashlab_ftl::{FtlSpec, plan};
/// # use flashlab_nand::NandSpec;
/// let spec = FtlSpec { logical_pages: 64 * 100, over_provisioning: 0.25, ..FtlSpec::default() };
/// assert_eq!(plan(&spec, &NandSpec::default())?.physical_blocks, 125);
/// # Ok::<(), flashlab_ftl::SpecError>(())
/// ```
pub fn plan(spec: &FtlSpec, chip: &NandSpec) -> Result<Plan, SpecError> {
    spec.to_design(chip)?.plan(chip)
}

/// Builds an FTL on a blank chip, whose size [`plan`] gives.
pub fn build(spec: &FtlSpec, nand: Nand) -> Result<Box<dyn Ftl>, BuildError> {
    spec.to_design(nand.spec())?.build(nand)
}

/// Builds a page-mapped FTL whose garbage collection follows `rule` instead of `spec.gc_victim`.
/// See [`GcRule`] for an example.
pub fn build_with_rule(
    spec: &FtlSpec,
    nand: Nand,
    rule: Box<dyn GcRule>,
) -> Result<Box<dyn Ftl>, BuildError> {
    require(matches!(spec.kind, FtlKind::Page | FtlKind::Dftl), &["ftl.kind"], || {
        "a garbage collection rule needs ftl.kind = \"page\" or \"dftl\"".into()
    })?;
    let (mut design, rule) = (spec.to_design(nand.spec())?, Mutex::new(Some(rule)));
    design.victim_rule = victim_rule(Declaration::new("custom"), move |_| {
        let rule = rule.lock().unwrap_or_else(PoisonError::into_inner).take();
        Ok(FromGcRule(rule.ok_or_else(|| MemberError::new("a GcRule serves one FTL"))?))
    });
    design.build(nand)
}

/// Rebuilds an FTL from the spare areas of a chip that it wrote under the same `spec`.
///
/// ```
/// use flashlab_core::{LogicalPage, PageWrite, Payload};
/// use flashlab_ftl::{FtlSpec, build, recover};
/// use flashlab_nand::{Nand, NandSpec};
///
/// let spec = FtlSpec { logical_pages: 64, ..FtlSpec::default() };
/// let chip = NandSpec { blocks: 8, payload: Payload::Bytes, ..NandSpec::default() };
/// let write = [PageWrite::whole(LogicalPage(3), 2048)];
/// let mut ftl = build(&spec, Nand::new(&chip)?)?;
/// ftl.write(&write, &[1; 2048])?;
/// ftl.nand_mut().unwrap().cut_power(1);
/// assert!(ftl.write(&write, &[2; 2048]).is_err());
///
/// let mut nand = ftl.into_nand().unwrap();
/// nand.power_on()?;
/// let mut page = [0; 2048];
/// recover(&spec, nand)?.read(LogicalPage(3), 1, &mut page)?;
/// assert_eq!(page, [1; 2048]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn recover(spec: &FtlSpec, nand: Nand) -> Result<Box<dyn Ftl>, RecoveryError> {
    spec.to_design(nand.spec()).map_err(|error| (error, None))?.recover(nand)
}
