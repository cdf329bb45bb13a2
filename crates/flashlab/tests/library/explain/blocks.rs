//! The drawing agrees with the chip and with a trivial model, for every FTL.

use std::collections::{BTreeSet, HashMap};

use flashlab::explain::{Block, Contents, Place, State, Step};
use flashlab::{Error, Family, Registry};
use proptest::prelude::*;

use super::steps;
use crate::support::{assert_says, fio_log, seeded, simulation};

const PAGES: u64 = 24;
const DEVICE: &str = "nand.pages_per_block=4 ftl.capacity=48KiB ftl.dftl.cache=16 \
    ftl.flash-cache.size=32KiB ftl.flash-cache.ways=2 ftl.log_blocks=3 ftl.sast.group=2 \
    ftl.sast.logs=2 buffer.pages=5 trace.format=fio";

/// What every FTL is tried with.
const OPTIONS: [&str; 5] = [
    "replay.precondition=full",
    "replay.precondition=empty nand.bad_block_count=2",
    "ftl.wear_levelling=static ftl.wear_threshold=1 nand.endurance=1000 \
     ftl.flash-cache.set_threshold=0.001 ftl.flash-cache.block_threshold=0.001",
    "nand.channels=2 ftl.gc.victim=cost-benefit",
    "nand.program_failures=0.01 nand.erase_failures=0.02 ftl.over_provisioning=3",
];

/// What only the page-mapped ones have. Each leaves the FTL's pages at 2 KiB.
const PAGE_OPTIONS: [&str; 6] = [
    "nand.planes=2",
    "nand.page_size=4KiB ftl.mapping_unit=2KiB",
    "nand.bits_per_cell=2 ftl.slc_cache.size=8KiB",
    "ftl.gc.paced=true ftl.placement=fadac",
    "nand.planes=2 nand.page_size=4KiB ftl.mapping_unit=2KiB nand.pages_per_block=2 \
     nand.bits_per_cell=2 ftl.slc_cache.size=8KiB ftl.gc.paced=true",
    "nand.planes=2 nand.program_failures=0.01 ftl.over_provisioning=4",
];

type Request = (&'static str, u64, u64);

fn requests() -> impl Strategy<Value = Vec<Request>> {
    let op = prop_oneof![8 => Just("write"), 4 => Just("read"), 1 => Just("trim")];
    let page = prop_oneof![0..PAGES, 0..6_u64];
    let request = (op, page, prop_oneof![4 => Just(1), 1 => 1..7_u64]);
    let within = request.prop_map(|(op, page, count)| (op, page, count.min(PAGES - page)));
    prop::collection::vec(within, 60..120)
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 8, ..seeded(3) })]

    #[test]
    fn the_drawing_agrees_with_the_chip_and_a_model_for_every_ftl(requests in requests()) {
        let registry = Registry::default();
        for ftl in registry.members(Family::Ftl).iter().filter(|ftl| ftl.name != "none") {
            let maps_pages = ftl.parameters.iter().any(|it| it.name == "mapping_unit");
            for options in OPTIONS.iter().chain(PAGE_OPTIONS.iter().filter(|_| maps_pages)) {
                for policy in ["none", "bplru"] {
                    let settings = format!("{DEVICE} ftl.kind={} buffer.policy={policy} {options}", ftl.name);
                    check(&settings, &requests);
                }
            }
        }
    }
}

fn check(settings: &str, requests: &[Request]) {
    let line = |&(op, page, count): &Request| format!("{op} {} {}", page * 2048, count * 2048);
    let simulation = simulation(settings, &fio_log(requests.iter().map(line))).verify(false);
    let mut steps = Vec::new();
    let played = simulation.explain(0..u64::MAX, |step| steps.push(step));
    let opening = steps.first().unwrap_or_else(|| panic!("{settings}: {played:?}")).opening.clone();
    let first = opening.unwrap().blocks;
    assert!(!first.is_empty(), "{settings}");
    let mut before = &first;
    for step in &steps {
        replay(before, step, settings);
        before = &step.blocks;
    }
    check_valid_pages(&steps, requests, settings);

    let result = match (played, simulation.run()) {
        (Ok(()), Ok(result)) => result,
        (Err(Error::WornOut { .. }), Err(Error::WornOut { .. })) => return,
        (played, run) => panic!("{settings}: {played:?}, but {:?}", run.err()),
    };
    let sum = |count: fn(&Step) -> u64| steps.iter().map(count).sum::<u64>();
    let counts = [sum(|it| it.nand_reads), sum(|it| it.nand_programs), sum(|it| it.nand_erases)];
    assert_eq!(counts, [result.nand.reads, result.nand.programs, result.nand.erases], "{settings}");
    let erases = |blocks: &[Block]| blocks.iter().map(|it| u64::from(it.erases)).sum::<u64>();
    let planes = if settings.contains("planes=2") { 2 } else { 1 };
    assert_eq!((erases(before) - erases(&first)) * planes, result.nand.erases, "{settings}");
    // The counter also takes in the writes that had to be repeated after a failure.
    if !settings.contains("failures") {
        let copies = sum(|step| step.actions.iter().map(|it| it.copies.len() as u64).sum());
        assert_eq!(copies, result.ftl.copies, "{settings}");
    }
}

fn cells(blocks: &[Block]) -> impl Iterator<Item = ((u32, u32), &flashlab::explain::Cell)> {
    let numbered = (0..).zip(blocks);
    numbered.flat_map(|(block, it)| (0..).zip(&it.pages).map(move |(at, cell)| ((block, at), cell)))
}

/// The step's actions, done to the blocks before it, must give the blocks after it.
fn replay(before: &[Block], step: &Step, settings: &str) {
    let at = |place: Place| (place.block, place.offset);
    let programmed = cells(before).filter(|(_, cell)| cell.state != State::Erased);
    let mut held: HashMap<_, _> = programmed.map(|(place, cell)| (place, cell.contents)).collect();
    let mut erases: Vec<_> = before.iter().map(|block| block.erases).collect();
    for action in &step.actions {
        let is_plain = ["write", "erase", "copies out", "physical"]
            .iter()
            .any(|it| action.what.starts_with(it));
        assert!(is_plain || action.why.is_some(), "{settings}: {action:?} has no reason");
        for transfer in action.copies.iter().chain(&action.writes) {
            // A flash cache reads two sets into RAM before it erases their blocks.
            if let Some(from) = transfer.from.filter(|_| !settings.contains("kind=flash-cache")) {
                assert_eq!(held.get(&at(from)), Some(&transfer.contents), "{settings}: {action:?}");
            }
            assert_eq!(held.insert(at(transfer.to), transfer.contents), None, "{settings}");
        }
        for &block in &action.erased {
            held.retain(|place, _| place.0 != block);
            erases[block as usize] += 1;
        }
    }
    assert!(step.blocks.iter().map(|block| block.erases).eq(erases), "{settings}: {step:?}");
    let has_dead_pages =
        ["planes", "mapping_unit", "failures"].iter().any(|it| settings.contains(it));
    for (place, cell) in cells(&step.blocks) {
        match held.get(&place) {
            Some(&contents) => assert!(
                cell.state != State::Erased && cell.contents == contents,
                "{settings}: {place:?} is {cell:?}"
            ),
            None => assert!(
                cell.state == State::Erased || has_dead_pages && cell.state == State::Stale,
                "{settings}: {place:?} is {cell:?}"
            ),
        }
    }
    for block in &step.blocks {
        let is_blank = block.pages.iter().all(|cell| cell.state == State::Erased);
        assert!(
            block.role != "in use" && (block.role != "free" || is_blank),
            "{settings}: {block:?}"
        );
    }
}

/// After each request, the pages that have reached the FTL are valid exactly once. A cache need
/// not hold them, and must not hold what was just written.
fn check_valid_pages(steps: &[Step], requests: &[Request], settings: &str) {
    let mut written: BTreeSet<u64> = (0..PAGES).filter(|_| !settings.contains("=empty")).collect();
    let has_buffer = !settings.contains("policy=none");
    for steps in steps.chunk_by(|a, b| (a.request, a.op) == (b.request, b.op)) {
        let (op, first, count) = requests[steps[0].request as usize - 1];
        match steps[0].op {
            "trim" => written.retain(|page| !(first..first + count).contains(page)),
            "write" if !has_buffer => written.extend(first..first + count),
            _ => {
                written.extend(steps.iter().flat_map(|it| it.written_back.iter().chain(&it.padded)))
            }
        }
        let last = &steps[steps.len() - 1];
        if steps[0].op == "write" && last.page != Some(first + count - 1) {
            return; // The device wore out within the request.
        }
        let valid = cells(&last.blocks).filter(|(_, cell)| cell.state == State::Valid);
        let mut pages: Vec<u64> = valid
            .filter_map(|(_, cell)| match cell.contents.unwrap() {
                Contents::Page(page) => Some(page),
                _ => None,
            })
            .collect();
        pages.sort_unstable();
        if !settings.contains("kind=flash-cache") {
            assert!(pages.iter().eq(&written), "{settings}: {pages:?} are not {written:?}");
        } else if !has_buffer && op != "read" {
            assert!(pages.is_sorted_by(|a, b| a < b), "{settings}: {pages:?}");
            assert!(!pages.iter().any(|page| (first..first + count).contains(page)), "{settings}");
        }
    }
}

#[test]
fn pages_that_pack_has_moved_keep_their_numbers_and_none_is_used_twice() {
    let steps = steps(
        "buffer.policy=none nand.pages_per_block=2 nand.blocks=8 ftl.kind=bast",
        "W 9 W 4",
        0..1,
    );
    let valid = cells(&steps[0].blocks).filter(|(_, cell)| cell.state == State::Valid);
    let pages: Vec<_> = valid.map(|(_, cell)| cell.contents.unwrap()).collect();
    assert_eq!(pages, [4, 5, 8, 10, 11, 12, 13, 14, 15, 9].map(Contents::Page));
    let log = steps[0].blocks.iter().find(|block| block.role == "log").unwrap();
    assert_eq!(log.logical_block, Some(4));
}

#[test]
fn a_device_too_large_to_draw_says_what_to_set_and_still_gives_reasons() {
    let large =
        |settings: &str| steps(&format!("buffer.policy=none {settings}"), "W 1", 0..1).remove(0);
    let advice = |settings| large(settings).opening.unwrap().not_drawn.unwrap();
    assert_says(&advice(""), &["blocks of 64 pages", "`nand.pages_per_block=4`."]);
    assert_says(
        &advice("nand.pages_per_block=4 ftl.capacity=1MiB"),
        &["set a small `ftl.capacity`"],
    );
    assert_says(&advice("ftl.kind=flash-cache"), &["`ftl.flash-cache.size`"]);
    let step = large("ftl.kind=block");
    assert!(
        step.blocks.is_empty()
            && step.actions[0].why.is_some()
            && step.actions[0].copies.is_empty()
    );
    assert_eq!(large("ftl.kind=none").opening.unwrap().not_drawn, None);
}
