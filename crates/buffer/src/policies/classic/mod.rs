//! Policies that aim at hits alone.

mod fifo;
mod lru;
mod mru;

use crate::PolicyInfo;

pub(super) static POLICIES: &[&PolicyInfo] = &[&fifo::INFO, &lru::INFO, &mru::INFO];
