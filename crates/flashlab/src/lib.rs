//! A flash storage emulator.

pub mod result;
pub mod units;

pub use result::RunResult;
