//! What release 0.1 stored still opens whole. The fixtures are never regenerated.

use std::fs;
use std::path::PathBuf;

use flashlab::result::Study;
use flashlab::{Config, Simulation, Sweep};
use serde_json::Value;

fn fixture(name: &str) -> PathBuf {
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
