//! The structures that only this family uses.

mod ages;
mod by_heat;
mod clean_first;
mod cold_and_hot;
mod costs;
mod four_kinds;
mod heat;
mod locality;
mod ranked_window;
mod returning;

pub(super) use ages::Ages;
pub(super) use by_heat::{ByHeat, HALF_LIFE, Standing, Words};
pub(super) use clean_first::CleanFirstList;
pub(super) use cold_and_hot::{ColdAndHot, ColdAndHotRule};
pub(super) use costs::Costs;
pub(super) use four_kinds::FourKinds;
pub(super) use heat::{Heat, Warmth};
pub(super) use locality::{AdaptiveWindow, Jumps};
pub(super) use ranked_window::RankedWindow;
pub(super) use returning::ReturningGhosts;
