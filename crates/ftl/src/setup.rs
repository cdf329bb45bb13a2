//! What placements, victim rules and wear levellers are built from.

use std::fmt;

use flashlab_core::member::Arguments;
use flashlab_nand::Geometry;

use crate::error::BuildError;
use crate::placements::Streams;

/// The device that a part is to serve, and the checked values of its parameters.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Setup<'a> {
    /// The values of the parameters.
    pub arguments: &'a Arguments,
    /// The chip's layout, with mapping units as pages and superblocks as blocks.
    pub geometry: Geometry,
    /// The capacity, in the FTL's pages.
    pub logical_pages: u64,
    /// The size of one of those.
    pub page_bytes: u32,
    /// The placement's streams.
    pub streams: Streams,
    /// The erases that an average block survives.
    pub endurance: u32,
    /// Decides whatever is random. Workloads have the same seed, so mix in a constant of your own.
    pub seed: u64,
}

/// Builds a `Part` anew for each run.
pub type Builder<Part> = dyn Fn(&Setup) -> Result<Box<Part>, BuildError> + Send + Sync;

/// A stream of writes. Each has its own open blocks, so pages of different streams stay apart.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StreamId(pub u32);

impl StreamId {
    /// The id as an index into a dense table.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for StreamId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
