//! Sweeps: their order, their bounds and their folders.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flashlab::extend::buffer::{Family, Label, PolicyInfo};
use flashlab::result::Study;
use flashlab::{Config, Simulation, Stage, Sweep};

use crate::support::{assert_says, config, fio_log, run};

fn write_trace(folder: &Path, name: &str, modulus: u64) -> PathBuf {
    let text: String = (0..6000).map(|n| format!("{},{}\n", n % 3 % 2, n * n % modulus)).collect();
    fs::write(folder.join(name), text).unwrap();
    folder.join(name)
}

fn four_points(trace: &Path) -> Sweep {
    Sweep::new(config("ftl.kind=fast"))
        .traces([trace])
        .vary("buffer.policy", "lru,opt")
        .vary("buffer.pages", "16,64")
}

/// The study, and how many of its points had to be run.
fn run_counting(sweep: Sweep) -> (Study, u64) {
    let count = Arc::new(AtomicU64::new(0));
    let counter = Arc::clone(&count);
    let study = sweep
        .on_progress(move |progress| {
            if progress.stage == Stage::Sweeping {
                counter.fetch_max(progress.count, Ordering::Relaxed);
            }
        })
        .run()
        .unwrap();
    (study, count.load(Ordering::Relaxed))
}

#[test]
fn each_point_equals_its_own_run_in_a_fixed_order() {
    let folder = tempfile::tempdir().unwrap();
    let traces = [write_trace(folder.path(), "a", 701), write_trace(folder.path(), "b", 1999)];
    let sweep = four_points(&traces[0]).traces(&traces).vary("buffer.page_size", "2KiB,4KiB");
    let study = sweep.clone().threads(5.try_into().unwrap()).run().unwrap();
    assert_eq!(study, sweep.threads(1.try_into().unwrap()).memory_bytes(1).run().unwrap());
    assert_eq!(
        (study.points.len(), &study.points[11].values[..]),
        (16, &["lru", "64", "4KiB"].map(String::from)[..])
    );
    for point in &study.points {
        let settings: Vec<_> = study
            .varied
            .iter()
            .zip(&point.values)
            .map(|(key, value)| format!("{key}={value}"))
            .collect();
        let alone = Simulation::new(config(&format!("ftl.kind=fast {}", settings.join(" "))))
            .trace(&point.trace)
            .run();
        assert_eq!(point.result.as_ref().unwrap().to_json(), alone.unwrap().to_json());
    }
}

#[test]
fn an_impossible_combination_stops_the_sweep_before_it_starts() {
    let folder = tempfile::tempdir().unwrap();
    let sweep =
        Sweep::new(Config::default()).vary("ftl.kind", "bast,fast").vary("ftl.log_blocks", "4,1");
    let error = sweep.save_in(folder.path().join("out")).run().unwrap_err();
    assert_says(&error.to_string(), &["ftl.kind=fast ftl.log_blocks=1"]);
    assert!(!folder.path().join("out").exists());
}

#[test]
fn a_point_that_fails_leaves_the_others_whole() {
    let sweep = Sweep::new(config("ftl.capacity=1MiB buffer.pages=4 workload.requests=9000"));
    let study = sweep.vary("nand.endurance", "2,9999").run().unwrap();
    assert_says(study.points[0].result.as_ref().unwrap_err(), &["worn out"]);
    assert!(study.points[1].result.is_ok());
}

#[test]
fn the_bounds_are_those_of_opt_on_all_references_and_on_the_writes() {
    let folder = tempfile::tempdir().unwrap();
    let trace = write_trace(folder.path(), "a", 701);
    let study = four_points(&trace).run().unwrap();
    let writes: String = fs::read_to_string(trace)
        .unwrap()
        .split_inclusive('\n')
        .filter(|line| line.starts_with('1'))
        .collect();
    for (point, pages) in study.points[2..].iter().zip([16, 64]) {
        let bounds = point.bounds.unwrap();
        assert_eq!(bounds.misses, point.result.as_ref().unwrap().buffer.as_ref().unwrap().misses);
        assert_eq!(
            bounds.write_backs,
            run(&format!("buffer.policy=opt buffer.pages={pages}"), &writes).buffer.unwrap().misses
        );
    }
}

#[test]
fn no_policy_writes_back_less_than_the_bound_with_trims_flushes_and_a_warm_up() {
    let folder = tempfile::tempdir().unwrap();
    let ops = |n: u64| {
        if n.is_multiple_of(97) {
            "sync"
        } else {
            ["write", "read", "write", "trim", "write"][n as usize % 5]
        }
    };
    let log = fio_log((0..3000).map(|n| format!("{} {} 2048", ops(n), n * n % 53 * 2048)));
    fs::write(folder.path().join("log"), log).unwrap();
    let sweep = Sweep::new(config("buffer.pages=6 replay.warmup=500 ftl.kind=none"))
        .traces([folder.path().join("log")]);
    for point in sweep.vary("buffer.policy", "all").run().unwrap().points {
        let (bounds, buffer) = (point.bounds.unwrap(), point.result.unwrap().buffer.unwrap());
        assert!((1..=buffer.write_backs).contains(&bounds.write_backs), "{:?}", point.values);
        assert!(bounds.misses <= buffer.misses, "{:?}", point.values);
    }
}

#[test]
fn all_leaves_out_what_can_run_in_no_combination_and_says_so() {
    let (send, warnings) = std::sync::mpsc::channel();
    let life = "ftl.capacity=1MiB nand.endurance=2 buffer.policy=none ftl.over_provisioning=1";
    let sweep = || Sweep::new(config(life)).lifetime();
    let warned = sweep().on_warning(move |warning| drop(send.send(warning.to_owned())));
    let study = warned.vary("ftl.placement", "all").run().unwrap();
    let names: Vec<_> = study.points.iter().map(|point| &*point.values[0]).collect();
    assert_eq!(names, ["basic", "dac", "mida", "fadac", "sepbit", "strata", "ranges", "volumes"]);
    assert_says(&warnings.try_iter().collect::<String>(), &["leaves out ftl.placement=oracle"]);

    let refusal = |sweep: Sweep| sweep.check().unwrap_err().to_string();
    assert_says(&refusal(sweep().vary("ftl.placement", "all,oracle")), &["=oracle"]);
    let sometimes = sweep().vary("buffer.policy", "all").vary("buffer.pages", "1,8");
    assert_says(&refusal(sometimes), &["buffer.pages=1"]);
}

#[test]
fn a_folder_is_reused_only_for_the_same_config_and_trace() {
    let folder = tempfile::tempdir().unwrap();
    let (trace, out) = (write_trace(folder.path(), "a", 701), folder.path().join("out"));
    let saved = || four_points(&trace).save_in(&out);
    let (first, ran) = run_counting(saved());
    assert_eq!((ran, run_counting(saved())), (4, (first.clone(), 0)));

    let mut files = fs::read_dir(out.join("points")).unwrap().map(|entry| entry.unwrap().path());
    let (cut, edited) = (files.next().unwrap(), files.next().unwrap());
    fs::write(&cut, "{\"schema\": 1,").unwrap();
    fs::write(
        &edited,
        fs::read_to_string(&edited).unwrap().replace(env!("CARGO_PKG_VERSION"), "0.0.1"),
    )
    .unwrap();
    assert_eq!(run_counting(saved()), (first, 2));

    assert_eq!(run_counting(saved().vary("seed", "1,2")).1, 4);
    write_trace(folder.path(), "a", 709);
    assert_eq!(run_counting(saved()).1, 4);
}

#[test]
fn shards_merge_to_the_unbroken_sweep_and_gaps_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = four_points(&write_trace(folder.path(), "a", 701));
    let outs = [1, 2, 3].map(|number| {
        let out = folder.path().join(format!("shard-{number}"));
        sweep.clone().shard(number, 3).save_in(&out).run().unwrap();
        out
    });
    assert_eq!(Study::load(&outs).unwrap(), sweep.run().unwrap());
    let missing: Vec<_> = Study::load(&outs[..2])
        .unwrap()
        .points
        .into_iter()
        .filter(|point| point.result.is_err())
        .collect();
    assert_eq!(missing.iter().map(|point| point.values.join(" ")).collect::<Vec<_>>(), ["opt 16"]);
    assert!(sweep.shard(0, 3).run().unwrap_err().is_bad_input());
}

#[test]
fn the_varied_keys_of_loose_results_are_found_again() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = four_points(&write_trace(folder.path(), "a", 701))
        .vary("buffer.policy", "cflru,fapra")
        .vary("ftl.kind", "page,fast");
    let study = sweep.run().unwrap();
    fs::write(folder.path().join("all.json"), study.to_json()).unwrap();
    let loaded = Study::load(&[folder.path().join("all.json")]).unwrap();
    assert_eq!(loaded.varied, ["ftl.kind", "buffer.policy", "buffer.pages"]);
    assert_eq!(loaded.to_json(), study.to_json());
}

#[test]
fn a_study_is_one_file_with_traces_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    write_trace(folder.path(), "a", 701);
    let text = "[sweep]\ntraces = ['a']\n[sweep.vary]\nseed = [1, 2]\nbuffer.pages = '8..32*2'\n";
    fs::write(folder.path().join("study.toml"), text).unwrap();
    let mut config = Config::load(folder.path().join("study.toml")).unwrap();
    assert_eq!(Sweep::new(config.clone()).run().unwrap().points[4].values, ["2", "16"]);
    config.set("seed", 9).unwrap();
    assert_eq!(Sweep::new(config).check().unwrap(), 3);
}

#[test]
fn a_point_that_panics_leaves_the_others_whole_and_saved() {
    static BROKEN: PolicyInfo =
        PolicyInfo::new("broken", Family::Classic, Label::Interpreted, |_| {
            panic!("not written yet")
        });
    let folder = tempfile::tempdir().unwrap();
    let mut config = config("ftl.capacity=1MiB buffer.pages=4 workload.requests=100");
    config.register_policy(&BROKEN);
    // With so small a budget, the others run only if the broken point gives its memory back.
    let sweep = Sweep::new(config).vary("buffer.policy", "lru,broken,fifo").memory_bytes(1);
    let study = sweep.save_in(folder.path()).run().unwrap();
    assert_says(study.points[1].result.as_ref().unwrap_err(), &["panicked", "not written yet"]);
    assert!(study.points[0].result.is_ok() && study.points[2].result.is_ok());
    assert_eq!(Study::load(&[folder.path()]).unwrap(), study);
}

#[test]
fn a_shard_parses_only_the_traces_of_its_own_points() {
    let folder = tempfile::tempdir().unwrap();
    let traces = ["a", "b", "c"].map(|name| write_trace(folder.path(), name, 701));
    let sweep = Sweep::new(Config::default()).traces(&traces).vary("buffer.pages", "8");
    let outs = [1, 2, 3].map(|number| {
        // While a shard runs, the other traces keep their sizes and cannot be parsed.
        let others = || traces.iter().filter(|trace| **trace != traces[number - 1]);
        let text = fs::read(&traces[0]).unwrap();
        others().for_each(|trace| fs::write(trace, vec![b'?'; text.len()]).unwrap());
        let out = folder.path().join(format!("shard-{number}"));
        sweep.clone().shard(number, 3).save_in(&out).run().unwrap();
        others().for_each(|trace| fs::write(trace, &text).unwrap());
        out
    });
    assert_eq!(Study::load(&outs).unwrap(), sweep.run().unwrap());
}

#[test]
fn points_from_before_and_after_a_change_of_the_trace_are_never_mixed() {
    let folder = tempfile::tempdir().unwrap();
    let (trace, out) = (write_trace(folder.path(), "a", 701), folder.path().join("out"));
    let saved = || four_points(&trace).save_in(&out);
    saved().run().unwrap();
    let same_size = fs::read_to_string(&trace).unwrap().replace("1,", "0,");
    fs::write(&trace, same_size).unwrap();
    assert_eq!(run_counting(saved().shard(1, 2)).1, 2);
    assert_says(&Study::load(&[&out]).unwrap_err().to_string(), &["the same requests", "again"]);
    let (study, ran) = run_counting(saved());
    assert_eq!((study, ran), (Study::load(&[&out]).unwrap(), 2));
}
