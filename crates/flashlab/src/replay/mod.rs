//! From a trace to a result: `input` -> `feed` (with `addressing`) -> `player` -> `meter`.

mod addressing;
mod cache;
mod feed;
mod future;
mod history;
mod input;
mod meter;
mod overflow;
mod player;
mod prepare;
mod read_ahead;
mod warnings;

pub(crate) use addressing::{Addressing, stretches};
pub(crate) use feed::Feed;
pub(crate) use input::{Description, Input, Pass, Recorded};
pub(crate) use meter::{Demand, Meter};
pub(crate) use player::Player;
pub(crate) use prepare::{Length, Prepared, workload_input};
pub(crate) use warnings::raised_over_provisioning;
