//! The misses that other people's implementations count on one trace, with 200 and 500 frames.

use flashlab_buffer::ParamValue::Real;

use crate::support::{Param, portable, run, spec};

fn assert_misses(policy: &str, params: &[Param], expected: [u64; 2], tolerance: f64) {
    for (frames, theirs) in [200, 500].into_iter().zip(expected) {
        let ours = run(spec(policy, frames, params), &portable()).counters().misses;
        let close = ours.abs_diff(theirs) as f64 <= tolerance * theirs as f64;
        assert!(close, "{policy} with {frames} frames: {ours} against {theirs}");
    }
}

/// From libCacheSim 0.3.5, with object sizes ignored.
#[test]
fn the_counts_are_those_of_libcachesim() {
    assert_misses("fifo", &[], [46463, 33582], 0.0);
    assert_misses("lru", &[], [45319, 30450], 0.0);
    assert_misses("lfu", &[], [38721, 25205], 0.0);
    assert_misses("clock", &[], [44506, 29355], 0.0);
    assert_misses("sieve", &[], [37669, 24083], 0.0);
    assert_misses("2q", &[], [40324, 27267], 0.0);
    assert_misses("arc", &[], [39902, 26674], 0.0);
    assert_misses("lru-k", &[("history", Real(0.0))], [38140, 24922], 0.0);
    assert_misses("s3-fifo", &[], [38455, 25116], 0.003);
}

/// From the simulator of github.com/ben-manes/caffeine at ccef95542. Its CAR and CART were given a
/// real-valued target, its LIRS an unbounded stack, and its CLOCK-Pro one ghost for each frame.
#[test]
fn the_counts_are_those_of_caffeine() {
    assert_misses("car", &[], [39338, 26105], 0.0);
    assert_misses("cart", &[], [39274, 26004], 0.0);
    assert_misses("lirs", &[], [40310, 25992], 0.0);
    assert_misses("clock-pro", &[], [39166, 25242], 0.001);
    assert_misses("s3-fifo", &[], [38492, 25160], 0.001);
    assert_misses("w-tinylfu", &[], [37001, 23128], 0.015);
}

/// From github.com/itodnerd/WATT-simulate at 2262572, which draws other pages.
#[test]
fn lean_evict_is_within_one_percent_of_the_watt_simulator() {
    assert_misses("lean-evict", &[], [46054, 32265], 0.01);
}

/// From github.com/sylab/cacheus at 1eec63c, given our random numbers and weights of 64 bits. Its
/// LeCaR was made to take the least recently used page among equal counts.
#[test]
fn lecar_and_cacheus_equal_their_authors_code() {
    assert_misses("lecar", &[], [40580, 23986], 0.0);
    assert_misses("cacheus", &[], [37288, 23568], 0.0);
}

/// From github.com/CMU-CORGI/LHD at 806ef46, with the choices that lhd declares. It draws other pages.
#[test]
fn lhd_is_within_one_percent_of_its_authors_code() {
    assert_misses("lhd", &[], [41355, 26526], 0.01);
}
