//! What the tests share: a layer to put below, a driver, workloads and a model checker.

mod disk;
mod model;
mod rig;
mod workload;

pub use disk::{Call, Disk, Price, mixed_price};
pub use model::{Model, Pages, State, agrees_with_model};
pub use rig::{Param, Rig, run, spec};
pub use workload::{Dice, Reference, parse, portable, skewed};

/// The size of a NAND page in every test.
pub const PAGE_BYTES: u32 = 4;

/// The NAND pages in an erase block, unless a test builds its own [`Disk`].
pub const BLOCK: u64 = 4;
