//! Generalised clock.

use super::clock::Clock;
use crate::{Family, Label, ParamInfo, Policy, PolicyInfo, Setup};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("gclock", Family::Classic, Label::Published, build)
        .with_summary("Clock with a count in place of the bit, so that a hit buys several rounds.")
        .with_params(&[
            ParamInfo::count("weight", 2, 0..=255, "the count that a hit sets"),
            ParamInfo::count("initial", 1, 0..=255, "the count of a new page"),
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Clock::new(setup.count("initial") as u8, setup.count("weight") as u8))
}
