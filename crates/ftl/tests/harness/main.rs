//! Tests that every FTL must pass, and the exact costs of the block-mapped ones.
//!
//! A sweep that fails names its case, such as `fast/24x4:120`. Set `FLASHLAB_REPLAY` to that name to
//! run the case alone.

mod ageing;
mod allocator;
mod costs;
mod damage;
mod devices;
mod disk;
mod faults;
mod levellers;
mod literal;
mod page_mapped;
mod power;
mod prices;
mod properties;
mod rig;
mod story;
mod workload;
