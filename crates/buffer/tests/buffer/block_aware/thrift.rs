//! thrift. The short examples end before its first lesson, so every rate is still the prior.

use flashlab_buffer::ParamValue;
use flashlab_core::{Backend, Payload, WriteCost};

use crate::support::{BLOCK, Disk, Param, Price, Reference, Rig, parse, run, spec};

const FLAT: Price = |_, _| WriteCost::FLAT;

/// A whole block is switched, and anything less costs two blocks' worth of merging.
const MERGING: Price = |_, pages| WriteCost::new(1.0, if pages < 4 { 8.0 } else { 0.0 });

/// Every batch rewrites its block.
const REWRITING: Price = |_, pages| WriteCost::new(1.0, f64::from(4 - pages));

fn thrift(frames: u32, price: Price, params: &[Param]) -> Rig {
    let mut disk = Disk::new(BLOCK, Some(1 << 16), Payload::Empty);
    disk.price = price;
    Rig::over(spec("thrift", frames, params), disk)
}

fn after(frames: u32, price: Price, trace: &str) -> Rig {
    let mut rig = thrift(frames, price, &[]);
    rig.play(&parse(trace));
    rig
}

/// Pages in blocks of their own, from block `first` on, round and round.
fn looping(write: bool, first: u64, pages: u64) -> impl Iterator<Item = Reference> {
    (first..first + pages).map(move |block| (write, block * BLOCK)).cycle()
}

#[test]
fn a_clean_page_goes_before_an_older_dirty_one() {
    assert_eq!(after(3, FLAT, "w0 r4 w8 w12").victims, [4]);
}

#[test]
fn the_price_of_a_write_decides_who_leaves_and_how() {
    let batches = |price| after(4, price, "w0 w4 w5 w8 w12").disk().batches();
    assert_eq!(batches(FLAT), [[0]]);
    assert_eq!(batches(MERGING), [[4, 5, 6, 7]]);
    assert_eq!(batches(REWRITING), [[4, 5]]);
}

#[test]
fn a_nearly_full_block_goes_before_an_older_page() {
    assert_eq!(after(4, FLAT, "w0 w4 w5 w6 w8").victims, [4, 5, 6]);
}

#[test]
fn a_victim_takes_its_neighbours_along_unless_they_are_hot() {
    let victims = |writes| after(2, FLAT, &format!("w0 {} w4", "w1 ".repeat(writes))).victims;
    assert_eq!(victims(4), [0, 1]);
    assert_eq!(victims(16), [0]);
}

#[test]
fn a_flush_pads_where_that_is_cheaper() {
    for (price, batch) in [(MERGING, vec![4, 5, 6, 7]), (REWRITING, vec![5]), (FLAT, vec![5])] {
        let mut rig = after(4, price, "w5");
        rig.buffer.flush().unwrap();
        assert_eq!(rig.disk().batches(), [batch]);
    }
}

#[test]
fn a_block_that_keeps_coming_back_is_padded_only_once() {
    let batches = after(1, MERGING, "w1 w5 w1 w5 w1").disk().batches();
    assert_eq!(batches, [vec![0, 1, 2, 3], vec![4, 5, 6, 7], vec![1], vec![5]]);
}

#[test]
fn a_block_is_not_padded_to_make_room_for_its_own_page() {
    assert_eq!(after(1, MERGING, "w1 w2 w5").disk().batches(), [vec![1], vec![0, 1, 2, 3]]);
}

#[test]
fn a_senseless_price_still_gets_a_victim() {
    let senseless: [Price; 2] =
        [|_, _| WriteCost::new(f64::NAN, -1.0), |_, _| WriteCost::new(-1.0, f64::INFINITY)];
    for price in senseless {
        assert_eq!(after(2, price, "w0 w4 w8 w12").victims, [0, 4]);
    }
}

#[test]
fn the_price_is_asked_in_nand_pages() {
    let mut spec = spec("thrift", 2, &[]);
    spec.pages_per_frame = 2;
    let mut disk = Disk::new(BLOCK, Some(16), Payload::Empty);
    disk.price = MERGING;
    let mut rig = Rig::over(spec, disk);
    rig.play(&parse("w0 w6 w8"));
    assert_eq!(rig.disk().batches(), [[0, 1, 2, 3]]);
}

#[test]
fn the_lists_are_the_queue_the_clean_pages_and_the_dirty_blocks() {
    assert_eq!(
        after(4, FLAT, "w5 r9 w0 w4").lists(),
        "queue: | clean: 9 | block 0: 0* | block 1: 5* 4*"
    );
}

#[test]
fn it_learns_to_keep_part_of_a_loop_that_lru_misses_whole() {
    let trace: Vec<_> = looping(true, 0, 128).take(12_800).collect();
    let write_backs = |policy| run(spec(policy, 64, &[]), &trace).counters().write_backs;
    assert_eq!(write_backs("lru"), 12_800);
    assert!(write_backs("thrift") < 9000, "{}", write_backs("thrift"));
}

/// The fetches of 24 pages that are read in turn, while 40 others are written in turn.
fn fetches_beside_writes(params: &[Param], flush_every: usize) -> u64 {
    let mut rig = thrift(32, FLAT, params);
    let pairs = looping(false, 0, 24).zip(looping(true, 100, 40));
    for (done, (read, write)) in (1..=6000).zip(pairs) {
        rig.step(read);
        rig.step(write);
        if done % flush_every == 0 {
            rig.buffer.flush().unwrap();
        }
    }
    rig.counters().fetches
}

#[test]
fn dirty_pages_give_way_when_a_flush_will_write_them_anyway() {
    let [never, often] = [usize::MAX, 30].map(|every| fetches_beside_writes(&[], every));
    assert!(never > 5500 && often < 1500, "{never} fetches without flushes, and {often} with");
}

#[test]
fn reads_that_weigh_nothing_keep_no_page() {
    assert!(fetches_beside_writes(&[("read_weight", ParamValue::Share(0.0))], 30) > 5500);
}
