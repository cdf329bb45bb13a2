//! Why a run gave no result.

use flashlab_core::StackError;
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
         `ftl.over_provisioning`, or measure its life with `flashlab lifetime`"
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
    /// A layer of the stack failed.
    #[error(transparent)]
    Stack(#[from] StackError),
}

impl Error {
    /// Whether the config or the trace is at fault, rather than the run itself.
    pub fn is_bad_input(&self) -> bool {
        !matches!(
            self,
            Self::Trace(TraceError::Output { .. })
                | Self::WornOut { .. }
                | Self::WrongData { .. }
                | Self::Stack(_)
        )
    }
}
