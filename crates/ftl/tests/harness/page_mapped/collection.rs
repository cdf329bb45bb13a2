//! Where pages go, when collection starts, and which victim it takes.

use std::collections::BTreeMap;

use flashlab_core::{BlockId, Event, LogicalPage, PageWrite, Payload, StackError};
use flashlab_ftl::{FtlSpec, GcRule, GcVictim, WearLevelling, build_with_rule};
use flashlab_nand::NandSpec;

use super::{Drive, chip, nand_for, skewed, spec, uniform};

fn events(drive: &mut Drive, work: impl FnOnce(&mut Drive)) -> Vec<Event> {
    drive.0.observe(true);
    drive.0.events().clear();
    work(drive);
    drive.0.events().events().to_vec()
}

#[test]
fn collection_starts_at_a_reserve_of_two_and_copies_only_valid_pages() {
    // Four logical blocks and four spare ones.
    let mut drive = Drive::full(&spec(16, 1.0), &chip(4));
    assert_eq!(drive.cost(|drive| drive.write([0, 4, 5, 6, 8, 9, 12, 13])), [0, 8, 0]);
    let mut log = Vec::new();
    assert_eq!(drive.cost(|drive| log = events(drive, |drive| drive.write([1]))), [1, 2, 1]);
    assert_eq!(log[0], Event::Collection { victim: BlockId(1), valid: 1 });
    let counters = drive.0.counters();
    assert_eq!((counters.writes, counters.copies, counters.gc_runs), (25, 1, 1));
}

#[test]
fn only_a_page_that_holds_data_costs_a_read() {
    let mut drive = Drive::empty(&spec(16, 1.0), &chip(4));
    let part = [PageWrite { page: LogicalPage(2), start: 0, end: 512 }];
    let read_all = |drive: &mut Drive| drive.0.read(LogicalPage(0), 16, &mut []).unwrap();
    assert_eq!(drive.cost(|drive| drive.0.write(&part, &[]).unwrap()), [0, 1, 0]);
    assert_eq!(drive.cost(|drive| drive.0.write(&part, &[]).unwrap()), [1, 1, 0]);
    assert_eq!(drive.cost(read_all), [1, 0, 0]);
    drive.0.trim(LogicalPage(0), 16).unwrap();
    assert_eq!(drive.cost(read_all), [0, 0, 0]);
    assert_eq!(drive.0.counters().reads, 32);
}

#[test]
fn writes_rotate_over_the_dies_and_a_fill_lays_pages_out_alike() {
    let (spec, chip) = (spec(50, 1.0), NandSpec { channels: 3, ..chip(4) });
    let mut written = Drive::empty(&spec, &chip);
    written.write(0..50);
    let [by_writes, by_fill] = [written, Drive::full(&spec, &chip)]
        .map(|mut drive| events(&mut drive, |d| d.0.read(LogicalPage(0), 50, &mut []).unwrap()));
    assert_eq!(by_writes, by_fill);
    for (page, event) in (0..).zip(by_fill) {
        assert!(matches!(event, Event::Read(place) if place.0 / 4 % 3 == page % 3));
    }
}

#[test]
fn neither_a_payload_nor_an_observer_changes_a_count() {
    let spec = FtlSpec { wear_levelling: WearLevelling::Static, ..spec(500, 0.3) };
    let runs = [(Payload::Empty, false), (Payload::Empty, true), (Payload::Stamps, false)];
    let [plain, observed, stamped] = runs.map(|(payload, observed)| {
        let chip = NandSpec { payload, channels: 2, endurance: 500, ..chip(8) };
        let mut ftl = Drive::empty(&spec, &chip).0;
        ftl.observe(observed);
        ftl.fill(&mut |_, _| {}).unwrap();
        for page in uniform(100).take(20_000) {
            ftl.write(&[PageWrite::whole(LogicalPage(page), 2048)], &[0; 16]).unwrap();
        }
        (ftl.counters(), ftl.nand_counters(), ftl.nand().unwrap().erase_counts().to_vec())
    });
    assert!(plain.0.wear_levelling_moves > 0);
    assert_eq!(plain, observed);
    assert_eq!(plain, stamped);
}

#[derive(Clone, Copy)]
struct Candidate {
    valid: u32,
    filled_at: u64,
    /// Orders the candidates by their last change.
    changed: u64,
}

/// Scans every candidate for the lowest key, and checks what it is told.
struct Scanning {
    key: fn(Candidate, u64) -> (f64, u64),
    candidates: BTreeMap<BlockId, Candidate>,
    changes: u64,
}

impl GcRule for Scanning {
    fn add(&mut self, block: BlockId, valid: u32, filled_at: u64) {
        self.changes += 1;
        let candidate = Candidate { valid, filled_at, changed: self.changes };
        assert!(self.candidates.insert(block, candidate).is_none());
    }

    fn update(&mut self, block: BlockId, valid: u32) {
        let filled_at = self.candidates[&block].filled_at;
        self.remove(block, valid + 1);
        self.add(block, valid, filled_at);
    }

    fn remove(&mut self, block: BlockId, valid: u32) {
        assert_eq!(self.candidates.remove(&block).unwrap().valid, valid);
    }

    fn victim(&mut self, now: u64) -> Option<BlockId> {
        let keys = self.candidates.iter().map(|(&block, &found)| ((self.key)(found, now), block));
        keys.min_by(|a, b| a.partial_cmp(b).unwrap()).map(|(_, block)| block)
    }
}

fn with_rule(spec: &FtlSpec, rule: impl GcRule + 'static) -> Drive {
    Drive(build_with_rule(spec, nand_for(spec, &chip(8)), Box::new(rule)).unwrap()).filled()
}

fn scanning(key: fn(Candidate, u64) -> (f64, u64)) -> Scanning {
    Scanning { key, candidates: BTreeMap::new(), changes: 0 }
}

#[test]
fn each_rule_takes_the_victims_that_a_scan_by_its_definition_takes() {
    let cost_benefit = |Candidate { valid, filled_at, .. }, now: u64| {
        let u = f64::from(valid) / 8.0;
        let score = (now - filled_at) as f64 * (1.0 - u) / (2.0 * u);
        if valid == 0 { (f64::NEG_INFINITY, filled_at) } else { (-score, valid.into()) }
    };
    let definitions = [
        (GcVictim::Greedy, scanning(|block, _| (block.valid.into(), block.changed))),
        (GcVictim::Fifo, scanning(|block, _| (0.0, block.filled_at))),
        (GcVictim::CostBenefit, scanning(cost_benefit)),
    ];
    for (gc_victim, definition) in definitions {
        let spec = FtlSpec { gc_victim, ..spec(400, 0.2) };
        let [built_in, scanned] = [Drive::full(&spec, &chip(8)), with_rule(&spec, definition)]
            .map(|mut drive| events(&mut drive, |drive| drive.write(skewed(400).take(5000))));
        assert!(built_in == scanned, "{gc_victim:?}");
    }
}

#[test]
fn a_rule_that_prefers_full_blocks_cannot_stall_the_device() {
    let fullest = scanning(|block, _| (-f64::from(block.valid), block.changed));
    let mut drive = with_rule(&spec(64, 0.5), fullest);
    assert!(drive.amplification(4, uniform(16)) > 2.0);
}

#[test]
fn a_rule_that_names_a_stranger_gets_an_error() {
    let mut rule = scanning(|block, _| (0.0, block.changed));
    rule.add(BlockId(999), 0, 0);
    let mut drive = with_rule(&spec(64, 0.5), rule);
    let error = uniform(64).find_map(|page| drive.try_write(page).err());
    assert!(matches!(error, Some(StackError::Broken(rule)) if rule.to_string().contains("999")));
}
