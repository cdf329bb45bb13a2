//! Why a buffer cannot be built.

use flashlab_core::member::MemberError;

/// Why [`Buffer::build`](crate::Buffer::build) failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A setting is wrong.
    #[error(transparent)]
    Spec(#[from] BufferError),
    /// The policy's builder failed for a reason of its own.
    #[error(transparent)]
    Member(#[from] MemberError),
}

/// A setting that no buffer can be built from.
///
/// It displays as `key: problem`. The key is relative to the buffer's section of a config, such as
/// `pages` or `cflru.window`, so that a caller can put the section's name in front.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {problem}")]
#[non_exhaustive]
pub struct BufferError {
    /// The setting at fault.
    pub key: String,
    /// What is wrong with it, and what would be right.
    pub problem: String,
}

impl BufferError {
    pub(crate) fn new(key: impl Into<String>, problem: impl Into<String>) -> Self {
        Self { key: key.into(), problem: problem.into() }
    }

    /// The same error, with its key moved under `section`.
    pub fn under(self, section: &str) -> Self {
        Self { key: format!("{section}.{}", self.key), ..self }
    }
}
