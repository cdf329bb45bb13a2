//! Timing against arithmetic and queueing theory.

use super::*;

const CHIP_FTLS: [&str; 7] = ["page", "block", "bast", "fast", "sast", "dftl", "none"];
const BUFFERS: [&str; 3] =
    ["buffer.policy=none", "", "device_buffer.policy=bplru device_buffer.pages=48"];

fn counts(result: RunResult) -> RunResult {
    let mut counts = result;
    let busy_us = counts.time.busy_us;
    (counts.config, counts.time, counts.latency, counts.energy, counts.warnings) =
        Default::default();
    counts.time.busy_us = busy_us;
    counts
}

#[test]
fn timing_never_changes_a_count() {
    for ftl in CHIP_FTLS.into_iter().chain(["flash-cache"]) {
        for buffers in BUFFERS {
            let stack = format!(
                "{MIXED} ftl.kind={ftl} {buffers} nand.channels=2 nand.dies_per_channel=2 \
                 workload.rate=500 replay.warmup=100"
            );
            let untimed = counts(simulation(&stack).run().unwrap());
            for timing in [
                "timing.arrival=closed timing.queue_depth=8",
                "timing.bus=9MB/s",
                "timing.scheduler=reads-first nand.suspend=5us timing.write_cache=8KiB \
                 timing.link=1GB/s timing.controller=1us ftl.flash-cache.lazy_fill=true",
            ] {
                assert_eq!(
                    counts(timed(&format!("{stack} {timing}"))),
                    untimed,
                    "{stack} {timing}"
                );
            }
        }
    }
}

#[test]
fn a_thread_of_its_own_changes_no_answer() {
    let [apart, together] = [false, true].map(|is_together| {
        let (hear, answers) = std::sync::mpsc::channel();
        let settings = "timing.enabled=true timing.queue_depth=8 nand.channels=2 replay.warmup=500";
        let simulation = simulation(&format!("{MIXED} {settings} workload.requests=20500"))
            .on_answer(move |request| hear.send(*request).unwrap());
        let simulation = if is_together { simulation.on_this_thread(|| {}) } else { simulation };
        (simulation.run().unwrap(), answers.try_iter().collect::<Vec<_>>())
    });
    assert_eq!(apart.1.len(), 20_000);
    assert!(apart == together);
}

#[test]
fn one_die_at_queue_depth_one_is_never_idle() {
    for ftl in CHIP_FTLS {
        for buffers in BUFFERS {
            let stack =
                format!("{MIXED} ftl.kind={ftl} {buffers} replay.warmup=500 replay.repeat=2");
            let time = timed(&stack).time;
            assert!(time.busy_us > 0.0);
            assert_eq!(
                (time.elapsed_us, time.die_utilisation),
                (Some(time.busy_us), Some(1.0)),
                "{stack}"
            );
        }
    }
}

#[test]
fn poisson_reads_on_one_die_wait_as_in_an_m_d_1_queue() {
    const SERVICE_US: f64 = 20.0;
    for load in [0.3, 0.5, 0.8] {
        let result = timed(&format!(
            "buffer.policy=none ftl.capacity=1MiB workload.write_ratio=0 workload.requests=1e6 \
             workload.rate={}",
            load / SERVICE_US * 1e6
        ));
        let wait_us = load * SERVICE_US / (2.0 * (1.0 - load));
        assert_near(reads(&result).mean_us - SERVICE_US, wait_us, 0.03);
        assert_near(result.time.die_utilisation.unwrap(), load, 0.01);
        assert!(!result.warnings.concat().contains("outrun"));
    }
}

#[test]
fn full_merges_show_in_the_write_tail_of_bast() {
    const FULL_MERGE_US: f64 = 64.0 * (20.0 + 200.0) + 2.0 * 1500.0;
    // Every block has a log block of its own, so one write in 64 meets a full one.
    let device = "ftl.kind=bast ftl.capacity=1MiB ftl.log_blocks=8 buffer.policy=none \
                  workload.write_ratio=1 workload.requests=20000";
    let random = timed(device);
    assert_eq!((writes(&random).p50_us, writes(&random).p99_us), (200.0, 200.0 + FULL_MERGE_US));
    let merging_us = random.ftl.full_merges as f64 * FULL_MERGE_US;
    assert_near(writes(&random).mean_us, 200.0 + merging_us / 20_000.0, 1e-9);

    let sequential = timed(&format!("{device} workload.pattern=sequential"));
    assert_eq!(writes(&sequential).max_us, 200.0 + 1500.0, "a switch merge is one erase");
}

#[test]
fn writes_stripe_over_the_dies_until_the_bus_is_full() {
    for ftl in ["page", "dftl"] {
        let device = format!(
            "ftl.kind={ftl} ftl.capacity=32MiB replay.precondition=empty buffer.policy=none \
             workload.pattern=sequential workload.write_ratio=1 workload.requests=8000 \
             nand.dies_per_channel=8 timing.queue_depth=32"
        );
        assert_near(timed(&device).time.iops.unwrap(), 8.0 / 200e-6, 0.01);
        let limited = timed(&format!("{device} timing.bus=20MB/s")).time;
        assert_near(limited.bytes_per_second.unwrap(), 20e6, 0.01);
        assert_near(limited.bus_utilisation.unwrap(), 1.0, 0.01);
    }
}

#[test]
fn the_pages_of_one_request_overlap_on_different_dies() {
    let result = timed(
        "buffer.policy=none ftl.capacity=32MiB replay.precondition=empty nand.channels=4 \
         workload.size=16KiB workload.write_ratio=1 workload.requests=100",
    );
    assert_eq!((writes(&result).mean_us, writes(&result).max_us), (400.0, 400.0));
}

#[test]
fn a_hit_waits_for_a_fetch_in_flight_and_the_last_write_back_is_no_request() {
    let requests = [('R', 1, 0), ('R', 1, 5), ('R', 1, 50), ('W', 1, 60)];
    let result = timed_trace("buffer.policy=lru", requests);
    assert_eq!(reads(&result).mean_us, (20.0 + 15.0 + 0.0) / 3.0);
    assert_eq!((writes(&result).max_us, result.time.elapsed_us), (0.0, Some(260.0)));
    assert_eq!(result.time.iops, Some(4e6 / 260.0));
}

#[test]
fn speed_up_repeats_and_the_warm_up_shape_the_elapsed_time() {
    let elapsed = |settings| {
        timed_trace(settings, (0..10).map(|step| ('R', step, 7000 + 1000 * step))).time.elapsed_us
    };
    assert_eq!(elapsed(""), Some(9020.0));
    assert_eq!(elapsed("timing.speed_up=4"), Some(2270.0));
    assert_eq!(elapsed("replay.repeat=3"), Some(29_020.0));
    assert_eq!(elapsed("replay.warmup=6"), Some(3020.0));
    assert_eq!(elapsed("timing.arrival=closed"), Some(200.0));
    assert_eq!(elapsed("ftl.capacity=1MiB"), Some(9020.0));
}

#[test]
fn latencies_stay_exact_through_thousands_of_years() {
    const YEAR_US: u64 = 365 * 86_400 * 1_000_000;
    let result = timed_trace("replay.repeat=2000", [('R', 0, 0), ('R', 1, YEAR_US)]);
    assert_near(result.time.elapsed_us.unwrap(), 3999.0 * YEAR_US as f64, 1e-12);
    assert_eq!((reads(&result).mean_us, reads(&result).max_us), (20.0, 20.0));
    assert!(result.latency.unwrap().history.time_us.len() <= 128);
}
