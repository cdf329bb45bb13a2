//! What release 0.1 stored keeps the rules that afapra and cfdc had then.

use std::fs;
use std::path::Path;
use std::sync::mpsc;

use flashlab::result::Study;
use flashlab::{Config, RunResult, Simulation, Sweep};

use crate::compatibility::{copy_sweep, fixture};
use crate::support::{assert_says, configured};

const RESTARTS: &str = "buffer.cfdc.hit_restarts_age";

#[test]
fn a_released_result_repeats_under_the_old_rules() {
    let path = fixture("v1-corrected.json");
    let stored = Study::load(&[&path]).unwrap().points.remove(0).result.unwrap();
    let counts = |result: &RunResult| (result.buffer.clone(), result.device_buffer.clone());
    let run = |config| Simulation::new(config).run().unwrap();
    for config in [Config::load(&path).unwrap(), Config::from_result(&stored).unwrap()] {
        assert_eq!(counts(&run(config)), counts(&stored));
    }

    for new_rule in
        ["buffer.cfdc.hit_restarts_age=true", "device_buffer.afapra.write_enters_mixed=false"]
    {
        let corrected = run(configured(Config::load(&path).unwrap(), new_rule));
        assert_ne!(counts(&corrected), counts(&stored), "{new_rule}");
        assert_eq!(counts(&run(Config::from_result(&corrected).unwrap())), counts(&corrected));
    }
}

#[test]
fn a_policy_that_a_released_result_did_not_use_has_its_new_rule() {
    let config =
        configured(Config::load(fixture("v1-corrected.json")).unwrap(), "buffer.policy=afapra");
    assert_eq!(config.get("buffer.afapra.write_enters_mixed").as_deref(), Some("false"));
}

/// The write-backs of cfdc in the sweep of the fixture, and the sweep's warnings.
fn sweep_into(folder: &Path, settings: &str) -> (u64, String) {
    let config = configured(Config::load(fixture("v1-corrected.toml")).unwrap(), settings);
    let (send, warnings) = mpsc::channel();
    let sweep = Sweep::new(config).on_warning(move |text| send.send(text.to_owned()).unwrap());
    (write_backs(&sweep.save_in(folder).run().unwrap(), 1), warnings.try_iter().collect())
}

fn write_backs(study: &Study, point: usize) -> u64 {
    study.points[point].result.as_ref().unwrap().buffer.as_ref().unwrap().write_backs
}

#[test]
fn a_released_sweep_folder_resumes_under_the_old_rule_and_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    copy_sweep(&fixture("v1-corrected"), folder);
    let released = write_backs(&Study::load(&[folder]).unwrap(), 1);
    for _ in 0..2 {
        let (again, warnings) = sweep_into(folder, "");
        assert_eq!(again, released);
        assert_says(&warnings, &[RESTARTS, "new folder"]);
        assert_eq!(fs::read_dir(folder.join("points")).unwrap().count(), 2, "the same points");
    }
    let (corrected, warnings) = sweep_into(folder, &format!("{RESTARTS}=true"));
    assert!(corrected != released && warnings.is_empty(), "{warnings}");
}

#[test]
fn a_report_keeps_the_old_rule_and_the_new_apart() {
    let new = tempfile::tempdir().unwrap();
    let (corrected, warnings) = sweep_into(new.path(), "");
    let study = Study::load(&[&fixture("v1-corrected"), new.path()]).unwrap();
    let values: Vec<_> = study.points.iter().map(|point| point.values.join(" ")).collect();
    assert_eq!(study.varied, ["buffer.policy", RESTARTS]);
    assert_eq!(values, ["lru auto", "cfdc false", "cfdc true"]);
    assert_eq!((write_backs(&study, 2), &*warnings), (corrected, ""));
}
