//! What a trace is like.

mod page_set;
mod tally;

pub use tally::{Counts, Tally};
