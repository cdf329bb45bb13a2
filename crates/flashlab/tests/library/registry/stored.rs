//! Images and results of a program with members of its own, opened by one without them.

use std::fs;

use flashlab::{Config, Device, Simulation};

use super::{config, registry};
use crate::support::{assert_says, refusal};

/// Settings that choose a member, its key, and a built-in member to put in its place.
const MEMBERS: [(&str, &str, &str); 4] = [
    ("buffer.policy=queue buffer.queue.renew=true", "buffer.policy", "clock"),
    ("device_buffer.policy=queue device_buffer.queue.renew=true", "device_buffer.policy", "none"),
    ("ftl.gc.victim=oldest ftl.oldest.fuse=1e9 ftl.idle.fuse=7", "ftl.gc.victim", "fifo"),
    ("ftl.wear_levelling=idle ftl.idle.fuse=1e9 ftl.kind=fast", "ftl.wear_levelling", "static"),
];

#[test]
fn an_image_opens_once_the_missing_member_is_overridden() {
    for (settings, key, other) in MEMBERS {
        let folder = tempfile::tempdir().unwrap();
        let image = folder.path().join("chip.img");
        let mut device = Device::open(&image, &config(settings)).unwrap();
        device.write(5000, b"hello").unwrap();
        device.flush().unwrap();
        let made_with = device.result().config;
        drop(device);

        let mut plain = Config::default();
        let refused = Device::open(&image, &plain).unwrap_err().to_string();
        assert_says(&refused, &[&format!("--set {key}=NAME")]);
        assert!(Device::stored_wear(&image).unwrap().wear.is_some());
        plain.set(key, other).unwrap();
        let mut word = [0; 5];
        Device::open(&image, &plain).unwrap().read(5000, &mut word).unwrap();
        assert_eq!(&word, b"hello");

        let again = Device::open(&image, &Config::new(registry())).unwrap().result().config;
        for section in ["ftl", "buffer", "device_buffer"] {
            assert_eq!(again[section], made_with[section], "{settings}");
        }
    }
}

#[test]
fn an_image_keeps_the_keys_of_its_ftl_and_its_placement_and_needs_both() {
    for (key, name) in [("ftl.kind", "copy"), ("ftl.placement", "parity")] {
        let folder = tempfile::tempdir().unwrap();
        let image = folder.path().join("chip.img");
        drop(Device::open(&image, &config(&format!("{key}={name} ftl.{name}.fuse=1e9"))).unwrap());
        let open =
            |config: &Config| Device::open(&image, config).map_err(|error| error.to_string());

        assert_says(&open(&Config::default()).unwrap_err(), &[name, "the program that made it"]);
        assert_says(
            &open(&config(&format!("ftl.{name}.fuse=2e9"))).unwrap_err(),
            &["the image was made with"],
        );
        let other_parts = config(
            "ftl.gc.victim=oldest ftl.oldest.fuse=99 ftl.wear_threshold=0.5 ftl.idle.fuse=3",
        );
        assert_eq!(open(&other_parts).unwrap().result().config["ftl"][name]["fuse"], 1_000_000_000);
        assert!(Device::stored_wear_with(&image, &registry()).unwrap().wear.is_some());
    }
}

#[test]
fn a_result_runs_once_the_missing_member_is_overridden_or_registered() {
    for (settings, key, other) in MEMBERS {
        let result = Simulation::new(config(settings)).run().unwrap();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result.json");
        fs::write(&path, result.to_json()).unwrap();

        for saved in [Config::load(&path).unwrap(), Config::from_result(&result).unwrap()] {
            assert_says(&refusal(Simulation::new(saved.clone()).run()), &[key, "no such"]);

            let [mut overridden, mut fresh] = [saved.clone(), config(settings)];
            overridden.set(key, other).unwrap();
            fresh.set(key, other).unwrap();
            let [overridden, fresh] =
                [overridden, fresh].map(|config| Simulation::new(config).run().unwrap());
            assert_eq!((overridden.buffer, overridden.nand), (fresh.buffer, fresh.nand));

            let mut registered = saved;
            registered.set_registry(registry());
            assert_eq!(Simulation::new(registered).run().unwrap(), result);
        }
    }
}

#[test]
fn no_other_stored_key_is_passed_over() {
    let result = Simulation::new(config("buffer.policy=cflru")).run().unwrap();
    let with = |change: fn(&mut serde_json::Value)| {
        let mut result = result.clone();
        change(&mut result.config);
        refusal(
            Config::from_result(&result)
                .map_err(Into::into)
                .and_then(|config| Simulation::new(config).run()),
        )
    };
    assert_says(&with(|config| config["ftl"]["later"]["size"] = 1.into()), &["ftl.later.size"]);
    assert_says(
        &with(|config| config["buffer"]["cflru"]["later"] = 1.into()),
        &["buffer.cflru.later"],
    );
    assert_says(
        &with(|config| config["buffer"]["cflru"]["window"] = 7.into()),
        &["buffer.cflru.window"],
    );
}
