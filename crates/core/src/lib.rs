//! The few types that the layers of flashlab share. Most users want the `flashlab` crate instead.
//!
//! A stack is a chain of [`Backend`]s: buffers above, an FTL below. All of them are addressed in
//! NAND pages and carry the same [`Payload`], so any buffer stacks on any other layer.

mod access;
mod backend;
mod cost;
pub mod defaults;
mod error;
mod event;
mod hint;
mod ids;
pub mod member;
mod payload;

pub use access::{Interrupted, PageAccess};
pub use backend::{Backend, PageWrite, Shape};
pub use cost::WriteCost;
pub use error::{BrokenInvariant, StackError};
pub use event::{BufferLayer, Event, EventLog, MergeKind};
pub use hint::prefetch;
pub use ids::{BlockId, BufferPage, LogicalPage, PhysicalPage};
pub use payload::{Payload, SECTOR_BYTES, STAMP_BYTES};
