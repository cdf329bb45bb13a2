//! Wearing devices out.

use flashlab::Simulation;
use flashlab::result::Lifetime;

use crate::support::{assert_says, config, refusal, simulation};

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
fn an_estimate_is_within_a_tenth_of_the_full_run_and_says_what_it_is() {
    let mostly_static = "workload.pattern=hot-cold workload.hot_share=1";
    for settings in [
        "".to_owned(),
        "nand.endurance_spread=0.1 nand.bad_blocks=0.03".into(),
        "workload.pattern=hot-cold".into(),
        mostly_static.into(),
        format!("{mostly_static} ftl.wear_levelling=static"),
        format!("{mostly_static} ftl.wear_levelling=none"),
        format!("{mostly_static} ftl.kind=block"),
        "ftl.kind=fast".into(),
    ] {
        let settings = format!("nand.endurance=1000 {settings}");
        let estimated =
            Simulation::new(config(&format!("{SMALL} {settings} lifetime.estimate=true")))
                .lifetime()
                .unwrap();
        assert_says(&estimated.warnings.concat(), &["estimate"]);
        let (estimate, truth) = (estimated.lifetime.unwrap(), life(&settings));
        assert!(estimate.estimated && estimate.end.is_none() && !truth.estimated);
        let ratio = estimate.first_block.drive_writes / truth.first_block.drive_writes;
        assert!((ratio - 1.0).abs() < 0.1, "{settings}: {ratio}");
    }
}

/// The estimate as a share of the full run, and its warnings.
fn estimate_against_full_run(settings: &str) -> (f64, String) {
    let config = config(&format!("{SMALL} {settings} lifetime.estimate=true"));
    let result = Simulation::new(config).lifetime().unwrap();
    let estimate = result.lifetime.unwrap().first_block.drive_writes;
    (estimate / life(settings).first_block.drive_writes, result.warnings.concat())
}

#[test]
fn an_estimate_under_skew_is_close_or_says_that_it_is_rough() {
    let tiny = "ftl.capacity=1MiB nand.pages_per_block=8 nand.endurance=1000";
    let mut misleading = Vec::new();
    for kind in ["page", "block", "bast", "fast"] {
        for levelling in ["none", "dynamic", "static"] {
            for pattern in [
                "uniform",
                "zipf",
                "zipf workload.zipf=2",
                "hot-cold workload.hot_share=0.9999 workload.hot_pages=0.05",
            ] {
                let settings = format!(
                    "{tiny} ftl.kind={kind} ftl.wear_levelling={levelling} workload.pattern={pattern}"
                );
                let (ratio, warnings) = estimate_against_full_run(&settings);
                let is_rough = warnings.contains("rough");
                assert!(!is_rough || levelling == "none" || pattern != "uniform", "{settings}");
                if !is_rough && (ratio - 1.0).abs() > 0.1 || !(0.5..2.0).contains(&ratio) {
                    misleading.push(format!("{settings}: {ratio}"));
                }
            }
        }
    }
    assert!(misleading.is_empty(), "{misleading:#?}");
}

#[test]
fn an_estimate_refuses_failure_rates() {
    for key in ["nand.program_failures", "nand.erase_failures"] {
        let settings = format!("{SMALL} {key}=0.0001 lifetime.estimate=true");
        assert_says(&refusal(simulation(&settings, "").lifetime()), &[key, "--estimate"]);
    }
}

#[test]
fn an_estimate_waits_for_the_warm_up() {
    let (ratio, warnings) = estimate_against_full_run("nand.endurance=1000 replay.warmup=200000");
    assert!((ratio - 1.0).abs() < 0.05 && warnings.contains("estimate"), "{ratio}");
    let too_long = format!("{SMALL} nand.endurance=20 replay.warmup=200000 lifetime.estimate=true");
    assert_says(&refusal(simulation(&too_long, "").lifetime()), &["wore out", "replay.warmup"]);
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
