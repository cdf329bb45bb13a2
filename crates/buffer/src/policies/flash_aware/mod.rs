//! Policies that weigh a write-back as dearer than a read.

mod ad_lru;
mod afapra;
mod am_lru;
mod casa;
mod ccf_lru;
mod cflru;
mod cflru_c;
mod cflru_dynamic;
mod cflru_e;
mod clru;
mod dl_cflru_e;
mod fapra;
mod gasa;
mod hdc;
mod lirs_wsr;
mod llru;
mod lru_wsr;
mod parts;
mod pt_lru;
mod pwbr;
mod sepl;
mod watt;

use crate::PolicyInfo;

pub(super) static POLICIES: &[&PolicyInfo] = &[
    &cflru::INFO,
    &cflru_dynamic::INFO,
    &cflru_c::INFO,
    &cflru_e::INFO,
    &dl_cflru_e::INFO,
    &lru_wsr::INFO,
    &lirs_wsr::INFO,
    &ccf_lru::INFO,
    &casa::INFO,
    &sepl::INFO,
    &ad_lru::INFO,
    &clru::INFO,
    &fapra::INFO,
    &hdc::INFO,
    &pt_lru::INFO,
    &gasa::INFO,
    &afapra::INFO,
    &llru::INFO,
    &am_lru::INFO,
    &watt::INFO,
    &pwbr::INFO,
];
