//! The flash-aware policies against their rules, and what each exists for.

mod clean_first;
mod cold_and_hot;
mod four_kinds;
mod ghosts;
mod lirs_wsr;
mod outside;
mod purpose;
mod weights;

use std::collections::BTreeMap;

use crate::support::{BLOCK, Param, Rig, State, parse, run, spec};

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

#[test]
fn the_lists_show_what_decides_the_next_victim() {
    for (policy, expected) in [
        ("cflru", "window (size 2): 2* 3 | working: 5 1"),
        ("cflru-e", "window (size 2): 4*(erases=2) 3 | working: 5 1"),
        ("dl-cflru-e", "clean: 5 1 | window (size 2): 4*(erases=2) 2*(erases=0) | other dirty:"),
        ("lru-wsr", "LRU: 4*(cold) 5 2*(cold) 1"),
        ("lirs-wsr", "S: 2*(LIR) 3(LIR hot) 5(HIR) 1(LIR hot) | Q: 5(HIR)"),
        ("gasa", "cold clean: | mixed: 4* 2* 3(hot) 1(hot,returned) | ghosts (limit 4): 5"),
        ("afapra", "cold: 2*(4) 5(1) | mixed (window 2): 3(2) 1(2) | ghosts (limit 4): 4"),
        ("llru", "cold clean: 1 | cold dirty: 4* 2* | hot clean: 3(2) | hot dirty:"),
        ("ad-lru", "cold (minimum 2): 4*(ref) 2*(ref) 1(ref) | hot: 3(ref)"),
        ("fapra", "mixed: 1 5 | fully dirty: 2* 4*"),
        ("watt", "by value (epoch 6): 5(0.033) 2*(0.040) 1(0.050) 3(0.500)"),
        ("pwbr", "working (size 2): 2*(writes=1,age=4) 3(writes=1,age=3) | hold (size 2): 5 1"),
    ] {
        let mut rig = Rig::new(spec(policy, 4, &[]));
        rig.play(&parse("w4 r1 w2 r3 r3 r5 r1"));
        assert_eq!(rig.lists(), expected, "{policy}");
    }
}
