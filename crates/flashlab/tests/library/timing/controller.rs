//! Reads first, suspension and the controller, against queueing theory and arithmetic.

use super::*;

/// One die and no collection: 10,000 reads of 20 us and 2,500 programs of 200 us a second.
const POISSON: &str = "buffer.policy=none ftl.kind=none workload.pages=1e7 workload.requests=4e5 \
    workload.rate=12500 workload.write_ratio=0.2 timing.scheduler=reads-first";
const READ_LOAD: f64 = 0.2;
const WRITE_LOAD: f64 = 0.5;

#[test]
fn reads_first_is_an_m_g_1_queue_with_two_priorities() {
    let residual_us = (READ_LOAD * 20.0 + WRITE_LOAD * 200.0) / 2.0;
    let read_wait_us = residual_us / (1.0 - READ_LOAD);
    let result = timed(POISSON);
    assert_near(reads(&result).mean_us - 20.0, read_wait_us, 0.03);
    assert_near(
        writes(&result).mean_us - 200.0,
        read_wait_us / (1.0 - READ_LOAD - WRITE_LOAD),
        0.03,
    );
}

#[test]
fn with_suspension_a_read_waits_for_other_reads_and_one_suspension_at_most() {
    let alone_us = 20.0 + READ_LOAD * 20.0 / (2.0 * (1.0 - READ_LOAD));
    let mean_us = |suspend| {
        reads(&timed(&format!("{POISSON} nand.suspend={suspend} nand.max_suspensions=1000")))
            .mean_us
    };
    assert_near(mean_us("0us"), alone_us, 0.01);
    let slow_us = mean_us("10us");
    assert!(alone_us + WRITE_LOAD * 10.0 * 0.8 < slow_us && slow_us < alone_us + 10.0, "{slow_us}");
}

#[test]
fn a_write_cache_hides_programs_but_does_not_make_the_chip_faster() {
    let cached = "buffer.policy=none ftl.capacity=64MiB replay.precondition=empty \
        workload.write_ratio=1 workload.requests=5000 timing.write_cache=1MiB timing.controller=10us";
    let light = timed(&format!("{cached} workload.rate=1000 workload.arrivals=fixed"));
    assert_eq!(writes(&light).max_us, 10.0);
    let closed = timed(cached);
    assert_eq!((writes(&closed).p50_us, closed.time.elapsed_us), (200.0, Some(1e6)));
}

#[test]
fn a_buffer_hit_takes_the_time_of_the_controller_and_the_link() {
    let settings = "buffer.policy=lru timing.controller=3us timing.link=1024MB/s";
    let result = timed_trace(settings, [('R', 1, 0), ('R', 1, 100), ('W', 1, 200)]);
    assert_eq!((reads(&result).max_us, reads(&result).mean_us), (25.0, 15.0));
    assert_eq!(writes(&result).max_us, 5.0);
}

#[test]
fn a_result_in_the_middle_of_a_run_disturbs_nothing() {
    let simulation = simulation(&format!(
        "{MIXED} timing.enabled=true timing.queue_depth=8 timing.scheduler=reads-first"
    ));
    let mut run = simulation.start().unwrap();
    run.step(1000).unwrap();
    assert_eq!(run.result().time.die_utilisation, Some(1.0));
    assert_eq!(run.finish().unwrap(), simulation.run().unwrap());
}

#[test]
fn a_flush_has_a_latency_of_its_own() {
    let result = timed("workload.requests=10 workload.write_ratio=1 workload.flush_every=1");
    let flush = result.latency.as_ref().unwrap().flush.as_ref().unwrap();
    assert_eq!((writes(&result).max_us, flush.mean_us), (0.0, 200.0));
}
