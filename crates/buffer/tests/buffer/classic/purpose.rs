//! What the classic policies exist for, each on a trace where lru fails.

use flashlab_buffer::ParamValue::Count;

use crate::support::{Dice, Reference, parse, run, spec};

const FRAMES: u32 = 100;

fn hit_percent(policy: &str, trace: &[Reference]) -> u64 {
    run(spec(policy, FRAMES, &[]), trace).counters().hits * 100 / trace.len() as u64
}

#[test]
fn a_loop_a_little_larger_than_the_buffer_still_hits() {
    let trace: Vec<_> = (0..11_000).map(|step| (false, step % 110)).collect();
    assert_eq!(hit_percent("lru", &trace), 0);
    for policy in ["eelru", "clock-pro", "lirs", "mru", "random"] {
        assert!(hit_percent(policy, &trace) >= 75, "{policy}: {}", hit_percent(policy, &trace));
    }
}

#[test]
fn eelru_is_lru_where_nearer_pages_are_always_likelier() {
    let mut dice = Dice::new(1);
    let trace: Vec<_> =
        (0..20_000).map(|step| (false, step / 10 + dice.below(60).min(dice.below(60)))).collect();
    let [eelru, lru] =
        ["eelru", "lru"].map(|policy| run(spec(policy, FRAMES, &[]), &trace).victims);
    assert_eq!(eelru, lru);
}

#[test]
fn a_scan_does_not_flush_the_hot_pages() {
    let hot = |laps: u64| (0..laps * 50).map(|step| (false, step % 50));
    let scanned: Vec<_> = hot(4).chain((1000..1300).map(|page| (false, page))).collect();
    let survivors = |policy| {
        let mut rig = run(spec(policy, FRAMES, &[]), &scanned);
        let before = rig.counters().hits;
        rig.play(&hot(1).collect::<Vec<_>>());
        rig.counters().hits - before
    };
    assert_eq!(survivors("lru"), 0);
    for policy in ["arc", "car", "cart", "s3-fifo", "lru-k", "lrfu", "lirs", "clock-pro", "sieve"] {
        assert_eq!(survivors(policy), 50, "{policy}");
    }
}

#[test]
fn cart_is_not_fooled_by_a_scan_that_touches_each_page_twice() {
    let mut dice = Dice::new(2);
    let step = |step: u64| [(false, dice.below(70)), (false, 1000 + step), (false, 999 + step)];
    let trace: Vec<_> = (0..10_000).flat_map(step).collect();
    let [lru, car, cart] = ["lru", "car", "cart"].map(|policy| hit_percent(policy, &trace));
    assert!(cart >= car.max(lru) + 5, "lru {lru}, car {car}, cart {cart}");
}

#[test]
fn nru_takes_the_classes_in_order() {
    // The bits clear after the tenth reference, and 1 and 2 are not referenced again.
    let trace = parse("w1 r2 w3 r4 r5 r5 r5 r5 r5 r5 r3 r4 w5 w6 w7 w8");
    let rig = run(spec("nru", 5, &[("period", Count(10))]), &trace);
    assert_eq!(rig.victims, [2, 1, 4]);
}

#[test]
fn random_gives_each_page_the_same_chance_and_follows_the_seed() {
    let mut evicted = [0; 4];
    for seed in 0..400 {
        let mut spec = spec("random", 4, &[]);
        spec.seed = seed;
        evicted[run(spec, &parse("r0 r1 r2 r3 r4")).victims[0] as usize] += 1;
    }
    assert!(evicted.iter().all(|times| (70..130).contains(times)), "{evicted:?}");
}
