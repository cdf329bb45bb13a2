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
