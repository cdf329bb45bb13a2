//! Why an FTL cannot be planned, built or recovered.

use flashlab_core::StackError;
use flashlab_core::member::MemberError;
use flashlab_nand::{Nand, NandError, OutOfMemory};

/// A device that cannot be built. The message names the config keys to change.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SpecError {
    keys: Vec<String>,
    message: String,
}

impl SpecError {
    /// An error about the config keys `keys`, such as `ftl.capacity`.
    pub fn new(keys: &[&str], message: impl Into<String>) -> Self {
        Self { keys: keys.iter().map(|&key| key.into()).collect(), message: message.into() }
    }

    /// The config keys that it is about.
    pub fn keys(&self) -> &[String] {
        &self.keys
    }
}

pub(crate) fn require(
    holds: bool,
    keys: &[&str],
    message: impl FnOnce() -> String,
) -> Result<(), SpecError> {
    if holds { Ok(()) } else { Err(SpecError::new(keys, message())) }
}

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
    /// The FTL or one of its parts failed for a reason of its own.
    #[error(transparent)]
    Member(#[from] MemberError),
}

impl From<NandError> for BuildError {
    fn from(error: NandError) -> Self {
        match error {
            NandError::OutOfMemory(error) => error.into(),
            NandError::Storage(error) => StackError::Storage(error).into(),
            error => SpecError::new(&[], error.to_string()).into(),
        }
    }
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
