//! Placements in whole runs: their section of the result, the oracle's future, handles and refusals.

use flashlab::result::Class;
use flashlab::{Device, Family, Registry, RunResult, Simulation};

use crate::support::{assert_says, config, refusal, run, simulation};

const SMALL: &str = "buffer.policy=none ftl.capacity=4MiB nand.pages_per_block=8 \
    ftl.over_provisioning=0.3 workload.write_ratio=1 workload.requests=12000";

fn amplification(settings: &str) -> f64 {
    run(&format!("{SMALL} {settings}"), "").ftl.write_amplification.unwrap()
}

fn sum(result: &RunResult, field: fn(&Class) -> u64) -> u64 {
    result.placement.iter().map(field).sum()
}

#[test]
fn strata_keeps_host_writes_together_while_flushes_would_pad_each_class() {
    let classes_in_use = |every: u32| {
        let settings = format!(
            "{SMALL} ftl.capacity=16MiB nand.page_size=8KiB ftl.mapping_unit=2KiB workload.size=2KiB \
             workload.pattern=zipf workload.flush_every={every} ftl.placement=strata"
        );
        run(&settings, "").placement.iter().filter(|class| class.host_writes > 100).count()
    };
    let (often, seldom) = (classes_in_use(5), classes_in_use(2000));
    assert!(often == 1 && seldom > 2, "{often} and {seldom}");
}

#[test]
fn the_classes_add_up_to_the_counters() {
    let drives = [
        "ftl.wear_levelling=static ftl.wear_threshold=0",
        "nand.planes=2 ftl.mapping_unit=1KiB ftl.gc.paced=true",
    ];
    for placement in Registry::default().members(Family::Placement) {
        for drive in drives {
            let settings = format!(
                "{SMALL} {drive} ftl.placement={} workload.pattern=zipf replay.warmup=4000",
                placement.name
            );
            let result = run(&settings, "");
            assert_eq!(sum(&result, |it| it.host_writes), result.ftl.writes, "{settings}");
            assert_eq!(sum(&result, |it| it.copies), result.ftl.copies, "{settings}");
            // An erase may wait for the program of what replaces its data.
            assert!(sum(&result, |it| it.erases).abs_diff(result.nand.erases) <= 12, "{settings}");
        }
    }
}

#[test]
fn the_live_share_of_victims_is_what_was_copied() {
    let result = run(SMALL, "");
    let copied = result.ftl.copies as f64 / (8 * result.ftl.gc_runs) as f64;
    assert_eq!(result.placement[0].victim_live_share, Some(copied));
    assert_eq!(run(&format!("{SMALL} ftl.kind=fast"), "").placement, []);
}

#[test]
fn a_fold_is_a_host_write_to_its_class() {
    let cache = "nand.bits_per_cell=2 ftl.slc_cache.size=64KiB ftl.slc_cache.when_full=fold";
    let result = run(&format!("{SMALL} {cache} ftl.placement=sepbit"), "");
    assert_eq!(sum(&result, |it| it.host_writes), result.ftl.folds);
    assert_eq!(sum(&result, |it| it.copies), result.ftl.copies - result.ftl.folds);
    let oracle = simulation(&format!("{SMALL} {cache} ftl.placement=oracle"), "").run();
    assert_says(&refusal(oracle), &["oracle", "ftl.slc_cache"]);
}

#[test]
fn the_oracle_foresees_what_comes_through_buffers_from_any_start() {
    for start in ["empty", "full", "steady", "full replay.fill=0.9"] {
        for above in [
            "",
            "buffer.policy=opt buffer.pages=64 device_buffer.policy=bplru device_buffer.pages=16",
        ] {
            let settings = format!(
                "{above} replay.precondition={start} workload.pattern=hot-cold workload.scatter=true \
                 workload.trim_ratio=0.001 replay.repeat=2"
            );
            let oracle = run(&format!("{SMALL} {settings} ftl.placement=oracle"), "");
            assert!(oracle.placement[0].host_writes > 0, "{settings}");
            if above.is_empty() {
                assert!(oracle.ftl.write_amplification.unwrap() < amplification(&settings));
            }
        }
    }
}

#[test]
fn the_oracle_is_refused_where_there_is_no_future() {
    let config = config("ftl.placement=oracle ftl.capacity=4MiB");
    assert_says(
        &Device::in_memory(&config).map(drop).unwrap_err().to_string(),
        &["oracle", "future"],
    );
    assert_says(&refusal(Simulation::new(config).lifetime()), &["oracle", "future"]);
}

#[test]
fn a_handle_keeps_a_random_writer_out_of_a_sequential_one() {
    let mix = "workload.pattern=mix workload.mix=uniform:50@0%..12.5%,sequential:50@12.5%..100%";
    let [none, by_share, by_size] = ["auto", "12.5%", "512KiB"].map(|bounds| {
        amplification(&format!("{mix} ftl.placement=ranges ftl.ranges.bounds={bounds}"))
    });
    assert_eq!(by_share, by_size);
    assert!(by_share < 1.15 && none > 1.5, "{by_share} and {none}");
}

#[test]
fn each_volume_of_a_trace_has_a_handle() {
    let writes = [("a", 0), ("b", 0), ("b", 1 << 30), ("c", 4096), ("c", 0), ("c", 4096)];
    let lines = writes.map(|(file, offset)| format!("{file} write {offset} 2048\n")).concat();
    let trace =
        format!("fio version 2 iolog\na add\nb add\nc add\na open\nb open\nc open\n{lines}");
    let result = run("buffer.policy=none ftl.placement=volumes", &trace);
    assert!(result.placement.iter().map(|class| class.host_writes).eq([1, 2, 3, 0]));
    let wrapped = run("ftl.placement=volumes replay.addressing=wrap ftl.capacity=4MiB", &trace);
    assert_says(&wrapped.warnings.concat(), &["`volumes`", "`pack`"]);
}

#[test]
fn bad_settings_are_refused_or_warned_of_by_name() {
    let refused = |settings: String| refusal(simulation(&format!("{SMALL} {settings}"), "").run());
    for bounds in ["50%,10%", "0%", "100%", "4MiB", "1000", "half", "10%,", "nan%"] {
        let message = refused(format!("ftl.placement=ranges ftl.ranges.bounds={bounds}"));
        assert_says(&message, &["ftl.ranges.bounds"]);
    }
    for range in ["50%..10%", "0%..101%", "10%", "0%..0.001%"] {
        let message = refused(format!("workload.pattern=mix workload.mix=uniform:1@{range}"));
        assert_says(&message, &["workload.mix"]);
    }
    let crowded = run(&format!("{SMALL} ftl.placement=dac ftl.dac.classes=64"), "");
    assert_says(&crowded.warnings.concat(), &["`dac`, whose 64 classes"]);
    let unused = run(&format!("{SMALL} ftl.placement=dac ftl.kind=fast"), "");
    assert_says(&unused.warnings.concat(), &["`dac`, but had no effect", "`fast`"]);
}
