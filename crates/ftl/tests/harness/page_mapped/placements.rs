//! The built-in placements and the ranked victim rules, each against its definition.

use flashlab_core::member::{Declaration, MemberError, Value};
use flashlab_core::{BlockId, LogicalPage, PageWrite, StackError};
use flashlab_ftl::{
    Candidate, Candidates, FtlDesign, FtlKind, VictimRule, VictimRuleMember, placements,
    victim_rule, victim_rules,
};

use super::{Drive, chip, skewed, spec};
use crate::devices::Device;
use crate::rig::Rig;
use crate::workload::Workload;

fn design(placement: &str, arguments: &[(&str, Value)]) -> FtlDesign {
    let mut design = spec(320, 0.5).to_design(&chip(8)).unwrap();
    design.placement = placements().iter().find(|it| it.name() == placement).unwrap().clone();
    arguments.iter().for_each(|(name, value)| design.arguments.set(*name, value.clone()));
    design
}

fn drive(design: &FtlDesign) -> Drive {
    Drive(design.create(&chip(8)).unwrap())
}

fn host_writes(drive: &Drive) -> Vec<u64> {
    drive.0.streams().iter().map(|stream| stream.host_writes).collect()
}

/// The class that each of these writes takes.
fn classes(drive: &mut Drive, pages: impl IntoIterator<Item = u64>) -> Vec<usize> {
    let class = |page| {
        let before = host_writes(drive);
        drive.write([page]);
        before.iter().zip(host_writes(drive)).position(|(before, now)| now > *before).unwrap()
    };
    pages.into_iter().map(class).collect()
}

#[test]
fn dac_raises_a_page_at_each_write_until_a_trim() {
    let mut drive = drive(&design("dac", &[("dac.classes", Value::Whole(3))]));
    assert_eq!(classes(&mut drive, [1, 1, 2, 1, 1]), [0, 1, 0, 2, 2]);
    drive.0.trim(LogicalPage(1), 1).unwrap();
    assert_eq!(classes(&mut drive, [1, 2]), [0, 1]);
}

#[test]
fn dac_copies_one_class_down_and_mida_one_up() {
    for (name, to) in [("dac", [0, 0, 1, 2, 3, 4]), ("mida", [1, 2, 3, 4, 5, 5])] {
        let mut drive = drive(&design(name, &[])).filled();
        drive.write(skewed(320).take(20_000));
        let (streams, mut expected) = (drive.0.streams(), [0; 6]);
        streams.iter().zip(to).for_each(|(from, to)| expected[to] += from.valid_in_victims);
        assert!(streams.iter().map(|stream| stream.copies).eq(expected), "{name}");
        assert!(expected[1..5].iter().all(|&copies| copies > 0), "{name}");
    }
}

#[test]
fn fadac_holds_counts_against_the_mean_request() {
    let mut drive = drive(&design("fadac", &[]));
    // The mean is 1 from the second write on.
    assert_eq!(classes(&mut drive, [0; 12]), [0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2]);
    let request: Vec<_> = (1..=20).map(|page| PageWrite::whole(LogicalPage(page), 2048)).collect();
    drive.0.write(&request, &[]).unwrap();
    // It is now 20, and the next request leaves 20 - 19 / 21.
    assert_eq!(classes(&mut drive, [0]), [0]);
}

#[test]
fn sepbit_calls_a_life_short_if_it_is_under_the_live_pages_and_the_threshold() {
    let mut drive = drive(&design("sepbit", &[]));
    assert_eq!(classes(&mut drive, [0, 1, 2, 2, 0, 2]), [1, 1, 1, 0, 1, 0]);
    drive.write(0..320);
    assert_eq!(classes(&mut drive, [10]), [0]);
    // Class 0 now passes through the spare blocks, in fewer than 200 writes.
    drive.write([0; 1000]);
    drive.write([10].into_iter().chain([0; 250]));
    assert_eq!(classes(&mut drive, [10, 10]), [1, 0]);
}

#[test]
fn the_oracle_classes_by_the_time_left_and_notices_a_false_future() {
    let mut drive = drive(&design("oracle", &[]));
    // The limits are 20, 60, 180, 540 and 1620 writes.
    let mut future = vec![9; 100];
    for (page, first, second) in [(0, 0, 19), (1, 1, 21), (2, 2, 62)] {
        (future[first], future[second]) = (page, page);
    }
    drive.0.foresee(&future).unwrap();
    let classes = classes(&mut drive, future[..20].iter().map(|&page| page.into()));
    assert_eq!([classes[0], classes[1], classes[2], classes[3], classes[19]], [0, 1, 2, 0, 5]);
    assert!(drive.try_write(7).is_err());
}

#[test]
fn ranges_cut_the_addresses_and_keep_copies_apart() {
    for (isolation, for_copies) in [("initial", 1), ("persistent", 3)] {
        let arguments = [("ranges.bounds", "10%, 327680"), ("ranges.isolation", isolation)];
        let arguments = arguments.map(|(name, text)| (name, Value::Text(text.into())));
        let mut drive = drive(&design("ranges", &arguments));
        assert_eq!(classes(&mut drive, [31, 32, 159, 160]), [0, 1, 1, 2]);
        drive.write((0..320).chain(super::uniform(320).take(5000)));
        let (handles, rest) = drive.0.streams().split_at(3);
        assert_eq!(rest.len(), for_copies);
        assert!(handles.iter().all(|it| it.copies == 0));
        assert!(rest.iter().all(|it| it.copies > 0 && it.host_writes == 0));
    }
}

/// Looks at every block.
struct Scan(fn(&Candidate) -> f64);

impl VictimRule for Scan {
    fn victim(&mut self, candidates: &Candidates) -> Result<Option<BlockId>, MemberError> {
        let score = |it: &Candidate| if it.valid == 0 { f64::INFINITY } else { self.0(it) };
        let best = candidates.iter().min_by(|a, b| {
            score(b).total_cmp(&score(a)).then((a.valid, a.filled_at).cmp(&(b.valid, b.filled_at)))
        });
        Ok(best.map(|it| it.block))
    }
}

fn wear_under(rule: VictimRuleMember, arguments: &[(&str, Value)]) -> Vec<u32> {
    let mut design = design("mida", arguments);
    design.victim_rule = rule;
    let mut drive = drive(&design).filled();
    drive.write(skewed(320).take(20_000));
    drive.nand().erase_counts().to_vec()
}

fn rule(name: &str) -> VictimRuleMember {
    victim_rules().iter().find(|rule| rule.name() == name).unwrap().clone()
}

#[test]
fn the_ranking_finds_the_block_that_a_scan_finds() {
    fn score(block: &Candidate, weight: u64, burden: u32) -> f64 {
        (weight * u64::from(8 - block.valid)) as f64 / f64::from(block.valid * burden)
    }
    type Score = fn(&Candidate) -> f64;
    let cases: [(_, _, Score); 4] = [
        ("cost-benefit", 1.0, |it| score(it, it.age, 1)),
        ("cost-benefit", 2.0, |it| score(it, it.age.pow(2), 1)),
        ("cost-benefit", 0.5, |it| {
            (it.age as f64).sqrt() * f64::from(8 - it.valid) / f64::from(it.valid)
        }),
        ("cat", 1.0, |it| score(it, it.age, it.erases + 1)),
    ];
    for (name, exponent, score) in cases {
        let scan = victim_rule(Declaration::new("scan"), move |_| Ok(Scan(score)));
        let ranked = wear_under(rule(name), &[("gc.age_exponent", Value::Real(exponent))]);
        assert_eq!(ranked, wear_under(scan, &[]), "{name}, {exponent}");
    }
}

#[test]
fn a_window_of_one_is_fifo_and_one_of_all_is_greedy() {
    let windowed = |blocks| wear_under(rule("windowed"), &[("gc.window", Value::Whole(blocks))]);
    assert_eq!(windowed(1), wear_under(rule("fifo"), &[]));
    assert_eq!(windowed(1000), wear_under(rule("greedy"), &[]));
    assert!(windowed(8) != windowed(1) && windowed(8) != windowed(1000));
}

#[test]
fn strata_has_more_classes_with_more_spare_blocks_and_keeps_two_free() {
    let classes_and_held = |spare_blocks: u64| {
        let mut design = design("strata", &[]);
        design.capacity_bytes = 2 * spare_blocks * 8 * 2048;
        let streams = design.streams(&chip(8));
        (streams.for_copies, streams.count, design.plan(&chip(8)).unwrap().held_blocks.unwrap())
    };
    assert_eq!([20, 100, 5000].map(classes_and_held), [(5, 8, 10), (10, 15, 17), (32, 40, 42)]);
}

#[test]
fn strata_goes_by_address_only_while_rates_are_alike() {
    const PAGES: u64 = 4096;
    let mut design = design("strata", &[]);
    (design.capacity_bytes, design.over_provisioning) = (PAGES * 2048, 0.2);
    let mut drive = drive(&design).filled();
    // There are 10 classes for copies, and 5 for host writes.
    let fifths = [100, 1000, 2000, 3000, 4000];
    drive.write(super::uniform(PAGES).take(4 * PAGES as usize));
    assert_eq!(classes(&mut drive, fifths), [10, 11, 12, 13, 14]);
    drive.write(fifths.into_iter().cycle().take(PAGES as usize));
    assert_eq!(classes(&mut drive, fifths), [14; 5]);
}

#[test]
fn strata_leaves_no_block_open_for_a_class_that_has_fallen_idle() {
    const PAGES: u64 = 4096;
    let mut design = design("strata", &[]);
    (design.capacity_bytes, design.over_provisioning) = (PAGES * 2048, 0.2);
    let mut drive = drive(&design).filled();
    let open_blocks = |drive: &Drive| {
        let blocks = (0..drive.nand().geometry().blocks).map(BlockId);
        blocks.filter(|&block| (1..8).contains(&drive.nand().frontier(block))).count()
    };
    drive.write(super::uniform(PAGES).take(4 * PAGES as usize));
    assert!(open_blocks(&drive) > 10);
    // Only the hottest class is used from here on.
    drive.cost(|drive| drive.write(std::iter::repeat_n(0, 3 * PAGES as usize)));
    assert!(open_blocks(&drive) <= 1, "{}", open_blocks(&drive));
}

#[test]
fn strata_beats_one_class_and_follows_a_hot_set_that_moves() {
    const PAGES: u64 = 4096;
    let before_and_after = |name| {
        let mut design = design(name, &[]);
        (design.capacity_bytes, design.over_provisioning) = (PAGES * 2048, 0.2);
        design.victim_rule = rule("cost-benefit");
        let mut drive = drive(&design).filled();
        [0, PAGES / 2].map(|shift| {
            drive.amplification(3, skewed(PAGES).map(move |page| (page + shift) % PAGES))
        })
    };
    let (basic, strata) = (before_and_after("basic"), before_and_after("strata"));
    assert!(strata.iter().zip(basic).all(|(it, basic)| *it < 0.8 * basic), "{strata:?}, {basic:?}");
}

/// With only two blocks in reserve, its streams take over each other's blocks in normal use.
#[test]
fn strata_loses_nothing_to_power_cuts_on_any_page_mapped_device() {
    let plain = [FtlKind::Page, FtlKind::Dftl].map(|kind| Device::new(kind, 4, 38));
    for mut device in plain.into_iter().chain(Device::drives(2, 38)) {
        device.placement = Some(design("strata", &[]).placement);
        device.sweep(0..1, |seed| {
            let (mut rig, mut workload) = (Rig::full(&device), Workload::new(&device, seed));
            for round in 0..20 {
                rig.nand().cut_power(300 + round * round % 97);
                let end = rig.hurry(&mut workload);
                assert!(matches!(end, Err(StackError::PowerCut)), "{end:?}");
                rig = rig.restart(std::convert::identity, []);
            }
        });
    }
}
