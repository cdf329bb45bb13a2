//! Write amplification against theory, and what is known to lower it.

use flashlab_core::LogicalPage;
use flashlab_ftl::{FtlSpec, GcVictim};

use super::{Drive, assert_near, chip, skewed, spec, uniform};

const PAGES: u64 = 1 << 16;

/// A page survives one round of the log with probability `u = exp(-a (1 - u))`, where `a` is
/// physical over logical space. Then each victim frees `1 - u` of a block.
fn fifo_theory(a: f64) -> f64 {
    1.0 / (1.0 - (0..1000).fold(0.0, |u: f64, _| (-a * (1.0 - u)).exp()))
}

fn under_uniform_writes(gc_victim: GcVictim, over_provisioning: f64) -> f64 {
    let spec = FtlSpec { gc_victim, ..spec(PAGES, over_provisioning) };
    Drive::full(&spec, &chip(64)).amplification(3, uniform(PAGES))
}

fn under_skew(spec: FtlSpec) -> f64 {
    Drive::full(&spec, &chip(32)).amplification(16, skewed(spec.logical_pages))
}

#[test]
fn greedy_fifo_and_random_match_their_closed_forms() {
    for spare in [0.25, 0.5] {
        let (a, k) = (1.0 + spare, 1.0 + 1.0 / 128.0);
        assert_near(under_uniform_writes(GcVictim::Greedy, spare), fifo_theory(k * a) / k, 0.02);
        assert_near(under_uniform_writes(GcVictim::Fifo, spare), fifo_theory(a), 0.02);
        assert_near(under_uniform_writes(GcVictim::Random, spare), a / (a - 1.0), 0.02);
    }
}

#[test]
fn under_uniform_writes_no_rule_beats_greedy() {
    let rules = [GcVictim::Greedy, GcVictim::CostBenefit, GcVictim::DChoices, GcVictim::Random];
    let measured = rules.map(|rule| under_uniform_writes(rule, 0.125));
    assert!(measured.is_sorted(), "{measured:?}");
}

#[test]
fn sequential_writes_copy_nothing() {
    assert_eq!(Drive::full(&spec(4096, 0.07), &chip(64)).amplification(2, (0..4096).cycle()), 1.0);
}

#[test]
fn trimmed_space_lowers_write_amplification_as_spare_space_does() {
    let (used, mut drive) = (PAGES * 3 / 4, Drive::full(&spec(PAGES, 0.125), &chip(64)));
    let untrimmed = drive.amplification(3, uniform(used));
    drive.0.trim(LogicalPage(used), PAGES - used).unwrap();
    let trimmed = drive.amplification(2, uniform(used));
    assert!(trimmed < untrimmed / 2.0, "{trimmed} against {untrimmed}");
    assert_near(trimmed, under_uniform_writes(GcVictim::Greedy, 0.5), 0.02);
}

#[test]
fn separating_hot_from_cold_lowers_write_amplification_under_skew() {
    let mixed = spec(PAGES / 4, 0.125);
    let separate = under_skew(FtlSpec { separate_hot_writes: true, ..mixed.clone() });
    let mixed = under_skew(mixed);
    assert!(separate < 0.9 * mixed, "{separate} against {mixed}");
}

#[test]
fn separating_copies_lowers_it_under_skew_and_more_so_with_cost_benefit() {
    let mixed = spec(PAGES / 4, 0.125);
    let separate = FtlSpec { separate_gc_writes: true, ..mixed.clone() };
    let by_age = FtlSpec { gc_victim: GcVictim::CostBenefit, ..separate.clone() };
    let [mixed, separate, by_age] = [mixed, separate, by_age].map(under_skew);
    assert!(separate < 0.95 * mixed && by_age < 0.95 * separate, "{mixed} {separate} {by_age}");
}
