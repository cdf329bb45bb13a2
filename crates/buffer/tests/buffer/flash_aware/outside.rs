//! Counts that other people's implementations give on one trace.
//!
//! They were taken from github.com/itodnerd/WATT-simulate and github.com/ggustavo/SNK-DB.
//! Write-backs include the pages that are dirty at the end.

use flashlab_buffer::ParamValue::{Real, Share};
use flashlab_buffer::{BufferCounters, BufferSpec};

use crate::support::{portable, run, spec};

/// `expected` is the misses and the write-backs.
fn assert_counts(spec: BufferSpec, expected: [u64; 2], tolerance: f64) {
    let label = format!("{} with {} frames", spec.policy.name(), spec.frames);
    let BufferCounters { misses, write_backs, .. } = run(spec, &portable()).counters();
    for (ours, theirs) in [misses, write_backs].into_iter().zip(expected) {
        let close = ours.abs_diff(theirs) as f64 <= tolerance * theirs as f64;
        assert!(close, "{label}: {:?} against {expected:?}", [misses, write_backs]);
    }
}

#[test]
fn cflru_and_lru_wsr_equal_the_watt_simulator() {
    let quarter = [("window", Share(0.25))];
    assert_counts(spec("cflru", 64, &[]), [54487, 16779], 0.0);
    assert_counts(spec("cflru", 512, &[]), [28195, 9430], 0.0);
    assert_counts(spec("cflru", 64, &quarter), [54541, 17059], 0.0);
    assert_counts(spec("cflru", 512, &quarter), [28909, 10507], 0.0);
    assert_counts(spec("lru-wsr", 64, &[]), [54555, 17064], 0.0);
    assert_counts(spec("lru-wsr", 512, &[]), [28974, 10619], 0.0);
}

/// The two draw different samples, so they cannot be equal.
#[test]
fn watt_is_within_one_percent_of_its_authors_simulator() {
    for (frames, write_weight, expected) in [
        (64, 0.0, [51884, 16181]),
        (64, 1.0, [51711, 15902]),
        (64, 4.0, [51941, 15792]),
        (512, 0.0, [25666, 8889]),
        (512, 1.0, [25577, 8531]),
        (512, 4.0, [25631, 8301]),
    ] {
        let params = [("write_weight", Real(write_weight))];
        assert_counts(spec("watt", frames, &params), expected, 0.01);
    }
}

/// SNK-DB's cold list must exceed its minimum of half the buffer, so ours is set one page higher.
#[test]
fn ad_lru_equals_snk_db() {
    for (frames, expected) in [(64, [52381, 15685]), (512, [30660, 9190])] {
        let min_cold = Share(f64::from(frames / 2 + 1) / f64::from(frames));
        assert_counts(spec("ad-lru", frames, &[("min_cold", min_cold)]), expected, 0.0);
    }
}

/// SNK-DB was run with two constants changed: its target starts at 0 instead of half the buffer,
/// and its costs, 1 to 128, are scaled to sum to 1.
#[test]
fn casa_equals_snk_db() {
    for (frames, expected) in [(64, [54145, 16216]), (512, [27456, 8210])] {
        let mut casa = spec("casa", frames, &[]);
        (casa.read_ns, casa.program_ns) = (1, 128);
        assert_counts(casa, expected, 0.0);
    }
}

/// SNK-DB's costs are 1 for a clean page and 18 for a dirty one.
#[test]
fn llru_and_am_lru_equal_snk_db() {
    for (policy, frames, expected) in [
        ("llru", 64, [49687, 14819]),
        ("llru", 512, [24720, 7430]),
        ("am-lru", 64, [49507, 14888]),
        ("am-lru", 512, [23772, 7383]),
    ] {
        let mut spec = spec(policy, frames, &[]);
        (spec.read_ns, spec.program_ns) = (1, 18);
        assert_counts(spec, expected, 0.0);
    }
}
