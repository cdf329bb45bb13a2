//! Wearing devices out.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use flashlab::result::Lifetime;
use flashlab::{Error, Simulation, Stage};

use crate::support::{assert_says, config, refusal, run, simulation};

const SMALL: &str = "buffer.policy=none nand.pages_per_block=16 ftl.capacity=2MiB ftl.over_provisioning=0.25 workload.write_ratio=1";

fn life(settings: &str) -> Lifetime {
    Simulation::new(config(&format!("{SMALL} {settings}"))).lifetime().unwrap().lifetime.unwrap()
}

#[test]
fn sequential_writes_use_all_of_the_endurance() {
    let life = life("nand.endurance=100 workload.pattern=sequential lifetime.daily_writes=1MiB");
    let (first, end) = (life.first_block, life.end.unwrap());
    assert!(first.endurance_used > 0.97 && end.endurance_used >= first.endurance_used, "{first:?}");
    assert!((first.drive_writes / (1.25 * 100.0) - 1.0).abs() < 0.03, "{first:?}");
    assert_eq!(first.host_bytes_written as f64, first.drive_writes * f64::from(2 << 20));
    assert_eq!(first.years, Some(first.drive_writes * 2.0 / 365.25));
    assert_eq!(first.dwpd, first.drive_writes / (5.0 * 365.25));
}

#[test]
fn every_ftl_ends_read_only_with_all_its_data() {
    for kind in ["page", "block", "bast", "fast", "sast", "dftl"] {
        for buffer in ["none", "lru", "bplru"] {
            let settings = format!(
                "{SMALL} ftl.kind={kind} buffer.policy={buffer} buffer.pages=20 nand.endurance=30 nand.endurance_spread=0.2 workload.write_ratio=0.7"
            );
            let result = simulation(&settings, "").lifetime().unwrap();
            let life = result.lifetime.unwrap();
            assert!(
                life.end.unwrap().host_bytes_written > life.first_block.host_bytes_written,
                "{settings}"
            );
            assert!(result.nand.bad_blocks > 1, "{settings}");
        }
    }
}

#[test]
fn a_timed_trace_gives_the_daily_volume() {
    let trace = "0,0,2048,w,0.0\n0,4,2048,w,1.0\n0,8,4096,w,2.0\n0,0,2048,r,3.0\n";
    let result = simulation("buffer.policy=none nand.endurance=5", trace).lifetime().unwrap();
    assert_eq!(result.lifetime.unwrap().bytes_per_day, Some(8192.0 / 4.0 * 86_400.0));
    assert_eq!(result.trace.requests, 4);
}

#[test]
fn a_run_that_can_wear_nothing_out_is_refused() {
    let says = |settings, trace, parts: &[&str]| {
        assert_says(&refusal(simulation(settings, trace).verify(false).lifetime()), parts)
    };
    says("", "R 1 R 2", &["no writes"]);
    says("workload.write_ratio=0", "", &["no writes"]);
    says("", "W 1 W 2", &["stay in the buffer", "buffer.pages"]);
    says("ftl.kind=none", "W 1", &["ftl.kind"]);
    says("buffer.policy=opt", "W 1", &["future"]);
}

#[test]
fn the_lifetime_of_a_trace_on_an_auto_capacity_has_a_warning() {
    let warns = |settings: &str| {
        let settings = format!("buffer.policy=none nand.endurance=5 {settings}");
        let result = simulation(&settings, "W 1 W 2").lifetime().unwrap();
        result.warnings.concat().contains("`ftl.capacity` is `auto`")
    };
    assert!(warns("") && !warns("ftl.capacity=1MiB"));
}

#[test]
fn the_request_that_meets_the_end_takes_its_time_too() {
    for kind in ["page", "block", "bast", "fast", "sast", "dftl"] {
        let settings = format!(
            "buffer.policy=none ftl.kind={kind} ftl.capacity=1MiB nand.endurance=20 timing.enabled=true"
        );
        let time = simulation(&settings, "").lifetime().unwrap().time;
        assert_eq!(time.elapsed_us, Some(time.busy_us), "{kind}");
    }
}

fn warnings_of(settings: &str, trace: &str) -> String {
    simulation(&format!("ftl.capacity=4MiB nand.endurance=20 {settings}"), trace)
        .lifetime()
        .unwrap()
        .warnings
        .join("\n")
}

#[test]
fn settling_a_device_spends_none_of_its_life() {
    for kind in ["page", "bast"] {
        let [full, steady] = ["full", "steady"].map(|start| {
            life(&format!("ftl.kind={kind} nand.endurance=40 replay.precondition={start}"))
                .first_block
        });
        assert!(steady.drive_writes > 0.85 * full.drive_writes, "{kind}: {steady:?}, {full:?}");
    }
    let settled = run(&format!("{SMALL} replay.precondition=steady workload.requests=1"), "");
    assert!(settled.wear.unwrap().total.mean > 1.0, "a run still finds the device worn");
}

#[test]
fn writes_that_fit_in_the_spare_space_earn_a_warning_unless_the_start_is_steady() {
    let warns = |settings: &str, pages: u32| {
        let trace: String = (0..pages).map(|page| format!("W {page} R {} ", page + 900)).collect();
        warnings_of(&format!("buffer.policy=none {settings}"), &trace).contains("\"steady\"")
    };
    // The chip has three spare blocks of 64 pages.
    assert!(warns("", 191) && !warns("", 192));
    assert!(!warns("replay.precondition=steady", 10) && !warns("ftl.kind=bast", 10));
    let repeated = run("ftl.capacity=4MiB buffer.policy=none replay.repeat=500", "W 1 W 2");
    assert_says(&repeated.warnings.concat(), &["spare space", "\"steady\""]);
}

#[test]
fn trims_after_steady_earn_a_warning_until_the_warm_up_has_settled_them() {
    let trimming = format!(
        "{SMALL} replay.precondition=steady workload.trim_ratio=0.2 workload.requests=4000"
    );
    let warns =
        |more| run(&format!("{trimming} {more}"), "").warnings.concat().contains("without trims");
    assert!(warns("") && !warns("replay.warmup=3000") && !warns("workload.trim_ratio=0"));
}

#[test]
fn a_short_trace_is_said_to_be_replayed_and_a_buffer_to_keep_writes_from_flash() {
    let settings = "ftl.capacity=4MiB nand.endurance=20 buffer.pages=1";
    let result = simulation(settings, "W 0 W 0 W 0 W 0 W 1 W 1 W 1 W 1").lifetime().unwrap();
    let life = result.lifetime.unwrap();
    assert_eq!(life.passes, Some(life.first_block.host_bytes_written as f64 / 16_384.0));
    assert_eq!(life.touched_share, Some(2.0 / 2048.0));
    assert!((life.absorbed_share.unwrap() - 0.75).abs() < 0.001);
    assert_says(
        &result.warnings.concat(),
        &["touches only 0.098%", "75% of the bytes written never"],
    );
}

#[test]
fn padding_does_not_count_as_written_bytes_that_reached_flash() {
    let padded =
        "ftl.capacity=1MiB ftl.kind=bast nand.endurance=5 buffer.policy=bplru buffer.pages=1";
    let life = simulation(padded, "W 0 W 0 W 0 W 0 W 64 W 64 W 64 W 64").lifetime().unwrap();
    assert!(life.buffer.unwrap().padding_writes > 0);
    assert!((life.lifetime.unwrap().absorbed_share.unwrap() - 0.75).abs() < 0.02);
}

#[test]
fn writes_that_fill_a_small_part_of_each_page_earn_a_warning() {
    let warnings = |size| warnings_of(&format!("buffer.policy=none workload.size={size}"), "");
    assert_says(&warnings("512"), &["page of 2KiB", "4.0 bytes"]);
    assert!(!warnings("2KiB").contains("whole pages"));
}

#[test]
fn one_long_pause_earns_a_warning_unless_the_daily_volume_is_given() {
    let trace = |last: u32| {
        format!("0,0,2048,w,0.0\n0,4,2048,w,1.0\n0,8,2048,w,2.0\n0,0,2048,w,{last}.0\n")
    };
    let warns = |more, last| {
        warnings_of(&format!("buffer.policy=none {more}"), &trace(last)).contains("pause")
    };
    assert!(warns("", 100) && !warns("", 3) && !warns("lifetime.daily_writes=1MiB", 100));
}

#[test]
fn flushes_are_named_when_they_make_the_buffers_size_idle() {
    let warns =
        |more| warnings_of(&format!("buffer.pages=64 {more}"), "").contains("flushes empty");
    assert!(warns("workload.flush_every=2") && !warns("workload.flush_every=200"));
    assert!(!warns("workload.flush_every=2 buffer.on_flush=ignore"));
}

#[test]
fn a_life_that_is_stopped_gives_what_it_has_and_says_that_it_is_unfinished() {
    let stopped_at = |stage: Stage| {
        let stop = Arc::new(AtomicBool::new(false));
        let simulation = simulation(SMALL, "").stop_when(Arc::clone(&stop));
        simulation
            .on_progress(move |now| _ = stop.fetch_or(now.stage == stage, Ordering::Relaxed))
            .lifetime()
    };
    assert!(matches!(stopped_at(Stage::Preconditioning), Err(Error::Cancelled)));
    let result = stopped_at(Stage::Replaying).unwrap();
    let life = result.lifetime.unwrap();
    assert!(life.unfinished && life.end.is_none());
    assert_eq!(life.first_block.host_bytes_written, result.ftl.writes * 2048);
    assert_says(&result.warnings.concat(), &["unfinished"]);
}
