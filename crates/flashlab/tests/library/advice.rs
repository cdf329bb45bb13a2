//! Advice, against the lifetimes that it promises.

use flashlab::extend::core::member::Declaration;
use flashlab::result::{Advice, Costs, Trial};
use flashlab::{Registry, Simulation};
use flashlab_ftl::{Leveller, leveller};

use crate::support::{assert_says, config};

/// It syncs each record, in a ring that takes an eighth of the device.
const LOGGER: &str = "nand.blocks=128 nand.pages_per_block=16 nand.endurance=100 workload.pattern=sequential \
    workload.size=200 workload.pages=240 workload.write_ratio=1 workload.flush_every=1 lifetime.daily_writes=16KiB";

fn advise(years: f64) -> Advice {
    Simulation::new(config(LOGGER)).advise(Some(years)).unwrap()
}

fn years(trial: &Trial) -> f64 {
    trial.life.first_block.years.unwrap()
}

#[test]
fn each_option_repeats_under_lifetime_on_the_same_chip_and_names_its_costs() {
    let advice = advise(10.0);
    assert!(advice.options.is_sorted_by(|a, b| a.gain >= b.gain));
    for option in advice.options.iter().filter(|option| !option.costs.drops_flushes) {
        let mut config = config(LOGGER);
        for (key, value) in &option.set {
            config.set(key, value).unwrap();
        }
        let result = Simulation::new(config).lifetime().unwrap();
        assert_eq!(
            result.lifetime.unwrap().first_block,
            option.life.first_block,
            "{:?}",
            option.set
        );
        let device = result.device.unwrap();
        assert_eq!(device.physical_blocks, 128);
        assert_eq!(option.costs.capacity_bytes, (119 * 16 - device.logical_pages) * 2048);
        assert_eq!(option.costs.bytes_at_risk, 0, "every write is still flushed");
    }
    let only_value = |key: &str, value: serde_json::Value| {
        let is_it = |it: &&Trial| it.set.len() == 1 && it.set.get(key) == Some(&value);
        advice.options.iter().find(is_it).unwrap().costs
    };
    let only = |key: &str, value: u64| only_value(key, value.into());
    assert_eq!(only("buffer.pages", 4096).ram_bytes, 6 << 20);
    let ram = |key: &str, value: serde_json::Value| only_value(key, value).ram_bytes;
    // `static` keeps 33 bits more for each block than `dynamic`, and `separate_hot` a byte for each page.
    assert_eq!(ram("ftl.wear_levelling", "static".into()), 128 * 33 / 8);
    assert_eq!(ram("ftl.gc.separate_hot", true.into()), 119 * 16);
    assert_eq!(ram("ftl.gc.separate_copies", true.into()), 0);
    assert_eq!(only("workload.flush_every", 10).bytes_at_risk, 9 * 200);
}

#[test]
fn fewer_flushes_leave_the_pace_of_the_writes_alone() {
    let timed = "nand.blocks=64 nand.pages_per_block=16 nand.endurance=20 buffer.pages=16 \
        workload.rate=10 workload.write_ratio=1 workload.flush_ratio=0.5 workload.trim_ratio=0.1";
    let advice = Simulation::new(config(timed)).advise(None).unwrap();
    let fewer: Vec<_> = advice.options.iter().filter(|it| it.costs.drops_flushes).collect();
    let keeps_pace =
        |it: &&Trial| (years(it) / years(&advice.baseline) / it.gain - 1.0).abs() < 0.05;
    assert!(!fewer.is_empty() && fewer.iter().all(keeps_pace));
}

#[test]
fn the_cheapest_option_that_reaches_the_target_is_named_or_none_is() {
    let as_it_is = advise(0.01);
    assert_eq!((as_it_is.baseline.reaches_target, as_it_is.cheapest), (Some(true), None));
    let cheapest = |times: f64| {
        let advice = advise(times * years(&as_it_is.baseline));
        advice.cheapest.map(|place| advice.options[place].clone())
    };
    let fivefold = cheapest(5.0).unwrap();
    let Costs { drops_flushes, bytes_at_risk, capacity_bytes, .. } = fivefold.costs;
    let costs = (drops_flushes, bytes_at_risk, capacity_bytes);
    assert!(fivefold.gain >= 5.0 && costs == (false, 0, 0), "{fivefold:?}");
    assert!(cheapest(40.0).unwrap().costs.drops_flushes);
    assert_eq!(cheapest(1e4), None);
}

#[test]
fn a_member_that_joins_the_registry_is_tried() {
    struct Plain;
    impl Leveller for Plain {}
    let mut registry = Registry::default();
    registry.add_leveller(leveller(Declaration::new("plain"), |_| Ok(Plain))).unwrap();
    let mut config = config(&format!("{LOGGER} nand.endurance=10"));
    config.set_registry(registry);
    let advice = Simulation::new(config).advise(None).unwrap();
    let is_tried = |name: &str| {
        advice.options.iter().any(|it| it.set.get("ftl.wear_levelling") == Some(&name.into()))
    };
    assert!(is_tried("plain") && !is_tried("health"), "but no yardstick is");
}

#[test]
fn a_target_needs_a_pace_and_must_be_positive() {
    let refusal = |years| {
        let simulation = Simulation::new(config("ftl.capacity=8MiB nand.endurance=5"));
        simulation.advise(Some(years)).unwrap_err().to_string()
    };
    assert_says(&refusal(10.0), &["--daily-writes"]);
    assert_says(&refusal(f64::NAN), &["above 0"]);
}
