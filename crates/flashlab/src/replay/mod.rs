//! From a trace to a result: `input` -> `feed` (with `addressing`) -> `batches` -> `run` -> `player` -> `meter`.

mod addressing;
mod batches;
mod cache;
mod feed;
mod future;
mod habits;
mod history;
mod input;
mod meter;
mod overflow;
mod own_source;
mod player;
mod prepare;
mod recorder;
mod relative;
mod run;
#[cfg(test)]
mod short_cut_tests;
mod warnings;

pub(crate) use addressing::{Addressing, split_at_end};
pub(crate) use feed::Feed;
pub(crate) use input::{Description, Input, Pass, Reopen};
pub(crate) use meter::{Demand, Meter, device_section};
pub(crate) use own_source::OwnSource;
pub(crate) use player::Player;
pub(crate) use prepare::{Length, Prepared, workload_input};
pub(crate) use recorder::{Note, Recorder};
pub use run::Run;
pub(crate) use run::{Driver, Reading};
pub(crate) use warnings::FITS_IN_SPARE;
