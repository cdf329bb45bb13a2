//! Synthetic workloads.

mod addresses;
mod generator;
mod random;
mod workload;
mod zipf;

pub use workload::{Arrivals, Pattern, Skew, Workload};

use crate::{Source, TraceError};

impl Workload {
    /// Starts generating for a device of `pages` pages; [`Workload::pages`] takes their place if it is set.
    pub fn open(
        &self,
        pages: u64,
        page_bytes: u32,
        seed: u64,
    ) -> Result<Box<dyn Source>, TraceError> {
        self.check()?;
        Ok(Box::new(generator::Generator::new(
            self,
            self.pages.unwrap_or(pages),
            u64::from(page_bytes),
            seed,
        )?))
    }
}
