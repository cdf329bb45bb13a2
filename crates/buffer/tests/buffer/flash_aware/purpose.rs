//! What each policy without published counts exists for, beside lru, which does otherwise.

use flashlab_buffer::ParamValue::{Count, Real, Share};
use flashlab_buffer::{BufferSpec, WriteBack};
use flashlab_core::{Backend, LogicalPage};

use super::victims;
use crate::support::{Param, Reference, Rig, parse, run, skewed, spec};

/// Asserts who `policy` evicts, and that lru evicts others.
#[track_caller]
fn assert_unlike_lru(policy: &str, frames: u32, params: &[Param], trace: &str, expected: &[u64]) {
    assert_eq!(victims(policy, frames, params, trace), expected);
    assert_ne!(victims("lru", frames, &[], trace), expected);
}

#[test]
fn cflru_c_spares_the_dirty_page_that_was_referenced_more() {
    assert_unlike_lru("cflru-c", 4, &[], "w1 w1 w2 w3 w4 w5", &[2]);
}

// The disk has 4 erases under pages 8 to 11, 1 under pages 12 to 15, and none under 0 to 3.

#[test]
fn cflru_e_evicts_from_the_least_worn_block_in_its_window() {
    assert_unlike_lru("cflru-e", 4, &[], "w8 w12 w0 r1 w2", &[12]);
}

#[test]
fn dl_cflru_e_evicts_even_the_newest_clean_page_and_then_goes_by_wear() {
    assert_unlike_lru("dl-cflru-e", 4, &[], "w8 w12 w0 r1 w2 w3", &[1, 12]);
}

#[test]
fn wear_is_read_as_a_page_enters_the_window() {
    for policy in ["cflru-e", "dl-cflru-e"] {
        let mut rig = Rig::new(spec(policy, 4, &[]));
        rig.play(&parse("w8 w12 w0 w1"));
        rig.buffer.below_mut().wear = |page| if page == 8 { 0 } else { 9 };
        rig.play(&parse("w2 w3"));
        assert_eq!(rig.victims, [12, 8], "{policy}");
    }
}

#[test]
fn cflru_dynamic_opens_a_closed_window_when_that_saves_writes() {
    // A stream of reads washes a loop of written pages out of an LRU list.
    let trace: Vec<_> = (0..20_000).flat_map(|at| [(true, at % 80), (false, 100 + at)]).collect();
    let write_backs =
        |policy, params: &[Param]| run(spec(policy, 100, params), &trace).counters().write_backs;
    assert_eq!(write_backs("lru", &[]), 20_000);
    assert_eq!(write_backs("cflru", &[("window", Share(0.0))]), 20_000);
    let closed = [("window", Share(0.0)), ("step", Share(0.25)), ("period", Real(4.0))];
    assert!(write_backs("cflru-dynamic", &closed) < 10_000);
}

#[test]
fn sepl_spares_written_pages_and_those_reached_by_a_jump() {
    assert_unlike_lru("sepl", 4, &[], "w1 r2 r3 r4 r5", &[2]);
    assert_unlike_lru("sepl", 4, &[], "r1 r9000 r9001 r9002 r9003 r9004", &[1, 9001]);
}

#[test]
fn sepl_forgets_an_old_write() {
    let trace = "w1 r4 r4 r4 r4 r2 r3 r4 r5";
    assert_eq!(victims("sepl", 4, &[], trace), [2]);
    assert_eq!(victims("sepl", 4, &[("period", Count(1))], trace), [1]);
}

#[test]
fn clru_evicts_cold_clean_then_cold_dirty_pages_and_keeps_the_hot() {
    assert_unlike_lru("clru", 4, &[], "r1 r1 w2 r3 w4 w5 w6", &[3, 2]);
}

#[test]
fn pt_lru_prefers_cold_dirty_to_hot_clean_pages_by_its_probability() {
    let trace = parse("r1 r1 w2 r3 w4 w5");
    let spared = (0..1000).filter(|&seed| {
        let mut spec = spec("pt-lru", 3, &[]);
        spec.seed = seed;
        let victims = run(spec, &trace).victims;
        assert_eq!(victims[0], 3, "the cold clean page goes first");
        victims[1] == 2
    });
    // Four standard deviations about 800.
    assert!((750..=850).contains(&spared.count()));
    assert_eq!(victims("lru", 3, &[], "r1 r1 w2 r3 w4 w5"), [1, 2]);
}

#[test]
fn watt_has_fewer_misses_than_lru_and_trades_them_for_writes() {
    let trace = skewed(1, 30_000, 2000, 30);
    let counters = |policy, params: &[Param]| run(spec(policy, 300, params), &trace).counters();
    let (lru, watt) = (counters("lru", &[]), counters("watt", &[]));
    assert!(watt.misses < lru.misses && watt.write_backs < lru.write_backs, "{watt:?} {lru:?}");
    let blind = counters("watt", &[("write_weight", Real(0.0))]);
    assert!(watt.write_backs < blind.write_backs, "{watt:?} {blind:?}");
}

/// Frames of four NAND pages, one to an erase block.
fn with_sub_pages(policy: &str, frames: u32) -> BufferSpec {
    let mut spec = spec(policy, frames, &[]);
    spec.pages_per_frame = 4;
    spec
}

fn programs(spec: BufferSpec, trace: &[Reference]) -> usize {
    run(spec, trace).disk().written().len()
}

#[test]
fn fapra_and_hdc_program_less_than_lru_even_if_it_too_writes_only_dirty_sub_pages() {
    let trace = skewed(1, 20_000, 4000, 30);
    let mut frugal_lru = with_sub_pages("lru", 128);
    let whole = programs(frugal_lru.clone(), &trace);
    frugal_lru.write_back = Some(WriteBack::Dirty);
    let frugal = programs(frugal_lru, &trace);
    for policy in ["fapra", "hdc"] {
        let ours = programs(with_sub_pages(policy, 128), &trace);
        assert!(ours < frugal && 2 * ours < whole, "{policy}: {ours}, lru: {frugal} and {whole}");
    }
}

#[test]
fn fapra_and_hdc_evict_the_page_with_less_to_write() {
    for policy in ["fapra", "hdc"] {
        let mut spec = with_sub_pages(policy, 2);
        spec.params.set("half_life", Real(1000.0));
        // Frames 0 and 5 are equally worn and equally often referenced.
        let trace = parse("w0 w1 w2 w20 w21 w21");
        for (trimmed, victim) in [(0, 5), (2, 0)] {
            let mut rig = Rig::new(spec.clone());
            rig.play(&trace);
            rig.buffer.trim(LogicalPage(0), trimmed).unwrap();
            assert_eq!(rig.step((false, 40)), [victim], "{policy}, {trimmed} pages trimmed");
        }
    }
}

#[test]
fn fapra_evicts_from_the_less_worn_block() {
    assert_unlike_lru("fapra", 2, &[], "w8 w12 w0", &[12]);
}

#[test]
fn hdc_spares_a_dirty_page_only_while_programs_are_dear() {
    let trace = parse("w1 r2 r2 r2 r3");
    let mut spec = spec("hdc", 2, &[("half_life", Real(1000.0))]);
    assert_eq!(run(spec.clone(), &trace).victims, [2]);
    spec.program_ns = spec.read_ns;
    assert_eq!(run(spec, &trace).victims, [1]);
}
