//! AM-LRU: llru that leaves new clean pages the time to be hit.

use super::parts::FourKinds;
use crate::{Family, Frame, Label, ParamInfo, Policy, PolicyInfo, Setup, View};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("am-lru", Family::FlashAware, Label::Interpreted, build)
        .with_origin("\"A Multiple LRU List Buffer Management Algorithm\", 2019")
        .with_summary(
            "llru, but a short cold clean list is spared, and a hot victim turns cold instead of \
             leaving.",
        )
        .with_params(&[ParamInfo::share(
            "min_cold_clean",
            0.1,
            "how much of the buffer the cold clean list must hold to give up a page",
        )])
        .with_choices(&[
            "Built from the paper's abstract and SNK-DB's code, which gives the default minimum.",
            "The lists and costs follow llru, with its choices.",
            "A page that turns cold starts again from one reference.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    FourKinds::policy(setup, setup.share_of_frames("min_cold_clean"), victim)
}

/// This is O(1) amortised: a page turns cold at most once for each hit.
fn victim(pages: &mut FourKinds, view: &View) -> Option<Frame> {
    loop {
        let frame = pages.cheapest(view)?;
        if !pages.is_hot(frame) {
            return Some(frame);
        }
        pages.enter_cold(frame, view);
    }
}
