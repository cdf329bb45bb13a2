//! When things happen: a queueing model of dies, channel buses and a disk.
//!
//! The stack serves a request at once and records what it did as [`Event`]s. A [`Timeline`] then
//! places those events in time. Nothing flows back, so timing cannot change a count.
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

mod calendar;
mod fetches;
mod hardware;
mod request;
mod speeds;
#[cfg(test)]
mod tests;

use flashlab_core::Event;

use crate::{Geometry, NandError, NandSpec};
use fetches::Fetches;
use hardware::Hardware;
use request::Request;
pub use speeds::Speeds;

/// The queues of one device. Times are in nanoseconds, and stop at `u64::MAX`.
#[derive(Debug, Clone)]
pub struct Timeline {
    hardware: Hardware,
    /// Of the host's buffer and the device's.
    fetches: [Fetches; 2],
    idle_at: u64,
}

impl Timeline {
    /// An idle device with the dies and channels of `chip`. Pages past its end are allowed.
    pub fn new(chip: &NandSpec, speeds: &Speeds) -> Result<Self, NandError> {
        chip.check()?;
        let hardware = Hardware::new(Geometry::new(chip), speeds);
        Ok(Self { hardware, fetches: Default::default(), idle_at: 0 })
    }

    /// Queues the events of one request, and returns the time at which the request ends.
    ///
    /// A request that arrives before its predecessor is taken to arrive with it.
    #[inline]
    pub fn submit(&mut self, arrival: u64, events: &[Event]) -> u64 {
        self.hardware.advance_to(arrival);
        let end = Request::new(&mut self.hardware, &mut self.fetches).run(events);
        self.idle_at = self.idle_at.max(end);
        end
    }

    /// Like [`submit`](Self::submit), for a request that also waits for every earlier write.
    pub fn flush(&mut self, arrival: u64, events: &[Event]) -> u64 {
        self.submit(arrival, events).max(self.hardware.written_at())
    }

    /// When every request so far has ended.
    #[inline]
    pub fn idle_at(&self) -> u64 {
        self.idle_at
    }
}
