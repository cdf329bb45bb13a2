//! The structures that only this family uses.

mod ages;
mod clean_first;
mod costs;
mod heat;
mod locality;
mod ranked_window;
mod returning;

pub(super) use ages::Ages;
pub(super) use clean_first::CleanFirstList;
pub(super) use costs::Costs;
pub(super) use heat::{HALF_LIFE, Heat, HeatRanking, Warmth};
pub(super) use locality::{AdaptiveWindow, Jumps};
pub(super) use ranked_window::RankedWindow;
pub(super) use returning::ReturningGhosts;
