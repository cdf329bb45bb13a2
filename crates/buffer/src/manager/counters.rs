//! What a buffer counts.

/// What a buffer has done since it was built, in buffer pages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BufferCounters {
    /// References to a resident page.
    pub hits: u64,
    /// All other references.
    pub misses: u64,
    /// The misses on a page never referenced before, which no policy can avoid.
    pub first_references: u64,
    /// Pages read from the layer below: for a miss, cached or not, or as padding.
    pub fetches: u64,
    /// Dirty pages written to the layer below.
    pub write_backs: u64,
    /// Other pages written to complete an erase block.
    pub padding_writes: u64,
    /// Pages that left to make room.
    pub evictions: u64,
}
