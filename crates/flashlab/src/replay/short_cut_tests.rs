//! Every stack gives the same result with its short cuts and without them.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{Length, Reading};
use crate::{Config, RunResult, Simulation};

const FTLS: [&str; 8] = ["page", "dftl", "block", "bast", "fast", "sast", "flash-cache", "none"];

const TINY: &str = "nand.page_size=512 nand.pages_per_block=4 ftl.capacity=96KiB \
    ftl.flash-cache.size=32KiB ftl.dftl.cache=256 workload.requests=700 workload.pattern=hot-cold";

/// The first choices of each keep a run on the short cuts. The others leave them at some point.
fn variations() -> impl Strategy<Value = String> {
    let choices: [&'static [&'static str]; 7] = [
        &["", "", "workload.size=512:9,1536:1", "workload.size=256", "workload.size=512"],
        &["", "", "workload.trim_ratio=0.02 workload.flush_ratio=0.02"],
        &["", "", "", "buffer.page_size=1KiB workload.alignment=512", "buffer.fetch_on_write=true"],
        &["", "replay.warmup=37", "replay.repeat=2", "replay.precondition=empty"],
        &["", "ftl.wear_levelling=static ftl.wear_threshold=0.00003", "nand.channels=2"],
        &["", "", "", "nand.endurance=9", "nand.program_failures=0.001"],
        &["", "", "replay.addressing=wrap workload.pages=500"],
    ];
    (choices.map(select), 0..1000)
        .prop_map(|(chosen, seed)| format!("{} seed={seed}", chosen.join(" ")))
}

fn outcome(settings: &str, short_cuts: bool, verify: bool) -> Result<RunResult, String> {
    let mut config = Config::default();
    for (key, value) in settings.split_whitespace().filter_map(|word| word.split_once('=')) {
        config.set(key, value).unwrap();
    }
    let simulation = Simulation::new(config).verify(verify).keep_block_wear(true);
    let mut prepared = simulation.prepare(Length::Finite).unwrap();
    prepared.stack_spec.nand.short_cuts = short_cuts;
    prepared.stack_spec.shape.short_cuts = short_cuts;
    let run = simulation.launch(prepared, Reading::OnDemand).unwrap();
    assert_eq!(run.player.stack.shape.short_cuts, short_cuts, "{settings}");
    run.finish().map_err(|error| match error {
        crate::Error::WornOut { .. } => error.to_string(),
        error => panic!("{settings}: {error}"),
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    })]

    /// Each policy over each FTL, with a device buffer, timing and other settings drawn anew for each.
    #[test]
    fn no_result_depends_on_the_short_cuts(
        draws in prop::collection::vec((variations(), 0..200_usize, any::<bool>(), 2..20), 1024),
    ) {
        let config = Config::default();
        let policies: Vec<_> = config.policies().collect();
        let hosts = policies.iter().map(Some).chain([None; 8]);
        let stacks = hosts.flat_map(|host| FTLS.map(|ftl| (host, ftl)));
        for ((host, ftl), (variation, device, timed, pages)) in stacks.zip(draws.iter().cycle()) {
            let asks_wear = host.is_some_and(|host| host.asks_wear());
            let device = policies.get(device / 2).filter(|device| !(device.needs_future() && asks_wear));
            let [host, device] = [host, device].map(|policy| policy.map_or("none", |policy| policy.name()));
            let settings = format!(
                "{TINY} ftl.kind={ftl} buffer.policy={host} buffer.pages={pages} device_buffer.policy={device} \
                 device_buffer.pages=7 timing.enabled={timed} {variation}"
            );
            let general = outcome(&settings, false, false);
            for verify in [false, true] {
                prop_assert!(outcome(&settings, true, verify) == general, "verify={verify} {settings}");
            }
        }
    }
}
