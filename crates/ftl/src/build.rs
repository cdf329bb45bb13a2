//! Puts an FTL on a chip: a blank one, or one that lost power.

use flashlab_core::StackError;
use flashlab_nand::{Nand, OutOfMemory};

use crate::block_mapped::BlockMapped;
use crate::flash_cache::FlashCache;
use crate::page::PageFtl;
use crate::plan::{check_fit, require};
use crate::{Ftl, FtlKind, FtlSpec, GcRule, SpecError};

/// Why an FTL could not be put on a chip.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// The FTL cannot be built, or not on this chip.
    #[error(transparent)]
    Spec(#[from] SpecError),
    /// The maps are too large for this machine.
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
    /// The chip failed during recovery.
    #[error(transparent)]
    Chip(#[from] StackError),
}

/// A recovery that did not finish.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct RecoveryError {
    /// What stopped it.
    pub cause: BuildError,
    /// The chip, to try again, if recovery had begun to read it.
    pub nand: Option<Box<Nand>>,
}

impl<E: Into<BuildError>> From<(E, Option<Nand>)> for RecoveryError {
    fn from((cause, nand): (E, Option<Nand>)) -> Self {
        Self { cause: cause.into(), nand: nand.map(Box::new) }
    }
}

/// Builds an FTL on a blank chip, whose size [`plan`](crate::plan) gives. See the
/// [crate's front page](crate) for an example.
pub fn build(spec: &FtlSpec, nand: Nand) -> Result<Box<dyn Ftl>, BuildError> {
    check_blank(spec, &nand)?;
    match spec.kind {
        FtlKind::Page | FtlKind::Dftl => Ok(Box::new(PageFtl::new(spec, nand, None)?)),
        FtlKind::Block | FtlKind::Bast | FtlKind::Fast | FtlKind::Sast => {
            Ok(Box::new(BlockMapped::new(spec, nand)?))
        }
        FtlKind::FlashCache => Ok(Box::new(FlashCache::new(spec, nand)?)),
        _ => Err(needs_no_chip().into()),
    }
}

/// Builds a page-mapped FTL whose garbage collection follows `rule` instead of `spec.gc_victim`.
/// See [`GcRule`] for an example.
pub fn build_with_rule(
    spec: &FtlSpec,
    nand: Nand,
    rule: Box<dyn GcRule>,
) -> Result<Box<dyn Ftl>, BuildError> {
    require(matches!(spec.kind, FtlKind::Page | FtlKind::Dftl), || {
        "a garbage collection rule needs ftl.kind = \"page\" or \"dftl\"".into()
    })?;
    check_blank(spec, &nand)?;
    Ok(Box::new(PageFtl::new(spec, nand, Some(rule))?))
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
    let keeps_contents = require(nand.keeps_contents(), || {
        "a chip that keeps no contents has no spare areas to recover from".into()
    });
    keeps_contents.and(check_fit(spec, nand.spec())).map_err(|error| (error, None))?;
    match spec.kind {
        FtlKind::Page | FtlKind::Dftl => Ok(Box::new(PageFtl::recover(spec, nand)?)),
        FtlKind::Block | FtlKind::Bast | FtlKind::Fast | FtlKind::Sast => {
            Ok(Box::new(BlockMapped::recover(spec, nand)?))
        }
        FtlKind::FlashCache => {
            let cause = "ftl.kind = \"flash-cache\" keeps its data on a disk, not on the chip";
            Err((SpecError(cause.into()), None).into())
        }
        _ => Err((needs_no_chip(), None).into()),
    }
}

fn check_blank(spec: &FtlSpec, nand: &Nand) -> Result<(), SpecError> {
    check_fit(spec, nand.spec())?;
    require(nand.is_blank(), || "the chip holds data, so its FTL must be recovered".into())
}

fn needs_no_chip() -> SpecError {
    SpecError("ftl.kind = \"none\" keeps nothing on a chip".into())
}
