use flashlab::RunResult;
use flashlab::result::Study;
use flashlab_report::{Comparison, ranking_warning};

use crate::samples::{point, study};

/// The warning that has `words`. The page must have it too.
fn warning(comparison: &Comparison, words: &str) -> Option<String> {
    let found = comparison.warnings().into_iter().find(|warning| warning.contains(words));
    assert_eq!(comparison.html().contains(words), found.is_some());
    found
}

fn run(study: &mut Study, point: usize) -> &mut RunResult {
    study.points[point].result.as_mut().unwrap()
}

#[test]
fn seeds_that_changed_nothing_are_named() {
    let points = [["lru", "1"], ["lru", "2"], ["random", "1"], ["random", "2"]];
    let mut study = study(&["buffer.policy", "seed"], points.map(|it| point("a", &it, Ok(5))));
    run(&mut study, 1).config["seed"] = 2.into();
    let idle = |study: &Study| warning(&Comparison::of(study), "`seed` changed");
    assert!(idle(&study).unwrap().contains("changed no result: "));
    run(&mut study, 3).nand.erases = 6;
    assert!(idle(&study).unwrap().contains("changed no result in 1 of 2 rows"));
    run(&mut study, 1).nand.erases = 6;
    assert_eq!(idle(&study), None);
}

#[test]
fn chips_of_different_sizes_are_named_unless_that_was_asked_for() {
    let sizes = |key, traces: [&str; 2], blocks| {
        let mut study =
            study(&[key], [point(traces[0], &["x"], Ok(1)), point(traces[1], &["y"], Ok(2))]);
        run(&mut study, 0).device.as_mut().unwrap().physical_blocks = blocks;
        warning(&Comparison::of(&study), "different sizes")
    };
    let range =
        "from 12.5 MiB in 100 blocks at a ftl.kind=y to 13 MiB in 104 blocks at a ftl.kind=x";
    assert!(sizes("ftl.kind", ["a", "a"], 104).unwrap().contains(range));
    assert_eq!(sizes("ftl.kind", ["a", "a"], 100), None);
    assert_eq!(sizes("ftl.kind", ["a", "b"], 104), None);
    assert_eq!(sizes("ftl.over_provisioning", ["a", "a"], 104), None);
}

#[test]
fn a_winner_that_pads_is_named() {
    let mut study =
        study(&["buffer.policy"], [point("a", &["lru"], Ok(1)), point("a", &["bplru"], Ok(2))]);
    run(&mut study, 1).buffer.as_mut().unwrap().padding_writes = 900;
    let field = "ftl.write_amplification";
    for (amplification, wins) in [(1.0, true), (9.0, false)] {
        run(&mut study, 1).ftl.write_amplification = Some(amplification);
        let comparison = Comparison::of(&study).ranked_by(field).unwrap();
        let found = warning(&comparison, "buffer.policy=bplru ranks first, but it pads");
        assert_eq!((found.is_some(), &found), (wins, &ranking_warning(&study, field)));
    }
    run(&mut study, 1).nand.erases = 0;
    assert_eq!(ranking_warning(&study, "nand.erases"), None);
}
