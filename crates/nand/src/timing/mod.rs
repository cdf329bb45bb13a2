//! When things happen: a queueing model of dies, channel buses and a disk.
//!
//! The stack serves a request at once and records what it did as [`Event`](flashlab_core::Event)s. A [`Scheduler`] then
//! places those events in time. Nothing flows back, so timing cannot change a count. A [`Timeline`]
//! is the simplest way to use one:
//!
//! ```
//! use flashlab_core::{Event, PhysicalPage};
//! use flashlab_nand::NandSpec;
//! use flashlab_nand::timing::{Speeds, Timeline};
//!
//! let two_dies = NandSpec { channels: 2, ..NandSpec::default() };
//! let mut timeline = Timeline::new(&two_dies, &Speeds::default())?;
//! let program = |page| Event::Program(PhysicalPage(page));
//! // Pages 0 and 64 lie on different dies. Page 1 has to wait for page 0.
//! assert_eq!(timeline.submit(0, &[program(0), program(64)]), 200_000);
//! assert_eq!(timeline.submit(50_000, &[program(1)]), 400_000);
//! # Ok::<(), flashlab_nand::NandError>(())
//! ```

mod controller;
mod dependents;
mod engine;
mod flow;
mod hardware;
mod pending;
mod request;
mod scheduler;
mod speeds;
mod stations;
mod tasks;
#[cfg(test)]
mod tests;
mod timeline;
mod write_cache;

pub use controller::Controller;
pub use hardware::Load;
pub use scheduler::{Answer, Job, Scheduler};
pub use speeds::Speeds;
pub use timeline::Timeline;
