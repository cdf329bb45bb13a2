//! Policies that aim at hits alone.

mod fifo;
mod lirs;
mod lru;
mod mru;

use crate::PolicyInfo;

pub(super) static POLICIES: &[&PolicyInfo] = &[&fifo::INFO, &lru::INFO, &mru::INFO, &lirs::INFO];
