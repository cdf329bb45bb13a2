//! What release 0.1 stored still opens whole. The fixtures are never regenerated.

use std::fs;
use std::path::{Path, PathBuf};

use flashlab::result::Study;
use flashlab::{Config, Simulation, Sweep};
use serde_json::Value;

pub fn fixture(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// Fails unless every field of `old` stands in `new` with the same value.
#[track_caller]
fn assert_keeps(new: &Value, old: &Value, path: &str) {
    match old.as_object() {
        Some(fields) => fields
            .iter()
            .for_each(|(name, old)| assert_keeps(&new[name], old, &format!("{path}.{name}"))),
        None => assert_eq!(new, old, "{path}"),
    }
}

#[test]
fn a_config_with_every_key_gives_the_result_that_it_gave() {
    let result = Simulation::new(Config::load(fixture("v1-config.toml")).unwrap()).run().unwrap();
    let mut stored = json(&fs::read_to_string(fixture("v1-result.json")).unwrap());
    stored["version"] = result.version.clone().into();
    assert_keeps(&json(&result.to_json()), &stored, "");
}

#[test]
fn results_open_whole_and_serve_as_configs() {
    for name in ["v1-result.json", "v1-lifetime.json"] {
        let stored = json(&fs::read_to_string(fixture(name)).unwrap());
        let result = Study::load(&[fixture(name)]).unwrap().points.remove(0).result.unwrap();
        assert_keeps(&json(&result.to_json()), &stored, name);
        assert_eq!(Config::load(fixture(name)).unwrap().get("seed").as_deref(), Some("7"));
    }
}

#[test]
fn a_sweep_folder_opens_whole_and_its_study_still_runs() {
    let stored = Study::load(&[fixture("v1-sweep")]).unwrap();
    let again = Sweep::new(Config::load(fixture("v1-study.toml")).unwrap()).run().unwrap();
    assert_eq!((&stored.varied, stored.points.len()), (&again.varied, again.points.len()));
    let counts = |study: &Study| -> Vec<_> {
        study
            .points
            .iter()
            .map(|point| {
                (
                    point.values.clone(),
                    point.bounds,
                    point.result.as_ref().ok().map(|result| result.nand.clone()),
                )
            })
            .collect()
    };
    assert_eq!(counts(&stored), counts(&again));
    assert_eq!(stored.points.iter().filter(|point| point.result.is_ok()).count(), 2);
}

/// Copies a sweep folder's list and points.
pub fn copy_sweep(from: &Path, to: &Path) {
    fs::create_dir_all(to.join("points")).unwrap();
    fs::copy(from.join("sweep.json"), to.join("sweep.json")).unwrap();
    for file in fs::read_dir(from.join("points")).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), to.join("points").join(file.file_name())).unwrap();
    }
}

/// How many points there are, and how many of them are missing.
fn points_and_gaps(folders: &[&Path]) -> (usize, usize) {
    let points = Study::load(folders).unwrap().points;
    let errors = points.iter().filter_map(|point| point.result.as_ref().err());
    (points.len(), errors.filter(|error| error.starts_with("missing")).count())
}

#[test]
fn released_points_of_a_workload_merge_with_new_ones_but_are_not_reused() {
    let sweep = |setting: Option<(&str, &str)>| {
        let mut config = Config::load(fixture("v1-study.toml")).unwrap();
        setting.into_iter().for_each(|(key, value)| config.set(key, value).unwrap());
        Sweep::new(config).shard(2, 4)
    };
    let (old, new) = (fixture("v1-sweep"), tempfile::tempdir().unwrap());
    for (fua, expected) in [("warn", (4, 0)), ("flush", (8, 3))] {
        sweep(Some(("trace.fua", fua))).save_in(new.path()).run().unwrap();
        assert_eq!(points_and_gaps(&[&old, new.path()]), expected, "{fua}");
    }

    let both = tempfile::tempdir().unwrap();
    copy_sweep(&old, both.path());
    let rerun = sweep(None).save_in(both.path()).run().unwrap().points.remove(0);
    assert_eq!(points_and_gaps(&[both.path()]), (4, 0));
    assert_eq!(rerun.result.unwrap().config["trace"]["fua"], "warn", "the release had no such key");
}

/// Release 0.1 ran shard 1 of 2 in `v1-shard`, which is the point on `a.txt`.
#[test]
fn a_released_shard_on_traces_merges_with_a_new_one() {
    let run_second_shard = |kind: &str, folder: &Path| {
        let mut config = Config::default();
        config.set("ftl.kind", kind).unwrap();
        let traces = ["a", "b"].map(|name| format!("tests/fixtures/v1-shard/{name}.txt"));
        Sweep::new(config).traces(traces).shard(2, 2).save_in(folder).run().unwrap();
    };
    let (old, new) = (fixture("v1-shard"), tempfile::tempdir().unwrap());
    let new = new.path();
    for (kind, expected) in [("page", (4, 2)), ("bast", (2, 0))] {
        run_second_shard(kind, new);
        assert_eq!(points_and_gaps(&[&old, new]), expected, "{kind}");
        assert_eq!(points_and_gaps(&[new, &old]), expected, "{kind}");
    }

    copy_sweep(&old, new);
    assert_eq!(points_and_gaps(&[new]), (2, 0), "one folder, with the release last");
    for _ in 0..2 {
        run_second_shard("bast", new);
        assert_eq!(points_and_gaps(&[new]), (2, 0), "one folder, with the release first");
    }
}

#[test]
fn a_key_that_a_released_result_lacks_has_its_default() {
    let folder = tempfile::tempdir().unwrap();
    let beside_the_released = |fua: &str| {
        let mut config = Config::load(fixture("v1-config.toml")).unwrap();
        config.set("trace.fua", fua).unwrap();
        let path = folder.path().join("new.json");
        fs::write(&path, Simulation::new(config).run().unwrap().to_json()).unwrap();
        Study::load(&[fixture("v1-result.json"), path]).unwrap()
    };
    assert_eq!(beside_the_released("warn").varied, [""; 0]);
    let study = beside_the_released("flush");
    assert_eq!(study.varied, ["trace.fua"]);
    assert_eq!([&study.points[0].values, &study.points[1].values], [&["warn"], &["flush"]]);
}
