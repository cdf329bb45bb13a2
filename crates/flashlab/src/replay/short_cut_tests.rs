//! Every stack gives the same result with its short cuts and without them.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Length, Reading};
use crate::{Config, Error, RunResult, Simulation};

const FTLS: [&str; 8] = ["page", "dftl", "block", "bast", "fast", "sast", "flash-cache", "none"];

const TINY: &str = "nand.page_size=512 nand.pages_per_block=4 ftl.capacity=96KiB \
    ftl.flash-cache.size=32KiB ftl.dftl.cache=256 workload.requests=700 workload.pattern=hot-cold";

/// A run gets one of each row. Most keep it on the short cuts, and the others leave them at some point.
const VARIATIONS: [&[&str]; 8] = [
    &["", "", "timing.enabled=true"],
    &["", "", "workload.size=512:9,1536:1", "workload.size=256", "workload.size=512"],
    &["", "", "workload.trim_ratio=0.02 workload.flush_ratio=0.02"],
    &["", "", "", "buffer.page_size=1KiB workload.alignment=512", "buffer.fetch_on_write=true"],
    &["", "replay.warmup=37", "replay.repeat=2", "replay.precondition=empty"],
    &["", "ftl.wear_levelling=static ftl.wear_threshold=0.00003", "nand.channels=2"],
    &["", "", "", "", "nand.endurance=9", "nand.program_failures=0.001"],
    &["", "", "replay.addressing=wrap workload.pages=500"],
];

/// A device that wears out must do so at the same request.
fn outcome(settings: &str, short_cuts: bool, verify: bool) -> Result<RunResult, String> {
    let mut config = Config::default();
    for (key, value) in settings.split_whitespace().filter_map(|word| word.split_once('=')) {
        config.set(key, value).unwrap();
    }
    let simulation = Simulation::new(config).verify(verify).keep_block_wear(true);
    let mut prepared = simulation.prepare(Length::Finite).unwrap();
    prepared.stack_spec.nand.short_cuts = short_cuts;
    prepared.stack_spec.shape.short_cuts = short_cuts;
    let outcome = simulation.launch(prepared, Reading::OnDemand).and_then(|run| {
        assert_eq!(run.player.stack.shape.short_cuts, short_cuts, "{settings}");
        run.finish()
    });
    outcome.map_err(|error| match error {
        Error::WornOut { .. } => error.to_string(),
        error => panic!("{settings}: {error}"),
    })
}

/// Each policy over each FTL, with a device buffer, timing and other settings drawn anew for each.
#[test]
fn no_result_depends_on_the_short_cuts() {
    let (config, mut random) = (Config::default(), Xoshiro256PlusPlus::seed_from_u64(1));
    let policies: Vec<_> = config.policies().collect();
    let hosts = policies.iter().map(Some).chain([None; 8]);
    let (mut runs, mut finished) = (0, 0);
    for (host, ftl) in hosts.flat_map(|host| FTLS.map(|ftl| (host, ftl))) {
        let asks_wear = host.is_some_and(|host| host.asks_wear());
        let device = policies.choose(&mut random).filter(|_| random.random_bool(0.5));
        let device = device.filter(|device| !(device.needs_future() && asks_wear));
        let [host, device] =
            [host, device].map(|policy| policy.map_or("none", |policy| policy.name()));
        let variation = VARIATIONS.map(|row| *row.choose(&mut random).unwrap()).join(" ");
        let settings = format!(
            "{TINY} ftl.kind={ftl} buffer.policy={host} buffer.pages={} device_buffer.policy={device} \
             device_buffer.pages=7 seed={runs} {variation}",
            random.random_range(2..20),
        );
        let general = outcome(&settings, false, false);
        for verify in [false, true] {
            assert!(outcome(&settings, true, verify) == general, "verify={verify} {settings}");
        }
        (runs, finished) = (runs + 1, finished + u32::from(general.is_ok()));
    }
    assert!(finished > runs * 2 / 3, "only {finished} of {runs} runs had a result to compare");
}
