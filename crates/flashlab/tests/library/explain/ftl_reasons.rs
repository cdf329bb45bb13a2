//! The reasons for merges and collections, in examples that are worked out by hand.

use flashlab::explain::{Action, Block, State};

use super::steps;
use crate::support::assert_says;

const DEVICE: &str =
    "buffer.policy=none nand.pages_per_block=4 ftl.capacity=32KiB ftl.log_blocks=2";

fn writes(pages: impl IntoIterator<Item = u64>) -> String {
    pages.into_iter().map(|page| format!("W {page}\n")).collect()
}

/// The actions with a reason, which only the last write may have.
fn explained(settings: &str, pages: &[u64]) -> Vec<Action> {
    let steps = steps(&format!("{DEVICE} {settings}"), &writes(pages.iter().copied()), 0..u64::MAX);
    let actions = steps[pages.len() - 1].actions.iter();
    actions.filter(|action| action.why.is_some()).cloned().collect()
}

/// Settings and writes; then what the last write causes, its copies, and parts of its reason.
type Case<'a> = (&'a str, &'a [u64], &'a str, usize, &'a [&'a str]);

#[test]
fn each_merge_gives_the_cause_that_set_it_off() {
    let sast = "ftl.kind=sast ftl.sast.group=2 ftl.sast.logs=1";
    let cases: [Case; 11] = [
        ("ftl.kind=bast", &[0, 1, 2, 3], "switch merge of block 0", 0, &["filled", "as it is"]),
        (
            "ftl.kind=bast",
            &[1, 1, 1, 1, 1],
            "full merge of block 0",
            4,
            &["own log is full", "out of order"],
        ),
        (
            "ftl.kind=bast",
            &[0, 4, 1, 8],
            "partial merge of block 1",
            3,
            &["longest without", "in order so far"],
        ),
        ("ftl.kind=fast", &[0, 4], "partial merge of block 0", 3, &["first page of a block"]),
        ("ftl.kind=fast", &[4, 5, 7], "partial merge of block 1", 2, &["not the next in order"]),
        (
            "ftl.kind=fast",
            &[5, 5, 6, 7, 9],
            "full merge of block 1",
            4,
            &["random logs are full", "cannot become"],
        ),
        (sast, &[1, 2, 3, 1, 5], "full merge of block 0", 4, &["group's logs are full"]),
        (
            "ftl.kind=sast ftl.sast.group=1",
            &[1, 5, 9],
            "full merge of block 0",
            4,
            &["every log is taken"],
        ),
        ("ftl.kind=sast ftl.sast.group=1", &[1, 1, 1, 1, 1, 5], "erase", 0, &["no valid page"]),
        ("ftl.kind=block", &[5], "rewrite of block 1", 3, &["one place"]),
        (
            "nand.bits_per_cell=2 ftl.slc_cache.size=4KiB",
            &[1, 2, 3],
            "fold of SLC block",
            2,
            &["cache is full"],
        ),
    ];
    for (settings, pages, what, copies, why) in cases {
        let actions = explained(settings, pages);
        assert_eq!(actions.len(), 1, "{settings} {pages:?}: {actions:?}");
        assert!(actions[0].what.starts_with(what), "{settings} {pages:?}: {actions:?}");
        assert_eq!(actions[0].copies.len(), copies, "{settings} {pages:?}");
        assert_says(actions[0].why.as_ref().unwrap(), why);
    }
    let two = explained("ftl.kind=fast", &[1, 5, 1, 5, 9]);
    assert_says(two[1].why.as_ref().unwrap(), &["the same log"]);
    assert_eq!((&two[1].what[..], two[1].erased.len()), ("full merge of block 1", 2));
}

#[test]
fn the_reason_for_a_victim_of_collection_holds_in_the_blocks_before_it() {
    let valid = |block: &Block| block.pages.iter().filter(|it| it.state == State::Valid).count();
    for rule in ["greedy", "fifo", "cost-benefit", "windowed"] {
        let trace = writes((0..200).map(|n| (n * n * n + n / 3) % 16));
        let steps =
            steps(&format!("{DEVICE} ftl.gc.victim={rule} ftl.gc.window=2"), &trace, 0..200);
        let (mut by_age, mut checked): (Vec<usize>, _) = ((0..4).collect(), 0);
        for (before, step) in steps.iter().map(|step| &step.blocks).zip(&steps[1..200]) {
            let Action { why, erased, .. } = &step.actions[0];
            if let Some(why) = why {
                let (victim, free) =
                    (erased[0] as usize, before.iter().filter(|it| it.role == "free"));
                let (pages, stale) = (valid(&before[victim]), 4 - valid(&before[victim]));
                let fewest = |blocks: &[usize]| blocks.iter().map(|&it| valid(&before[it])).min();
                let holds = match why.split_once("; this one ").unwrap().1 {
                    "was filled first" => by_age[0] == victim,
                    "has no valid page, which no score beats" => pages == 0,
                    "has the fewest valid pages among the 2 that were filled first" => {
                        by_age[..2].contains(&victim) && fewest(&by_age[..2]) == Some(pages)
                    }
                    it if it.starts_with("has the fewest") => {
                        let equals = by_age.iter().filter(|&&it| valid(&before[it]) == pages);
                        fewest(&by_age) == Some(pages)
                            && (equals.count() > 1) == it.contains("equals")
                    }
                    it => it.contains(&format!("{stale} stale to {pages} valid")),
                };
                assert!(
                    holds && why.contains(&format!("down to {};", free.count())),
                    "{rule}: {why}"
                );
                checked += 1;
            }
            for action in &step.actions {
                let places = action.copies.iter().chain(&action.writes).map(|it| it.to);
                by_age.extend(places.filter(|to| to.offset == 3).map(|to| to.block as usize));
                by_age.retain(|&block| !action.erased.contains(&(block as u32)));
            }
        }
        assert!(checked > 20, "{rule}");
    }
}
