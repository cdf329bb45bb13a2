//! Why a run gave no result.

use std::io;
use std::path::{Path, PathBuf};

use flashlab_core::StackError;
use flashlab_core::member::MemberError;
use flashlab_trace::TraceError;

use crate::ConfigError;

/// Why a run gave no result. The message names the cause and, for bad input, the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The config is wrong, or does not suit the trace.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// The trace cannot be read.
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// A request of the trace has no place on the device.
    #[error("{file}, line {line}: {cause}")]
    #[non_exhaustive]
    Address {
        /// The trace file.
        file: String,
        /// The request's line.
        line: u64,
        /// What is wrong, and what would mend it.
        cause: String,
    },
    /// The device turned read-only before the trace ended.
    #[error(
        "the device is worn out after {requests} requests: raise `nand.endurance` or \
         `ftl.over_provisioning`, lower any failure rates in `[nand]`, or measure its life with `flashlab lifetime`"
    )]
    #[non_exhaustive]
    WornOut {
        /// The requests that it had served.
        requests: u64,
    },
    /// Verification found a page that does not hold what was last written to it.
    #[error("wrong data: page {page} does not hold what was last written to it")]
    #[non_exhaustive]
    WrongData {
        /// The logical page.
        page: u64,
    },
    /// A saved result or a sweep's folder cannot be used.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Saved {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A file could not be written.
    #[error("{} cannot be written: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file, or the folder of a temporary one.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A layer of the stack failed.
    #[error(transparent)]
    Stack(StackError),
    /// A member of the [`Registry`](crate::Registry) failed, with an error of its own.
    #[error(transparent)]
    Member(#[from] MemberError),
    /// The caller [cancelled](crate::Simulation::cancel_when) the work.
    #[error("the run was cancelled")]
    Cancelled,
    /// A [`Run`](crate::Run) was asked to go on after an error.
    #[error("the run has failed already and cannot go on: start another")]
    AlreadyFailed,
}

impl From<StackError> for Error {
    fn from(error: StackError) -> Self {
        match error {
            StackError::Member(error) => Self::Member(error),
            error => Self::Stack(error),
        }
    }
}

impl Error {
    /// Whether the config or the trace is at fault, rather than the run itself.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Trace(error) => !matches!(error, TraceError::Output { .. }),
            _ => matches!(self, Self::Config(_) | Self::Address { .. } | Self::Saved { .. }),
        }
    }

    pub(crate) fn saved(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::Saved { path: path.into(), cause: cause.to_string() }
    }
}
