//! Estimates of a lifetime, against the full runs that they stand for.

use flashlab::extend::core::member::Declaration;
use flashlab::result::Lifetime;
use flashlab::{Registry, Simulation};
use flashlab_ftl::{Leveller, leveller};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::{assert_says, config, refusal, simulation};

const ESTIMATE: &str = "lifetime.estimate=true";
const WRITES: &str = "buffer.policy=none workload.write_ratio=1";

fn life(simulation: Simulation) -> Lifetime {
    simulation.lifetime().unwrap().lifetime.unwrap()
}

/// The low end, the estimate and the high end, as multiples of `truth`.
fn against(estimate: &Lifetime, truth: f64) -> [f64; 3] {
    let (low, high) = (estimate.drive_writes_low.unwrap(), estimate.drive_writes_high.unwrap());
    [low, estimate.first_block.drive_writes, high].map(|drive_writes| drive_writes / truth)
}

/// A config with one of `sizes`, and the trace in `traces/` that it plays, if any.
fn draw(seed: u64, sizes: &[&str]) -> (String, Option<&'static str>) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let trace = ["sqlite.fio.xz", "ext4.fio.xz", "zipf.txt"].choose(&mut random).copied();
    let trace = trace.filter(|_| random.random_bool(0.3));
    let mut one_of = |choices: &[&str]| choices.choose(&mut random).unwrap().to_string();
    let mut settings = vec![format!("seed={seed} workload.write_ratio=1"), one_of(sizes)];
    let workloads = [
        "uniform",
        "zipf",
        "zipf workload.zipf=1.2",
        "hot-cold",
        "hot-cold workload.hot_share=0.99",
        "hot-cold workload.hot_share=1",
        "loop",
        "zones workload.zones=50/5,30/15,20/80 workload.size=2KiB:8,16KiB:2",
    ];
    let choices: [(&str, &[&str]); _] = [
        (
            "ftl.kind",
            &[
                "page",
                "page",
                "page",
                "page nand.pages_per_block=256",
                "page ftl.placement=sepbit",
                "page nand.page_size=8KiB ftl.mapping_unit=2KiB nand.pages_per_block=12 nand.planes=2 \
                 nand.bits_per_cell=3 ftl.slc_cache.share=1%",
                "dftl",
                "block",
                "bast",
                "fast",
                "sast",
            ],
        ),
        (
            "ftl.wear_levelling",
            &[
                "none",
                "dynamic",
                "dynamic",
                "dynamic",
                "static",
                "static",
                "static",
                "dual-pool",
                "bet",
                "lazy",
                "ubi",
                "random",
                "health",
            ],
        ),
        ("ftl.gc.victim", &["greedy", "greedy", "greedy", "fifo", "cost-benefit", "d-choices"]),
        ("ftl.gc.separate_copies", &["false", "true"]),
        ("ftl.over_provisioning", &["0.07", "0.15", "0.28"]),
        ("nand.endurance_spread", &["0", "0", "0.05", "0.1"]),
        ("replay.precondition", &["empty", "full", "full", "steady"]),
        ("replay.fill", &["1", "1", "0.7"]),
        ("buffer.policy", &["none", "lru buffer.pages=64"]),
        ("workload.pattern", &workloads),
    ];
    settings.extend(choices.map(|(key, values)| format!("{key}={}", one_of(values))));
    settings.extend(trace.map(|_| "replay.addressing=wrap".into()));
    (settings.join(" "), trace)
}

/// Compares the estimates of `count` random configs with their full runs, and returns how many were
/// within a tenth and how many ranges held the full run. Configs that needed no stand-in do not count.
fn compare(count: usize, first_seed: u64, sizes: &[&str], effort: u64) -> (usize, usize) {
    let compared = (first_seed..).filter_map(|seed| {
        let (settings, trace) = draw(seed, sizes);
        let with = |effort: u64| {
            let simulation =
                Simulation::new(config(&format!("{settings} {ESTIMATE} lifetime.effort={effort}")));
            let paths =
                trace.map(|name| format!("{}/../../traces/{name}", env!("CARGO_MANIFEST_DIR")));
            life(paths.into_iter().fold(simulation, Simulation::trace))
        };
        let estimate = Some(with(effort)).filter(|estimate| estimate.stand_in.is_some())?;
        let full = with(1 << 50);
        assert!(full.stand_in.is_none());
        let ratios = against(&estimate, full.first_block.drive_writes);
        let rough = if estimate.is_rough() { " rough" } else { "" };
        println!("{ratios:.3?}{rough} {} {settings}", trace.unwrap_or_default());
        Some(ratios)
    });
    let ratios: Vec<_> = compared.take(count).collect();
    let sorted = |figure: fn(&[f64; 3]) -> f64| {
        let mut figures: Vec<_> = ratios.iter().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        figures
    };
    let (errors, widths) = (sorted(|it| (it[1] - 1.0).abs()), sorted(|it| it[2] / it[0]));
    let close = errors.iter().filter(|&&error| error <= 0.1).count();
    let held = ratios.iter().filter(|it| (it[0]..=it[2]).contains(&1.0)).count();
    let (error, worst, width) = (errors[count / 2], errors[count - 1], widths[count / 2]);
    println!(
        "{close} within 10%, {held} held; error: median {error:.3}, worst {worst:.3}; median high / low {width:.3}"
    );
    assert!(width < 1.25, "a range that holds everything says nothing");
    (close, held)
}

#[test]
fn estimates_of_random_configs_are_close_and_their_ranges_hold() {
    let (close, held) = compare(20, 0, &["ftl.capacity=64MiB nand.endurance=300"], 3_000_000);
    assert!(close >= 18 && held >= 19, "{close} are close, and {held} held");
}

#[test]
#[ignore = "takes minutes; it gives the figures of docs/lifetime.md"]
fn estimates_of_many_long_lives_are_close_and_their_ranges_hold() {
    let sizes = [
        "ftl.capacity=64MiB nand.endurance=10000",
        "ftl.capacity=256MiB nand.endurance=3000",
        "ftl.capacity=768MiB nand.endurance=1000",
    ];
    let (close, held) = compare(40, 2000, &sizes, 100_000_000);
    assert!(close >= 36 && held >= 38, "{close} are close, and {held} held");
}

#[test]
fn a_terabyte_matches_the_closed_form_and_the_result_describes_the_real_device() {
    let terabyte = format!(
        "{WRITES} {ESTIMATE} lifetime.effort=2e7 ftl.capacity=1TiB nand.page_size=16KiB nand.pages_per_block=768 \
         nand.channels=16 nand.endurance=3000 ftl.over_provisioning=0.25 ftl.gc.victim=fifo"
    );
    let result = Simulation::new(config(&terabyte)).lifetime().unwrap();
    assert_eq!(result.device.as_ref().unwrap().logical_pages, 1 << 26);
    assert_eq!(result.config["nand"]["endurance"], 3000);
    assert_says(&result.warnings.concat(), &["estimate", "stand-in"]);
    let estimate = result.lifetime.unwrap();
    // FIFO amplifies 2.69 times at this over-provisioning.
    let [low, ratio, high] = against(&estimate, 3000.0 * 1.25 / 2.69);
    assert!((ratio - 1.0).abs() < 0.04 && low < 1.0 && 1.0 < high, "{ratio}");
    assert!(
        estimate.estimated && estimate.end.is_none() && estimate.first_block.endurance_used > 0.98
    );
}

#[test]
fn the_counters_of_an_estimate_add_up_and_are_near_those_of_the_full_run() {
    let cases = [
        "ftl.capacity=64MiB nand.pages_per_block=256 nand.bad_blocks=2% ftl.over_provisioning=0.15 \
         nand.endurance=150 buffer.pages=256",
        // Only a few blocks ever wear, at any size.
        "ftl.capacity=64MiB ftl.kind=block ftl.wear_levelling=none workload.pages=64 \
         nand.endurance=100k buffer.pages=8",
    ];
    for case in cases {
        let [estimate, full] = ["1e6", "1e12"].map(|effort| {
            let settings =
                format!("{ESTIMATE} workload.write_ratio=1 {case} lifetime.effort={effort}");
            Simulation::new(config(&settings)).keep_block_wear(true).lifetime().unwrap()
        });
        assert!(estimate.lifetime.as_ref().unwrap().stand_in.is_some(), "{case}");
        let (ftl, nand) = (&estimate.ftl, &estimate.nand);
        assert_eq!(nand.programs, ftl.writes + ftl.copies + ftl.metadata_writes);
        let blocks = estimate.device.as_ref().unwrap().physical_blocks;
        let mean = estimate.wear.as_ref().unwrap().counted.mean;
        assert_eq!((mean * blocks as f64).round() as u64, nand.erases);
        assert_eq!(estimate.number("wear.max"), full.number("wear.max"));
        assert_eq!(estimate.block_wear.as_ref().unwrap().total.len() as u64, blocks);
        for field in "buffer.write_backs ftl.writes ftl.copies nand.erases wear.max time.busy_us energy.joules".split(' ') {
            let ratio = estimate.number(field).unwrap() / full.number(field).unwrap();
            assert!((ratio - 1.0).abs() < 0.1, "{field} is {ratio} times the full run's in {case}");
        }
    }
}

#[test]
fn an_estimate_that_rests_on_a_block_or_two_is_called_rough() {
    let two_blocks = format!(
        "{ESTIMATE} {WRITES} ftl.capacity=512MiB ftl.kind=block ftl.wear_levelling=none workload.pages=64"
    );
    let [estimate, full] = ["1e6", "1e12"]
        .map(|effort| life(simulation(&format!("{two_blocks} lifetime.effort={effort}"), "")));
    let [low, _, high] = against(&estimate, full.first_block.drive_writes);
    assert!(estimate.is_rough() && low < 1.0 && 1.0 < high && !full.is_rough(), "{low} to {high}");
}

#[test]
fn a_leveller_that_is_slow_to_start_on_the_large_stand_in_does_not_shorten_the_estimate() {
    let cold = format!(
        "{ESTIMATE} {WRITES} lifetime.effort=5e6 ftl.capacity=32MiB ftl.over_provisioning=0.25 \
         nand.endurance=3000 workload.pattern=hot-cold workload.hot_share=1 ftl.wear_levelling=ubi"
    );
    // Run in full, this life is 3,083 drive writes.
    let [low, ratio, high] = against(&life(simulation(&cold, "")), 3083.0);
    assert!((ratio - 1.0).abs() < 0.1 && low < 1.0 && 1.0 < high, "{ratio}");
}

#[test]
fn a_stand_in_keeps_the_share_of_its_blocks_that_a_window_covers() {
    let windowed = format!(
        "{ESTIMATE} {WRITES} lifetime.effort=3e6 ftl.capacity=128MiB nand.pages_per_block=16 \
         nand.endurance=200 ftl.over_provisioning=0.2 workload.pattern=hot-cold workload.scatter=true \
         workload.hot_share=0.95 workload.hot_pages=0.05 ftl.wear_levelling=static ftl.placement=dac \
         ftl.gc.victim=windowed ftl.gc.window=1024"
    );
    // Run in full, this life is 63.9 drive writes.
    let [low, ratio, high] = against(&life(simulation(&windowed, "")), 63.9);
    assert!((ratio - 1.0).abs() < 0.1 && low < 1.0 && 1.0 < high, "{ratio}");
}

#[test]
fn a_workload_fits_in_the_spare_space_only_if_it_does_so_for_a_whole_life() {
    let warns = |hot_share: f64| {
        let settings = format!(
            "{ESTIMATE} {WRITES} lifetime.effort=2e6 ftl.capacity=256MiB nand.endurance=200 \
             ftl.over_provisioning=0.3 workload.pattern=hot-cold workload.hot_pages=0.05 \
             workload.hot_share={hot_share}"
        );
        simulation(&settings, "")
            .lifetime()
            .unwrap()
            .warnings
            .concat()
            .contains("fits in the spare")
    };
    assert!(warns(1.0) && !warns(0.95));
}

#[test]
fn no_estimate_outlives_the_endurance_of_all_blocks() {
    // In a short life one block dies early, so the straight line through two is too steep.
    let result = simulation(
        &format!(
            "{ESTIMATE} {WRITES} lifetime.effort=1e7 ftl.capacity=16MiB replay.fill=0.7 seed=2 \
             ftl.over_provisioning=0.15 ftl.wear_levelling=ubi nand.endurance=10k"
        ),
        "",
    );
    let result = result.lifetime().unwrap();
    let all_pages = result.device.unwrap().physical_blocks * 64 * 10_000;
    assert!(result.nand.programs as f64 <= 1.005 * all_pages as f64, "{:?}", result.nand);
}

#[test]
fn a_device_that_the_effort_can_wear_out_is_estimated_exactly() {
    let small = format!("{WRITES} ftl.capacity=2MiB nand.endurance=100 nand.endurance_spread=0.1");
    let [full, estimate] =
        ["", ESTIMATE].map(|more| life(simulation(&format!("{small} {more}"), "")));
    assert_eq!(against(&estimate, full.first_block.drive_writes), [1.0; 3]);
    assert!(estimate.estimated && estimate.end.is_none() && full.drive_writes_low.is_none());
}

#[test]
fn an_estimate_follows_a_leveller_that_it_has_never_heard_of() {
    /// Always takes the most worn block.
    struct Reckless;
    impl Leveller for Reckless {
        fn rank(&mut self, chip: flashlab_nand::Superblocks, block: flashlab_core::BlockId) -> u64 {
            u64::from(u32::MAX - chip.wear(block))
        }
        fn rank_of_unused(&self) -> u64 {
            u64::MAX
        }
    }
    let mut registry = Registry::default();
    registry.add_leveller(leveller(Declaration::new("reckless"), |_| Ok(Reckless))).unwrap();
    let with = |levelling: &str, estimate: bool| {
        let mut config = config(&format!(
            "{WRITES} ftl.kind=block ftl.capacity=32MiB ftl.over_provisioning=0.5 nand.endurance=100k \
             workload.pages=64 lifetime.effort=1e6 lifetime.estimate={estimate}"
        ));
        config.set_registry(registry.clone());
        config.set("ftl.wear_levelling", levelling).unwrap();
        life(Simulation::new(config))
    };
    let (estimate, truth) =
        (with("reckless", true), with("reckless", false).first_block.drive_writes);
    assert!(estimate.stand_in.is_some() && (against(&estimate, truth)[1] - 1.0).abs() < 0.1);
    assert!(against(&with("dynamic", true), truth)[0] > 10.0);
}

#[test]
fn an_estimate_refuses_what_it_cannot_answer() {
    for (settings, words) in [
        ("nand.program_failures=0.0001", ["nand.program_failures", "--estimate"]),
        ("nand.erase_failures=0.0001", ["nand.erase_failures", "--estimate"]),
        (
            "buffer.policy=thrift ftl.kind=bast ftl.capacity=1GiB lifetime.effort=1e6",
            ["thrift", "--estimate"],
        ),
        ("ftl.capacity=2MiB nand.endurance=20 replay.warmup=200000", ["wore out", "replay.warmup"]),
    ] {
        assert_says(
            &refusal(simulation(&format!("{WRITES} {ESTIMATE} {settings}"), "").lifetime()),
            &words,
        );
    }
    let absorbed = simulation(&format!("{ESTIMATE} ftl.capacity=64GiB"), "W 1 W 2").lifetime();
    assert_says(&refusal(absorbed), &["stay in the buffer"]);
}

#[test]
fn a_drive_with_units_planes_and_an_slc_cache_is_estimated_by_its_blocks_wear() {
    let drive = format!(
        "{WRITES} {ESTIMATE} nand.page_size=16KiB ftl.mapping_unit=4KiB nand.pages_per_block=48 nand.planes=2 \
         nand.bits_per_cell=3 nand.endurance=60 nand.slc.endurance=600 ftl.slc_cache.share=2% ftl.capacity=1GiB \
         ftl.over_provisioning=0.28 ftl.wear_levelling=static"
    );
    let [estimate, full] = ["4e6", "1e12"]
        .map(|effort| life(Simulation::new(config(&format!("{drive} lifetime.effort={effort}")))));
    let [low, ratio, high] = against(&estimate, full.first_block.drive_writes);
    assert!(
        estimate.stand_in.is_some() && (ratio - 1.0).abs() < 0.1 && low < 1.0 && 1.0 < high,
        "{ratio}"
    );
    assert!((0.8..1.0).contains(&full.first_block.endurance_used), "{full:?}");
}

#[test]
fn a_short_trace_on_a_huge_drive_keeps_enough_pages_to_be_folded() {
    // Each write is followed by a pause, and no page returns for a thousand writes, so all are folded.
    let trace: String =
        (0..1000).map(|page| format!("0,{},4096,w,{}.0\n", page * 8, page * 2)).collect();
    let drive = format!(
        "{ESTIMATE} lifetime.effort=5e6 buffer.policy=none nand.page_size=16KiB ftl.mapping_unit=4KiB \
         nand.pages_per_block=768 nand.bits_per_cell=3 nand.endurance=200 nand.slc.endurance=200 \
         ftl.slc_cache.share=1% ftl.idle_after=1s ftl.capacity=1TiB ftl.over_provisioning=0.12"
    );
    let result = simulation(&drive, &trace).lifetime().unwrap();
    assert!(result.ftl.folds as f64 > 0.95 * result.ftl.writes as f64, "{:?}", result.ftl);
}
