//! Worked examples of the policies that count, sample or learn.

use flashlab_buffer::ParamValue::{Count, Real, Share};

use crate::support::{Dice, Param, Reference, Rig, parse, run, skewed, spec};

fn played(policy: &str, frames: u32, params: &[Param], trace: &str) -> Rig {
    run(spec(policy, frames, params), &parse(trace))
}

#[test]
fn w_tinylfu_lets_a_page_in_only_once_it_is_the_more_frequent() {
    // 3 loses to 1 with one reference and with two, and wins with three.
    let rig = played("w-tinylfu", 3, &[], "r1 r1 r2 r2 r3 r4 r3 r5 r3 r6");
    assert_eq!(rig.victims, [3, 4, 3, 5, 1]);
    assert_eq!(rig.lists(), "window: 6(1) | probation: 2(2) 3(3) | protected:");
}

#[test]
fn w_tinylfu_protects_a_page_that_is_hit_and_halves_its_counts() {
    let lists = |trace| played("w-tinylfu", 3, &[("sample", Count(2))], trace).lists();
    assert_eq!(lists("r1 r2 r3 r1 r2"), "window: 3(1) | probation: 1(2) | protected: 2(2)");
    assert_eq!(lists("r1 r2 r3 r1 r2 r2"), "window: 3(0) | probation: 1(1) | protected: 2(1)");
}

#[test]
fn lean_evict_is_lru_when_every_page_cools() {
    let trace = skewed(1, 2000, 100, 30);
    let victims = |policy, params| run(spec(policy, 20, params), &trace).victims;
    assert_eq!(victims("lean-evict", &[("cooling", Share(1.0))]), victims("lru", &[]));
}

#[test]
fn lecar_blames_the_expert_whose_victim_returns() {
    // lru names 1 and lfu names 2. With no discount, a return leaves a weight of 1 / (1 + e).
    let params = [("learning_rate", Real(1.0)), ("discount", Share(1.0))];
    let mut rig = played("lecar", 2, &params, "r1 r1 r2 r3");
    let (victim, expert) = if rig.victims == [1] { (1, "LRU") } else { (2, "LFU") };
    assert!(rig.lists().contains(&format!("{expert} (weight 0.50): {victim}")), "{}", rig.lists());
    rig.step((false, victim));
    assert!(rig.lists().contains(&format!("{expert} (weight 0.27)")), "{}", rig.lists());
}

#[test]
fn cacheus_demotes_a_reused_page_when_another_is_hit() {
    assert_eq!(
        played("cacheus", 4, &[], "r1 r2 r3 r4 r4").lists(),
        "SR: 1(1,demoted) | R (size 3): 2(1) 3(1) 4(2) | evicted by SR-LRU (weight 0.50): | \
         evicted by CR-LFU (weight 0.50):"
    );
}

#[test]
fn lhd_learns_that_old_pages_of_a_loop_are_the_next_to_be_hit() {
    let trace: Vec<Reference> = (0..60_000).map(|step| (false, step % 250)).collect();
    let hit_percent = |period| {
        let rig = run(spec("lhd", 200, &[("period", Count(period))]), &trace);
        rig.counters().hits * 100 / trace.len() as u64
    };
    let (learning, never_updated) = (hit_percent(10), hit_percent(1000));
    assert!(learning >= 65 && learning > never_updated + 10, "{learning} and {never_updated}");
}

#[test]
fn the_learners_follow_a_working_set_that_moves() {
    let mut dice = Dice::new(1);
    let trace: Vec<Reference> =
        (0..40_000).map(|step| (false, step / 10_000 * 100 + dice.below(80))).collect();
    let misses = |policy| run(spec(policy, 100, &[]), &trace).counters().misses;
    for policy in ["w-tinylfu", "lecar", "cacheus", "lhd"] {
        assert!(misses(policy) * 4 < misses("lfu"), "{policy}: {}", misses(policy));
    }
}
