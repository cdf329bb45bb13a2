//! The block-aware policies against their rules, and what each exists for.

mod bplru;
mod cfdc;
mod fab;
mod merges;
mod ref_;
mod spatial_clock;
mod thrift;
mod thrift_model;

use crate::support::BLOCK;

/// Those of `pages` that lie in `block`, in the same order.
fn in_block(pages: impl IntoIterator<Item = u64>, block: u64) -> Vec<u64> {
    pages.into_iter().filter(|page| page / BLOCK == block).collect()
}
