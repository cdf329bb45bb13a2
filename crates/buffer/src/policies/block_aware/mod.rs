//! Policies that write neighbouring pages together, to spare the FTL merges.

mod bp_ref;
mod bplru;
mod cfdc;
mod fab;
mod groups;
mod race;
mod ref_;
mod spatial_clock;
mod thrift;

use crate::PolicyInfo;

pub(super) static POLICIES: &[&PolicyInfo] = &[
    &fab::INFO,
    &bplru::INFO,
    &ref_::INFO,
    &bp_ref::INFO,
    &cfdc::INFO,
    &spatial_clock::INFO,
    &thrift::INFO,
];
