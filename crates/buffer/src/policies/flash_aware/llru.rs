//! Locality-aware LRU.

use super::parts::FourKinds;
use crate::{Family, Label, Policy, PolicyInfo, Setup};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("llru", Family::FlashAware, Label::Interpreted, build)
        .with_origin("He et al., 2017")
        .with_summary(
            "Keeps four LRU lists, cold or hot and clean or dirty, and of their oldest pages \
             evicts the one with the lowest references x cost.",
        )
        .with_choices(&[
            "Built from the paper's abstract and SNK-DB's code.",
            "A clean page costs a read and a dirty one a program; SNK-DB fixes these at 1 and 18.",
            "Among equal costs, cold goes before hot, and then clean before dirty.",
            "A flushed page joins the new end of its clean list.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    FourKinds::policy(setup, 0, |pages, view| pages.cheapest(view))
}
