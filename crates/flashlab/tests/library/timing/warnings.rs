//! Timed results that would mislead.

use super::*;

fn warns(result: &RunResult, of: &str) -> bool {
    result.warnings.iter().any(|warning| warning.contains(of))
}

#[test]
fn arrivals_that_outrun_the_device_are_named() {
    let reads_every = |gap_us: u64| timed_trace("", (0..1000).map(|step| ('R', 0, step * gap_us)));
    assert!(warns(&reads_every(18), "outrun"));
    assert!(!warns(&reads_every(20), "outrun"));
}

#[test]
fn the_cause_of_a_backlog_is_named() {
    let writes =
        "buffer.policy=none ftl.capacity=64MiB workload.write_ratio=1 workload.requests=4000";
    let empty = "replay.precondition=empty nand.dies_per_channel=8 workload.rate=20000";
    let collecting = "replay.precondition=steady ftl.over_provisioning=0.25";
    let folding = "replay.precondition=empty nand.bits_per_cell=2 ftl.slc_cache.size=1MiB \
        ftl.slc_cache.when_full=fold";
    for (settings, cause) in [
        (format!("{empty} nand.dies_per_channel=2"), "dies are the limit: raise `nand.channels`"),
        (format!("{empty} timing.bus=20MB/s"), "buses are the limit"),
        (format!("{empty} timing.link=20MB/s"), "link is the limit"),
        (format!("{empty} ftl.kind=flash-cache ftl.flash-cache.size=1MiB"), "disk is the limit"),
        (format!("{empty} ftl.kind=none workload.pages=64"), "a few of them get most"),
        (format!("{collecting} workload.rate=3000"), "mostly collect garbage"),
        (format!("{collecting} nand.channels=32 workload.rate=15000"), "collection stalls"),
        (format!("{folding} workload.rate=20000"), "mostly fold the SLC cache"),
    ] {
        let result = timed(&format!("{writes} {settings}"));
        assert!(warns(&result, cause), "{settings}: {:?}", result.warnings);
    }
}

#[test]
fn reads_that_find_no_data_are_counted() {
    let requests = [('W', 0, 0), ('R', 0, 1000), ('R', 1, 2000), ('R', 2, 3000), ('R', 3, 4000)];
    assert!(warns(
        &timed_trace("replay.precondition=empty", requests),
        "75% of the reads found no"
    ));
    assert!(!warns(&timed_trace("replay.precondition=full", requests), "found no data"));
}

#[test]
fn an_estimate_says_when_it_has_dropped_the_timing() {
    let large =
        "timing.enabled=true ftl.capacity=256MiB lifetime.estimate=true lifetime.effort=1e6";
    let result = simulation(large).lifetime().unwrap();
    assert!(result.latency.is_none() && warns(&result, "has no latencies"));
}

#[test]
fn times_in_whole_seconds_are_named() {
    let reads_at =
        |tick_us: u64| timed_trace("", (0..1000).map(|step| ('R', 0, step / 10 * tick_us)));
    assert!(warns(&reads_at(1_000_000), "whole seconds"));
    assert!(!warns(&reads_at(1_000_001), "whole seconds"));
}

#[test]
fn keys_without_effect_are_named() {
    let requests = [('R', 0, 0), ('R', 0, 100)];
    assert!(warns(&timed_trace("timing.queue_depth=4", requests), "`timing.queue_depth` had no"));
    assert!(warns(
        &timed_trace("timing.enabled=false timing.bus=1GB/s", requests),
        "timing is off"
    ));
    assert!(warns(&timed_trace("nand.suspend=5us", requests), "`nand.suspend` had no"));
    assert!(!warns(&timed_trace("timing.speed_up=2", requests), "no effect"));

    let without_times = timed("workload.requests=10 timing.speed_up=2");
    assert!(warns(&without_times, "`timing.speed_up` had no"));
    assert_eq!(without_times.setting("timing.arrival").unwrap(), "closed");
}

#[test]
fn a_clock_that_runs_out_is_named() {
    let glacial = "buffer.policy=none timing.bus=1B/s nand.page_size=16MiB workload.write_ratio=0";
    assert!(warns(&timed(&format!("{glacial} workload.requests=2000")), "584 years"));
}

#[test]
fn requests_that_are_held_back_are_named_and_keep_their_arrival() {
    let flood = "buffer.policy=none workload.write_ratio=0 workload.size=2MiB workload.rate=1e12";
    let result = timed(&format!("{flood} workload.requests=4000"));
    assert!(warns(&result, "held back"));
    assert_eq!(result.time.elapsed_us, Some(result.time.busy_us));
    assert_near(reads(&result).max_us, result.time.busy_us, 1e-6);
}
