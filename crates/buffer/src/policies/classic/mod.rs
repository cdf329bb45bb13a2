//! Policies that aim at hits alone.

mod arc;
mod cacheus;
mod car;
mod cart;
mod clock;
mod clock_pro;
mod eelru;
mod experts;
mod fifo;
mod four_lists;
mod gclock;
mod lean_evict;
mod learning_rate;
mod lecar;
mod lfu;
mod lhd;
mod lirs;
mod lrfu;
mod lru;
mod lru_k;
mod mru;
mod nru;
mod opt;
mod random;
mod recency;
mod s3_fifo;
mod sieve;
mod sketch;
mod two_q;
mod w_tinylfu;

use crate::PolicyInfo;

pub(super) static POLICIES: &[&PolicyInfo] = &[
    &fifo::INFO,
    &lru::INFO,
    &mru::INFO,
    &lfu::INFO,
    &clock::INFO,
    &gclock::INFO,
    &sieve::INFO,
    &opt::INFO,
    &two_q::INFO,
    &arc::INFO,
    &lirs::INFO,
    &random::INFO,
    &nru::INFO,
    &lrfu::INFO,
    &lru_k::INFO,
    &eelru::INFO,
    &car::INFO,
    &cart::INFO,
    &clock_pro::INFO,
    &s3_fifo::INFO,
    &w_tinylfu::INFO,
    &lean_evict::INFO,
    &lhd::INFO,
    &lecar::INFO,
    &cacheus::INFO,
];
