use flashlab::result::Study;
use flashlab_report::{Comparison, Figure, Figures};
use serde_json::{Value, json};

use crate::samples::{point, squeezed, study};

const POLICIES: [&str; 3] = ["lru", "arc", "fab"];
const FAILED: u64 = u64::MAX;

/// The erases of each policy on the traces `a`, `b` and so on.
fn by_trace(erases: &[[u64; 3]]) -> Study {
    let points = erases.iter().zip('a'..).flat_map(|(erases, trace)| {
        POLICIES.iter().zip(erases).map(move |(policy, &erases)| {
            let cost = if erases == FAILED { Err("wore out") } else { Ok(erases) };
            point(&format!("traces/{trace}.csv"), &[policy], cost)
        })
    });
    study(&["buffer.policy"], points)
}

fn against<'a>(study: &'a Study, baseline: &str) -> Comparison<'a> {
    Comparison::of(study).with_baseline([baseline]).unwrap().with_columns(["nand.erases"]).unwrap()
}

fn erases(study: &Study, baseline: &str) -> Figures {
    against(study, baseline).figures("nand.erases").unwrap()
}

fn rounded(figures: &[Figure]) -> Vec<Option<f64>> {
    figures.iter().map(|figure| figure.value.map(|it| (it * 1e9).round() / 1e9)).collect()
}

#[test]
fn one_field_gives_policies_by_traces_with_the_geometric_mean_last() {
    let study = by_trace(&[[100, 200, 50], [10, 80, 20]]);
    let text = against(&study, "lru").ranked_by("nand.erases").unwrap().text();
    let expected = [
        "Erases relative to lru",
        "buffer. geometric",
        "policy a b mean",
        "lru 1.000 1.000 1.000",
        "fab 0.500 2.000 1.000",
        "arc 2.000 8.000 4.000",
    ];
    assert_eq!(squeezed(&text)[..6], expected);
}

#[test]
fn several_fields_give_a_table_for_each_trace_and_one_of_means() {
    let study = by_trace(&[[100, 200, 50], [10, 80, 20]]);
    let lines = squeezed(&Comparison::of(&study).with_baseline(["lru"]).unwrap().text());
    assert_eq!(
        [&lines[0], &lines[7], &lines[14]],
        ["traces/a.csv", "traces/b.csv", "Geometric mean over the traces"]
    );
    assert_eq!(lines[18], "arc 1.000 4.000 4.000 1.000 1.000 1.000 1.000");
}

#[test]
fn a_trace_with_a_zero_or_failed_baseline_leaves_every_mean_and_is_named() {
    for (baseline, cause) in [(0, "is 0"), (FAILED, "has no value")] {
        let study = by_trace(&[[100, 200, 50], [baseline, 7, 0], [10, 80, 20]]);
        let figures = erases(&study, "lru");
        assert_eq!(rounded(&figures.means), [1.0, 4.0, 1.0].map(Some));
        assert!(figures.rows.iter().all(|row| row.value.is_none() == (row.trace_name == "b")));
        let gaps = [
            format!("Erases: there is no ratio where the baseline {cause}, on b."),
            "Erases: every mean is over 2 of 3 traces, without b.".into(),
        ];
        assert_eq!(figures.gaps, gaps);
        let all = against(&study, "lru");
        for text in [all.text(), all.latex(), all.markdown(), all.html()] {
            assert!(gaps.iter().all(|gap| text.contains(gap)), "{text}");
        }
        let svgs = all.charts().into_iter().map(|chart| chart.svg);
        for text in [all.text(), all.latex(), all.csv(), all.json()].into_iter().chain(svgs) {
            assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
        }
    }
}

#[test]
fn a_row_that_failed_on_a_trace_gets_no_mean_of_the_others() {
    let figures = erases(&by_trace(&[[100, 200, 50], [10, 80, FAILED]]), "lru");
    assert_eq!(rounded(&figures.means), [Some(1.0), Some(4.0), None]);
    assert_eq!(
        figures.gaps,
        ["Erases: there is no mean for fab, for lack of a ratio on some trace."]
    );
}

#[test]
fn a_mean_of_zero_is_explained() {
    let figures = erases(&by_trace(&[[100, 200, 50], [10, 80, 0]]), "lru");
    assert_eq!(figures.means[2].value, Some(0.0));
    assert!(figures.gaps[0].ends_with("makes the mean 0, as it does for fab."));
}

#[test]
fn seeds_are_paired_with_the_baseline_and_an_unpaired_one_is_left_out() {
    let runs = [
        ("lru", "1", 100),
        ("lru", "2", 400),
        ("arc", "2", 400),
        ("arc", "1", 300),
        ("arc", "3", 9),
    ];
    let mut study =
        study(&["buffer.policy", "seed"], runs.map(|(it, seed, n)| point("a", &[it, seed], Ok(n))));
    let figures = erases(&study, "lru");
    assert_eq!((figures.rows[1].value, figures.rows[1].stddev), (Some(2.0), Some(2_f64.sqrt())));
    assert_eq!(figures.gaps, ["Seeds for which the baseline has no result are left out, on a."]);
    assert_eq!(squeezed(&against(&study, "lru").text())[4], "arc 2 2.000 ± 1.414");

    study.points[0].result.as_mut().unwrap().nand.erases = 0;
    assert_eq!(erases(&study, "lru").rows[1].value, None);
}

fn policies_by_size() -> Study {
    let runs =
        [("lru", "1024", 80), ("lru", "64", 100), ("cflru", "1024", 20), ("cflru", "64", 50)];
    study(
        &["buffer.policy", "buffer.pages"],
        runs.map(|(it, pages, n)| point("", &[it, pages], Ok(n))),
    )
}

#[test]
fn the_baseline_shares_the_other_settings_however_it_is_written() {
    let cases = [
        ("buffer.policy=lru", [1.0, 1.0, 0.25, 0.5]),
        ("Policy=CF-LRU", [4.0, 2.0, 1.0, 1.0]),
        ("buffer.pages=1k", [1.0, 1.25, 1.0, 2.5]),
        ("64", [0.8, 1.0, 0.4, 1.0]),
        ("lru,buffer.pages=64", [0.8, 1.0, 0.2, 0.5]),
    ];
    for (baseline, ratios) in cases {
        assert_eq!(
            rounded(&erases(&policies_by_size(), baseline).rows),
            ratios.map(Some),
            "{baseline}"
        );
    }
}

#[test]
fn a_policy_with_parameters_is_set_against_one_that_has_none() {
    let runs = [("lru", "auto", 100), ("cflru", "0.1", 90), ("cflru", "0.9", 70)];
    let points = runs.map(|(policy, window, erases)| point("", &[policy, window], Ok(erases)));
    let study = study(&["buffer.policy", "buffer.cflru.window"], points);
    assert_eq!(rounded(&erases(&study, "lru").rows), [1.0, 0.9, 0.7].map(Some));
}

#[test]
fn a_baseline_that_names_no_single_point_is_refused_with_the_fix() {
    let both = study(
        &["buffer.policy", "device_buffer.policy", "seed"],
        [point("", &["lru", "lru", "1"], Ok(1))],
    );
    let cases = [
        (
            &policies_by_size(),
            "ftl.kind=page",
            "`ftl.kind` is not varied: vary it, or choose from `buffer.policy` and",
        ),
        (&policies_by_size(), "buffer.policy=arc", "`buffer.policy` takes lru and cflru"),
        (&policies_by_size(), "lru,cflru", "cannot be both `lru` and `cflru`"),
        (&both, "lru", "name the key, as in `buffer.policy=lru`"),
        (&both, "seed=1", "seeds repeat an experiment"),
        (&Study::default(), "lru", "nothing is varied"),
    ];
    for (study, baseline, why) in cases {
        let error = Comparison::of(study).with_baseline([baseline]).err().unwrap().to_string();
        assert!(error.contains(why), "{error}");
    }
}

#[test]
fn csv_and_json_only_gain_ratios_and_means_which_follow_their_points() {
    let study = by_trace(&[[100, 400, 25], [10, 10, FAILED]]);
    let plain = Comparison::of(&study).ranked_by("nand.erases").unwrap();
    let relative = plain.clone().with_baseline(["lru"]).unwrap();
    for (before, after) in plain.csv().lines().zip(relative.csv().lines()) {
        assert!(after.strip_prefix(before).unwrap().starts_with(','));
    }
    let csv = relative.clone().with_columns(["nand.erases"]).unwrap().csv();
    let lines: Vec<_> = csv.lines().collect();
    assert!(
        lines[0]
            .ends_with("block,nand.erases,warnings,error,ratio.nand.erases,geomean.nand.erases")
    );
    assert!(lines[1].ends_with(",25,the buffer never filled,,0.25,"), "{csv}");
    assert!(lines[3].ends_with(",400,the buffer never filled,,4.0,2.0"), "{csv}");

    let mut results: Vec<Value> = serde_json::from_str(&relative.json()).unwrap();
    let section = &results[2]["baseline"];
    assert_eq!(section["settings"], json!({"buffer.policy": "lru"}));
    assert_eq!(
        [&section["ratios"]["nand.erases"], &section["geometric_means"]["nand.erases"]],
        [4.0, 2.0]
    );
    results.iter_mut().for_each(|result| drop(result.as_object_mut().unwrap().remove("baseline")));
    assert_eq!(results, serde_json::from_str::<Vec<Value>>(&plain.json()).unwrap());
}

#[test]
fn figures_keep_the_unit_of_the_json_and_suggest_a_multiple() {
    let study = policies_by_size();
    let busy = Comparison::of(&study).figures("time.busy_us").unwrap();
    assert_eq!((&*busy.label, busy.unit, busy.unit_size), ("Busy time", "s", 1e6));
    assert_eq!(busy.rows[0].value, Some(1_961_500.0));
    let error = Comparison::of(&study).figures("time.iops").unwrap_err();
    assert!(error.to_string().contains("timing.enabled"));
}

#[test]
fn a_zero_baseline_under_one_ftl_takes_its_trace_out_of_the_other_ftls_means_too() {
    // Under `none` there is no ratio on any trace, which must not cost the others all their traces.
    let cases = [
        ("a", [("page", 10, 20), ("fast", 10, 30), ("none", 0, 0)]),
        ("b", [("page", 0, 5), ("fast", 10, 1), ("none", 0, 0)]),
    ];
    let points = cases.into_iter().flat_map(|(trace, ftls)| {
        ftls.into_iter().flat_map(move |(ftl, lru, arc)| {
            [point(trace, &["lru", ftl], Ok(lru)), point(trace, &["arc", ftl], Ok(arc))]
        })
    });
    let figures = erases(&study(&["buffer.policy", "ftl.kind"], points), "lru");
    assert_eq!(rounded(&figures.means), [Some(1.0), Some(2.0), Some(1.0), Some(3.0), None, None]);
    assert!(figures.gaps[1].ends_with("every mean is over 1 of 2 traces, without b."));
}
