//! Tests that every FTL must pass, and the exact costs of the block-mapped ones.
//!
//! A sweep that fails names its case, such as `fast/24x4:120`. Set `FLASHLAB_REPLAY` to that name to
//! run the case alone.

mod costs;
mod devices;
mod literal;
mod properties;
mod rig;
mod workload;
