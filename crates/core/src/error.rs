//! How an operation on a layer can fail.

use std::io;

use crate::LogicalPage;
use crate::member::MemberError;

/// Why a read, write, trim or flush failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StackError {
    /// The page lies past the end of the device.
    #[error("page {0} lies past the end of the device")]
    OutOfRange(LogicalPage),
    /// Too few good blocks remain. Every page still reads back.
    #[error("the device is worn out and has turned read-only")]
    WornOut,
    /// An injected power cut has stopped the chip.
    #[error("the power was cut")]
    PowerCut,
    /// The file or memory that holds the chip's contents failed.
    #[error("the chip's storage failed: {0}")]
    Storage(#[from] io::Error),
    /// A layer broke a rule, such as programming a page that is not erased.
    #[error(transparent)]
    Broken(#[from] BrokenInvariant),
    /// A policy, placement, victim rule, wear leveller or FTL failed for a reason of its own.
    #[error(transparent)]
    Member(#[from] MemberError),
}

/// A rule that a layer must keep, and did not: a bug in that layer, never in the input.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
// Boxed twice to be one word wide, which keeps every `Result` of the hot path in registers.
#[allow(clippy::box_collection)]
pub struct BrokenInvariant(Box<String>);

impl BrokenInvariant {
    /// Names the rule that was broken.
    #[cold]
    pub fn new(what: impl Into<String>) -> Self {
        Self(Box::new(what.into()))
    }
}

/// Returns a [`BrokenInvariant`] with a formatted message unless the condition holds.
///
/// ```
/// # use flashlab_core::{BrokenInvariant, invariant};
/// fn check(used: u32, frames: u32) -> Result<(), BrokenInvariant> {
///     invariant!(used <= frames, "{used} pages in {frames} frames");
///     Ok(())
/// }
/// assert!(check(3, 2).is_err());
/// ```
#[macro_export]
macro_rules! invariant {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::BrokenInvariant::new(format!($($message)+)).into());
        }
    };
}
