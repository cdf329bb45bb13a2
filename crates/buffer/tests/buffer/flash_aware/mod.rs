//! The flash-aware policies against their rules, and what each exists for.

mod clean_first;
mod cold_and_hot;
mod ghosts;
mod lirs_wsr;
mod outside;
mod purpose;
mod weights;

use std::collections::BTreeMap;

use crate::support::{BLOCK, Param, State, parse, run, spec};

/// The shares of a read and a program in their sum, at the default 20 and 200 microseconds.
const READ: f64 = 20.0 / 220.0;
const PROGRAM: f64 = 200.0 / 220.0;

/// What a model knows of each page.
type ByPage<T> = BTreeMap<u64, T>;

/// The erase count that the test disk reports by default.
fn wear(page: u64) -> u64 {
    page / BLOCK * 7 % 5
}

fn oldest_clean(pages: &[u64], state: &State) -> Option<u64> {
    pages.iter().copied().find(|&page| !state.is_dirty(page))
}

/// The first of the pages with the lowest key.
fn lowest<K: PartialOrd>(pages: &[u64], key: impl Fn(u64) -> K) -> u64 {
    let lower = |best, page| if key(page) < key(best) { page } else { best };
    pages.iter().copied().reduce(lower).expect("there is a candidate")
}

/// The `window` oldest pages, or all if there are fewer.
fn oldest(pages: &[u64], window: usize) -> &[u64] {
    &pages[..window.min(pages.len())]
}

/// Who `policy` evicts on a trace such as `"r1 w2"`.
fn victims(policy: &str, frames: u32, params: &[Param], trace: &str) -> Vec<u64> {
    run(spec(policy, frames, params), &parse(trace)).victims
}
