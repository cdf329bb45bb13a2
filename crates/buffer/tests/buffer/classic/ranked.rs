//! The policies that evict the page with the lowest score: lru, mru, lfu, lrfu, lru-k and opt.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use flashlab_buffer::ParamValue::{Count, Real};
use flashlab_core::Backend;

use crate::support::{Model, Pages, Rig, State, agrees_with_model, parse, run, skewed, spec};

/// Scores each resident page from the times of its references, and evicts the lowest.
struct Ranked<F> {
    score: F,
    times: BTreeMap<u64, Vec<usize>>,
    /// The evicted pages whose times are kept.
    remembered: Vec<u64>,
    memory: usize,
}

fn ranked<K, F: Fn(&[usize], &State) -> K>(memory: usize, score: F) -> Ranked<F> {
    Ranked { score, times: BTreeMap::new(), remembered: Vec::new(), memory }
}

impl<K: PartialOrd, F: Fn(&[usize], &State) -> K> Model for Ranked<F> {
    fn hit(&mut self, page: u64, state: &State) {
        self.times.entry(page).or_default().push(state.now);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        self.remembered.take_out(page);
        let key = |page| ((self.score)(&self.times[page], state), self.times[page].last());
        let scored = state.resident.iter().map(|page| (key(page), *page));
        let lowest = scored.min_by(|a, b| a.partial_cmp(b).unwrap()).map(|(_, page)| page);
        let victim = lowest.filter(|_| state.is_full());
        self.remembered.extend(victim);
        if self.remembered.len() > self.memory {
            self.times.remove(&self.remembered.remove(0));
        }
        self.hit(page, state);
        Vec::from_iter(victim)
    }

    fn remove(&mut self, page: u64) {
        self.times.remove(&page);
    }
}

fn last(times: &[usize]) -> usize {
    times[times.len() - 1]
}

#[test]
fn lru_and_its_limiting_cases_evict_the_least_recent() {
    let lru = |_| ranked(0, |times, _| last(times));
    agrees_with_model("lru", &[], lru);
    agrees_with_model("lrfu", &[("lambda", Real(1.0))], lru);
    agrees_with_model("lru-k", &[("k", Count(1))], lru);
}

#[test]
fn mru_evicts_the_most_recent() {
    agrees_with_model("mru", &[], |_| ranked(0, |times, _| Reverse(last(times))));
}

#[test]
fn lfu_and_its_limiting_case_evict_the_least_frequent() {
    let lfu = |_| ranked(0, |times, _| times.len());
    agrees_with_model("lfu", &[], lfu);
    agrees_with_model("lrfu", &[("lambda", Real(0.0))], lfu);
}

#[test]
fn lrfu_evicts_the_lowest_sum_of_weights() {
    for lambda in [0.001, 0.07] {
        let sum = |times: &[usize], state: &State| -> f64 {
            times.iter().map(|time| 0.5_f64.powf(lambda * (state.now - time) as f64)).sum()
        };
        agrees_with_model("lrfu", &[("lambda", Real(lambda))], |_| ranked(0, sum));
    }
}

#[test]
fn lru_k_evicts_the_oldest_kth_last_reference() {
    let kth_last =
        |k: usize| move |times: &[usize], _: &State| times.iter().rev().nth(k - 1).copied();
    agrees_with_model("lru-k", &[], |frames| ranked(frames, kth_last(2)));
    let params = [("k", Count(3)), ("history", Real(0.5))];
    agrees_with_model("lru-k", &params, |frames| ranked(frames / 2, kth_last(3)));
}

#[test]
fn opt_evicts_the_farthest_next_reference() {
    agrees_with_model("opt", &[], |_| {
        ranked(0, |times, state| {
            let page = state.trace[last(times)].1;
            let next = state.trace[state.now..].iter().position(|reference| reference.1 == page);
            (Reverse(next.unwrap_or(usize::MAX)), state.is_dirty(page))
        })
    });
}

#[test]
fn no_policy_has_fewer_misses_than_opt() {
    let trace = skewed(4, 4000, 300, 100);
    let least = run(spec("opt", 30, &[]), &trace).counters().misses;
    for policy in flashlab_buffer::policies() {
        let misses = run(spec(policy.name(), 30, &[]), &trace).counters().misses;
        assert!(misses >= least, "{} has {misses} misses, and opt {least}", policy.name());
    }
}

#[test]
fn opt_notices_a_future_that_is_not_the_trace() {
    let mut rig = Rig::new(Rig::foreseeing(spec("opt", 2, &[]), &parse("r1 r2 r1")));
    rig.step((false, 1));
    rig.step((false, 1));
    assert!(rig.buffer.check_invariants().unwrap_err().to_string().contains("future"));
}
