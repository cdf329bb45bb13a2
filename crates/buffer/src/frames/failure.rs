//! The error of a policy that has failed, on its way to the caller.

use std::sync::{Mutex, PoisonError};

use flashlab_core::member::MemberError;

/// Holds the first error that a policy gives. It is boxed so that the hot path's own state stays
/// free of interior mutability, which would hinder the optimiser.
#[derive(Debug, Default)]
pub(crate) struct Failure(Box<Mutex<Option<MemberError>>>);

impl Failure {
    pub(crate) fn keep(&self, error: MemberError) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }

    pub(crate) fn take(&mut self) -> Result<(), MemberError> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}
