//! A failure that is a member's own.

use std::error::Error;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// The error of a member, which travels up through the stack unchanged.
///
/// ```
/// # use flashlab_core::member::MemberError;
/// let error = MemberError::new(std::fmt::Error);
/// assert!(error.into_inner().is::<std::fmt::Error>());
/// ```
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
// Boxed twice to be one word wide, which keeps every `Result` of the hot path in registers.
pub struct MemberError(Box<Box<dyn Error + Send + Sync>>);

// The released errors that now hold one are unwind safe, and an error is only ever read.
impl UnwindSafe for MemberError {}
impl RefUnwindSafe for MemberError {}

impl MemberError {
    /// Wraps any error, or a message.
    #[cold]
    pub fn new(cause: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self(Box::new(cause.into()))
    }

    /// The error that the member gave.
    pub fn get_ref(&self) -> &(dyn Error + Send + Sync + 'static) {
        &**self.0
    }

    /// Takes out the error that the member gave.
    pub fn into_inner(self) -> Box<dyn Error + Send + Sync> {
        *self.0
    }
}
