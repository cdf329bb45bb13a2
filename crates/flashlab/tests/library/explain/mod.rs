//! Steps tell the same story as the run.

mod blocks;
mod ftl_reasons;
mod victims;

use flashlab::explain::Step;

use crate::support::{config, run, simulation};

fn steps(settings: &str, trace: &str, requests: std::ops::Range<u64>) -> Vec<Step> {
    let mut steps = Vec::new();
    simulation(settings, trace).explain(requests, |step| steps.push(step)).unwrap();
    steps
}

#[test]
fn three_policies_choose_different_victims_for_the_same_cost() {
    let trace = "0,3 1,1 0,4 0,2 1,5 0,2 1,1 0,9 1,3 0,6 1,12 0,11 0,10";
    for (policy, victims) in [("lru", [4, 5]), ("cflru", [4, 2]), ("ad-lru", [4, 9])] {
        let steps = steps(&format!("buffer.policy={policy} buffer.pages=8"), trace, 0..u64::MAX);
        assert_eq!(steps.iter().flat_map(|step| step.evicted.clone()).collect::<Vec<_>>(), victims);
        assert_eq!(steps.iter().filter(|step| step.page.is_some() && !step.hit).count(), 10);
        assert_eq!(steps.iter().map(|step| step.written_back.len()).sum::<usize>(), 4);
    }
}

#[test]
fn pages_and_blocks_keep_the_numbers_of_the_trace() {
    let steps = steps("buffer.pages=1 ftl.kind=block", "W 6401 R 900000", 1..2);
    assert_eq!((steps[0].page, &steps[0].evicted[..]), (Some(900_000), &[6401][..]));
    assert_eq!(steps[0].effects, ["rewrite of block 100"]);
    assert_eq!(steps[0].lists[0].pages[0].page, 900_000);
}

#[test]
fn steps_add_up_to_the_run_for_every_policy_and_ftl() {
    let trace: String = (0..150)
        .map(|n| format!("0,{},{},{},0.0\n", n * n % 211, 512 << (n % 5), ["r", "w", "w"][n % 3]))
        .collect();
    let kinds = ["page", "block", "bast", "fast", "sast", "dftl", "flash-cache", "none"];
    let policies: Vec<_> = config("").policies().map(|policy| policy.name()).collect();
    let pairs =
        policies.into_iter().zip(kinds.into_iter().cycle()).chain(kinds.map(|kind| ("none", kind)));
    for (policy, kind) in pairs {
        let settings = format!(
            "buffer.policy={policy} buffer.pages=6 ftl.kind={kind} nand.pages_per_block=4 ftl.flash-cache.size=128KiB timing.enabled=true"
        );
        let (steps, result) = (steps(&settings, &trace, 0..u64::MAX), run(&settings, &trace));
        let sum = |count: fn(&Step) -> u64| steps.iter().map(count).sum::<u64>();
        assert_eq!(sum(|step| step.page.is_some().into()), result.trace.page_refs, "{settings}");
        assert_eq!(
            sum(|step| step.hit.into()),
            result.buffer.map_or(0, |buffer| buffer.hits),
            "{settings}"
        );
        let nand = (
            sum(|step| step.nand_reads),
            sum(|step| step.nand_programs),
            sum(|step| step.nand_erases),
        );
        assert_eq!(
            nand,
            (result.nand.reads, result.nand.programs, result.nand.erases),
            "{settings}"
        );
        assert_eq!(steps[20].lists.is_empty(), policy == "none", "{settings}");
    }
}
