//! The defaults that several layers need. Any other stands with the one layer that has a use for it.

/// The seed of everything random.
pub const SEED: u64 = 1;

/// The time to read a page of the classic large-block SLC chip.
pub const READ_NS: u64 = 20_000;

/// The time to program one.
pub const PROGRAM_NS: u64 = 200_000;

/// The capacity of a device that no trace gives a size to.
pub const CAPACITY_BYTES: u64 = 512 << 20;
