//! A NAND flash chip that enforces the physics and counts what is done to it.
//!
//! [`Nand`] refuses a program on a page that is not erased or lies below a programmed one, and any
//! use of a bad block. It ages, fails and loses power on demand. It does not know which pages are
//! valid: that is the business of the flash translation layer above it.
//!
//! ```
//! use flashlab_core::{BlockId, LogicalPage, PhysicalPage};
//! use flashlab_nand::{Nand, NandSpec, Outcome, Tag};
//!
//! let mut nand = Nand::new(&NandSpec::default())?;
//! let tag = Tag::new(LogicalPage(7), 0);
//! assert_eq!(nand.program(PhysicalPage(0), tag, &[])?, Outcome::Done);
//! assert!(nand.program(PhysicalPage(0), tag, &[]).is_err());
//! assert_eq!(nand.erase(BlockId(0))?, Outcome::Done);
//! assert_eq!(nand.erase_counts()[0], 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A chip with planes, mapping units or an SLC mode is used in larger and smaller pieces than that: it
//! is erased by [`Superblocks`], programmed by [`Stripe`]s, and [read by units](Nand::read_unit). Its
//! counters stay in pages and blocks.

mod bits;
mod chip;
mod contents;
mod faults;
mod geometry;
mod image;
mod ledger;
mod memory;
mod spare;
mod spec;
mod storage;
pub mod timing;
mod wear;

pub use bits::{Bits, OutOfMemory, zeroed};
pub use chip::{
    ArrayCounts, Failures, JournalEntry, Nand, NandCounters, Outcome, Progress, Stripe, Superblocks,
};
pub use contents::Damage;
pub use geometry::Geometry;
pub use image::{Image, ImageDraft, ImageError};
pub use memory::MemoryStorage;
pub use spare::{PageState, SPARE_BYTES, SpareBytes, Tag};
pub use spec::{NandError, NandSpec};
pub use storage::{BlockRecord, Storage};
