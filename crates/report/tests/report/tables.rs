use flashlab::result::Study;
use flashlab_report::{Comparison, ReportError, check_field, rank, study_text};

use crate::samples::{point, squeezed, study};

fn two_traces() -> Study {
    let points = [
        point("a", &["lru"], Ok(300)),
        point("a", &["fab"], Err("the device\nwore out")),
        point("a", &["arc"], Ok(200)),
        point("b", &["lru"], Ok(100)),
        point("b", &["arc"], Ok(100)),
    ];
    study(&["buffer.policy"], points)
}

fn order(study: &Study) -> Vec<String> {
    study.points.iter().map(|point| format!("{} {}", point.trace, point.values.join(" "))).collect()
}

#[test]
fn the_table_ranks_each_trace_and_lists_what_failed() {
    let lines = squeezed(&study_text(&two_traces(), Some("nand.erases")).unwrap());
    assert_eq!(lines[0], "a");
    assert_eq!(lines[3], "arc 40.00% 1.50 200 2 200 3.20 3 1.96 s 50.0 mJ");
    assert_eq!(lines[5], "Lowest nand.erases: buffer.policy=arc");
    assert_eq!(lines[12], "Lowest nand.erases: buffer.policy=lru (tied with 1 other)");
    let failed = ["No result for 1 of 5 points:", "a buffer.policy=fab: the device wore out"];
    assert_eq!(lines[lines.len() - 2..], failed);
}

#[test]
fn ranking_keeps_traces_apart_and_puts_failures_last() {
    let mut study = two_traces();
    rank(&mut study, "nand.erases").unwrap();
    assert_eq!(order(&study), ["a arc", "a lru", "b lru", "b arc", "a fab"]);
}

#[test]
fn gains_rank_highest_first() {
    let mut study = two_traces();
    study.points[2].result.as_mut().unwrap().buffer.as_mut().unwrap().hit_ratio = Some(0.9);
    rank(&mut study, "buffer.hit_ratio").unwrap();
    assert_eq!(order(&study)[0], "a arc");
}

#[test]
fn seeds_give_a_mean_and_a_sample_deviation_and_rank_together() {
    let runs = [("1", "lru", 100), ("1", "arc", 240), ("2", "lru", 300), ("2", "arc", 220)];
    let runs = runs.into_iter().chain([("3", "lru", 500)]);
    let points = runs.map(|(seed, policy, erases)| point("", &[seed, policy], Ok(erases)));
    let mut study = study(&["seed", "buffer.policy"], points);
    let lines = squeezed(&study_text(&study, None).unwrap());
    assert!(lines[3].starts_with("lru 3 40.00% 1.50 300 ± 200 "), "{}", lines[3]);
    assert!(lines[4].starts_with("arc 2 ") && lines[4].contains(" 230 ± 14 "), "{}", lines[4]);
    rank(&mut study, "nand.erases").unwrap();
    assert_eq!(order(&study), [" 2 arc", " 1 arc", " 1 lru", " 2 lru", " 3 lru"]);
}

#[test]
fn padding_gets_a_column_where_there_is_any() {
    let mut study = two_traces();
    assert!(!study_text(&study, None).unwrap().contains("padding"));
    study.points[0].result.as_mut().unwrap().buffer.as_mut().unwrap().padding_writes = 4321;
    let text = study_text(&study, None).unwrap();
    assert!(text.contains("padding") && text.contains("4,321"));
}

#[test]
fn the_ranking_field_gets_a_column() {
    let lines = squeezed(&study_text(&two_traces(), Some("ftl.copies")).unwrap());
    assert!(lines[2].ends_with("ftl.copies") && lines[3].ends_with(" 5,500"), "{lines:?}");
}

#[test]
fn a_wrong_field_is_refused_with_the_nearest() {
    let cases = [
        ("nand.erase", "nand.erases"),
        ("hit-ratio", "buffer.hit_ratio"),
        ("latency.write.p99", "latency.write.p99_us"),
    ];
    for (field, nearest) in cases {
        let expected = ReportError::UnknownField { field: field.into(), nearest: nearest.into() };
        assert_eq!(check_field(field), Err(expected));
    }
    assert!(check_field("trace.format").is_err());
}

#[test]
fn a_field_that_no_run_measured_ranks_nothing() {
    let error = rank(&mut two_traces(), "time.iops").unwrap_err();
    assert!(error.to_string().contains("timing.enabled"));
}

#[test]
fn a_column_of_zeros_is_named_and_left_out_unless_it_was_asked_for() {
    let points = [("a", "lru", 0), ("a", "arc", 0), ("b", "lru", 0), ("b", "arc", 7)];
    let study = study(&["buffer.policy"], points.map(|(trace, it, n)| point(trace, &[it], Ok(n))));
    let lines = squeezed(&study_text(&study, None).unwrap());
    assert_eq!(lines[3], "lru 40.00% 1.50 3.20 3 1.96 s 50.0 mJ");
    assert_eq!(
        lines[5],
        "Left out, as they are 0: Write-backs; Write-backs over the least; Erases."
    );
    assert_eq!(lines[11], "arc 40.00% 1.50 7 0.0700 7 3.20 3 1.96 s 50.0 mJ");
    let ranked = squeezed(&study_text(&study, Some("nand.erases")).unwrap());
    assert_eq!(ranked[3], "lru 40.00% 1.50 0 3.20 3 1.96 s 50.0 mJ");
    let comparison = Comparison::of(&study);
    assert_eq!(comparison.latex().matches("& Erases &").count(), 1);
    assert_eq!(comparison.html().matches(">Erases</th>").count(), 1);
}
