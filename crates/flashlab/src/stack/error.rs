//! Why a stack whose spec is sound could not be built.

use flashlab_core::StackError;
use flashlab_core::member::MemberError;

use crate::ConfigError;

#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub(crate) enum BuildError {
    Config(#[from] ConfigError),
    Member(#[from] MemberError),
}

impl From<BuildError> for crate::Error {
    fn from(error: BuildError) -> Self {
        match error {
            BuildError::Config(error) => error.into(),
            BuildError::Member(error) => error.into(),
        }
    }
}

/// The member's own error, if that is why an FTL was not built.
pub(crate) fn member_error(
    error: flashlab_ftl::BuildError,
) -> Result<MemberError, flashlab_ftl::BuildError> {
    use flashlab_ftl::BuildError::{Chip, Member};
    match error {
        Member(error) | Chip(StackError::Member(error)) => Ok(error),
        error => Err(error),
    }
}
