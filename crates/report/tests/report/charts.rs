use flashlab::result::Study;
use flashlab_report::{
    Chart, Comparison, run_charts, run_html, run_text, study_charts, study_html,
};
use serde_json::json;

use crate::samples::{HOSTILE, deep_run, drive_run, point, run_with, study};

fn named<'a>(charts: &'a [Chart], name: &str) -> &'a str {
    let names: Vec<_> = charts.iter().map(|chart| &chart.name).collect();
    &charts.iter().find(|it| it.name == name).unwrap_or_else(|| panic!("{name} in {names:?}")).svg
}

/// The text between each `open` and the next `close`.
fn between<'a>(text: &'a str, open: &str, close: &str) -> Vec<&'a str> {
    text.split(open).skip(1).map(|rest| rest.split(close).next().unwrap()).collect()
}

fn values(svg: &str) -> Vec<f64> {
    between(svg, "data-value=\"", "\"").iter().map(|value| value.parse().unwrap()).collect()
}

fn policies_by_size(policies: usize) -> Study {
    let sizes = [("4MiB", 200), ("512KiB", 900), ("1MiB", 400)];
    let points = (0..policies as u64).flat_map(|policy| {
        sizes.map(|(size, cost)| point("a", &[&format!("p{policy}"), size], Ok(cost - policy)))
    });
    study(&["buffer.policy", "buffer.size"], points)
}

#[test]
fn the_writes_of_each_cause_are_charted_in_bytes() {
    let units = [2500.0, 500.0, 2000.0, 3700.0, 300.0, 1000.0];
    let charts = run_charts(&drive_run());
    assert_eq!(values(named(&charts, "writes-by-cause")), units.map(|units| units * 4096.0));
}

#[test]
fn a_deep_run_has_every_chart_with_its_own_values() {
    let mut result = deep_run();
    result.flash_cache = None;
    let charts = run_charts(&result);
    let expected: [(&str, &[f64]); 9] = [
        ("writes-by-cause", &[2500.0 * 2048.0, 5500.0 * 2048.0]),
        ("wear-map", &[0.0, 0.8, 2.0, 2.04]),
        ("wear-map-max", &[0.0, 2.0, 2.0, 3.0]),
        ("erase-histogram", &[40.0, 59.0, 1.0]),
        ("wear-over-time", &[1.0, 3.0, 0.5, 1.21, 0.0, 0.0, 0.5, 0.993]),
        ("erases-over-time", &[50.0, 121.0]),
        ("write-amplification-over-time", &[3.5]),
        ("latency-distribution", &[20.0, 900.0, 2000.0, 200.0, 9000.0, 20000.0]),
        ("latency-over-time", &[30.0, 50.0, 400.0, 90.0, 2000.0, 20000.0]),
    ];
    assert_eq!(charts.len(), expected.len());
    for (name, numbers) in expected {
        assert_eq!(values(named(&charts, name)), numbers, "{name}");
    }
}

#[test]
fn the_last_cell_of_a_wear_map_averages_only_the_blocks_that_it_has() {
    let charts = run_charts(&run_with(json!({"device": {"physical_blocks": 78}})));
    assert!(named(&charts, "wear-map").contains("blocks 75-77\nMean erases: 17<"));
}

#[test]
fn sizes_with_units_make_an_ascending_axis_under_the_bound() {
    let charts = study_charts(&policies_by_size(2));
    let svg = named(&charts, "buffer-write-backs");
    assert_eq!(values(svg), [900.0, 400.0, 200.0, 899.0, 399.0, 199.0, 100.0, 100.0, 100.0]);
    assert_eq!(between(svg, "\"key\" data-series=\"", "\""), ["p0", "p1", "least possible"]);
    assert!(svg.contains(">Buffer size (log scale)<"));
}

#[test]
fn forty_five_policies_become_sorted_bars_in_panels() {
    let charts = study_charts(&policies_by_size(45));
    let keys = between(named(&charts, "nand-erases"), "\"key\" data-series=\"", "\"");
    assert_eq!((keys.len(), keys[0], keys[44]), (45, "p44", "p0"));
    let panels: Vec<_> =
        named(&charts, "nand-erases").split("\"panel\"").skip(1).map(values).collect();
    assert!(panels.len() == 3 && panels.iter().all(|bars| bars.len() == 45 && bars.is_sorted()));
    let merges = charts.iter().filter(|chart| chart.name.starts_with("merges"));
    assert_eq!(merges.map(|chart| values(&chart.svg).len()).collect::<Vec<_>>(), [135; 3]);
}

#[test]
fn a_bound_that_differs_between_series_is_not_drawn() {
    let mut study = policies_by_size(2);
    study.points[0].bounds.as_mut().unwrap().write_backs = 7;
    assert!(!named(&study_charts(&study), "buffer-write-backs").contains("least possible"));
}

#[test]
fn traces_and_further_keys_split_the_charts_and_lose_no_point() {
    let mut points = Vec::new();
    for trace in ["../a/b", "A B"] {
        for [policy, kind, victim] in (0..8).map(|n| [n & 1, n & 2, n & 4].map(|n| format!("v{n}")))
        {
            points.push(point(trace, &[&policy, &kind, &victim], Ok(points.len() as u64)));
        }
    }
    let charts = study_charts(&study(&["buffer.policy", "ftl.kind", "ftl.gc.victim"], points));
    let erases: Vec<_> = charts.iter().filter(|it| it.name.starts_with("nand-erases")).collect();
    let names: Vec<_> = erases.iter().map(|chart| &chart.name["nand-erases".len()..]).collect();
    assert_eq!(names, ["_a-b_v0", "_a-b_v4", "_a-b_v0_2", "_a-b_v4_2"]);
    let mut plotted: Vec<_> = erases.iter().flat_map(|chart| values(&chart.svg)).collect();
    plotted.sort_by(f64::total_cmp);
    assert_eq!(plotted, (0..16).map(f64::from).collect::<Vec<_>>());
}

#[test]
fn another_workload_gets_a_chart_of_its_own() {
    let windows = |ratio| ["0.1", "0.5", "0.9"].map(|window| point("", &[window, ratio], Ok(1)));
    let points = ["0.1", "0.9"].into_iter().flat_map(windows);
    let charts = study_charts(&study(&["buffer.cflru.window", "workload.write_ratio"], points));
    assert_eq!(values(named(&charts, "nand-erases_0-9")).len(), 3);
}

#[test]
fn seeds_are_one_mark_with_their_spread() {
    let points = [("1", 100), ("2", 300), ("3", 500)].map(|(seed, n)| point("", &[seed], Ok(n)));
    let charts = study_charts(&study(&["seed"], points));
    assert!(named(&charts, "nand-erases").contains("Erases: 300 ± 200<"));
}

#[test]
fn users_text_stays_text_in_every_page() {
    let points = [point(HOSTILE, &[HOSTILE], Ok(1)), point(HOSTILE, &["b"], Err(HOSTILE))];
    let run = run_with(json!({"traces": [HOSTILE], "warnings": [HOSTILE], "version": HOSTILE,
        "config": {"buffer": {"policy": HOSTILE}}, "trace": {"format": HOSTILE}}));
    for page in [run_html(&run), study_html(&study(&[HOSTILE], points))] {
        assert!(page.contains("&lt;script&gt;alert("));
        assert_eq!(page.matches("<script").count(), 1);
    }
    assert!(
        run_html(&run)
            .contains(r"run.toml '=&lt;script&gt;alert(&quot;x&quot;)&lt;/script&gt;,'\''$(")
    );
}

#[test]
fn the_config_of_a_page_keeps_a_rule_that_was_corrected_since() {
    let rule = "[buffer.cfdc]\nhit_restarts_age = false";
    let mut study = policies_by_size(2);
    assert!(!study_html(&study).contains(rule));
    for (parameters, is_old) in [(json!({}), true), (json!({"hit_restarts_age": true}), false)] {
        let result = study.points[0].result.as_mut().unwrap();
        result.config["buffer"] = json!({"policy": "cfdc", "cfdc": parameters});
        assert_eq!(run_html(result).contains(rule), is_old);
        assert_eq!(study_html(&study).contains(rule), is_old);
    }
}

#[test]
fn a_study_repeats_from_the_keys_that_its_points_share() {
    let mut study = policies_by_size(2);
    let config = &mut study.points[0].result.as_mut().unwrap().config;
    config["buffer"] = json!({"policy": "lru", "pages": 7, "p0": {"window": 0.3}});
    let page = study_html(&study).replace("&quot;", "\"");
    let config: serde_json::Value =
        toml::from_str(between(&page, "data-file=\"study.toml\">", "</pre>")[0]).unwrap();
    let vary = json!({"buffer.policy": ["p0", "p1"], "buffer.size": ["4MiB", "512KiB", "1MiB"]});
    let expected = json!({"seed": 1, "buffer": {"policy": "lru"}, "ftl": {"kind": "fast"},
        "sweep": {"traces": ["a"], "vary": vary}});
    assert_eq!(config, expected);
}

#[test]
fn extreme_results_draw_without_a_panic_or_a_nan() {
    for (whole, real) in [(0, 0.0), (u64::MAX, f64::MAX), (1, f64::MIN_POSITIVE), (7, -1.0)] {
        let small = whole as u32;
        let run = run_with(json!({
            "device": {"physical_blocks": whole},
            "time": {"busy_us": real},
            "wear": {"min": small, "max": small, "map": {"blocks_per_cell": whole},
                "histogram": [{"from": small, "to": small, "blocks": whole}]},
            "history": {"requests": [whole], "erases": [whole, 1], "wear_mean": [real]},
        }));
        let mut study = policies_by_size(2);
        study.points[0].result = Ok(run.clone());
        study.points[1].values.clear();
        for chart in run_charts(&run).into_iter().chain(study_charts(&study)) {
            assert!(!chart.svg.contains("NaN"), "{} with {whole} and {real}", chart.name);
        }
        flashlab_report::run_text(&run);
    }
}

#[test]
fn a_placement_with_several_classes_is_charted() {
    let mut result = deep_run();
    result.placement = serde_json::from_value(json!([
        { "host_writes": 70, "copies": 5, "erases": 9, "victim_live_share": 0.25 },
        { "host_writes": 3, "copies": 20, "erases": 0, "victim_live_share": null },
    ]))
    .unwrap();
    let charts = run_charts(&result);
    assert_eq!(values(named(&charts, "placement-writes")), [70.0, 5.0, 3.0, 20.0]);
    assert_eq!(values(named(&charts, "placement-victims")), [0.25]);
}

#[test]
fn panels_share_a_scale_unless_one_would_vanish() {
    for (factor, note) in [(2, "all on one scale"), (50, "each panel has its own scale")] {
        let ftls = [("page", 1), ("bast", 1), ("block", factor)];
        let points = (1..=9).flat_map(|n| {
            ftls.map(|(ftl, times)| point("", &[&format!("p{n}"), ftl], Ok(n * times)))
        });
        let charts = study_charts(&study(&["buffer.policy", "ftl.kind"], points));
        let svg = named(&charts, "nand-erases");
        let widths = between(svg, "y=\"-6.5\" width=\"", "\"");
        assert!(svg.contains(note) && widths.len() == 27);
        assert_eq!(widths[8] == widths[26], factor == 50);
    }
}

#[test]
fn ratios_stand_side_by_side_under_short_names_with_their_mean_last() {
    let runs = [
        ("t/a.csv", "lru", 10),
        ("t/a.csv", "arc", 5),
        ("t/b.csv", "lru", 4),
        ("t/b.csv", "arc", 2),
    ];
    let study = study(&["buffer.policy"], runs.map(|(trace, it, n)| point(trace, &[it], Ok(n))));
    let charts = Comparison::of(&study).with_baseline(["lru"]).unwrap().charts();
    let svg = named(&charts, "nand-erases");
    assert_eq!(values(svg), [1.0, 0.5].repeat(3));
    assert_eq!(between(svg, "italic\">", "<"), ["a", "b", "geometric mean"]);
    assert!(named(&study_charts(&study), "nand-erases_t-a-csv").contains(">a</text>"));
}

#[test]
fn no_log_scale_bends_a_straight_line() {
    let has_log_scale = |erases: fn(u64) -> u64| {
        let points = [1, 4, 16, 64, 256].map(|x| point("", &[&x.to_string()], Ok(erases(x))));
        named(&study_charts(&study(&["workload.requests"], points)), "nand-erases")
            .contains("log scale")
    };
    assert!(!has_log_scale(|x| 3 * x) && has_log_scale(|x| 1000 / x));
    let history = json!({"requests": [1, 2, 3, 4], "erases": [1, 2, 500, 1000]});
    let charts = run_charts(&run_with(json!({"history": history})));
    assert!(!named(&charts, "erases-over-time").contains("log scale"));
}

#[test]
fn a_bad_block_is_not_taken_for_an_unworn_one() {
    let histogram = json!([{"from": 0, "to": 0, "blocks": 3, "bad_blocks": 1}, {"from": 1, "to": 1, "blocks": 1}]);
    let map = json!({"blocks_per_cell": 1, "erases": [0, 0, 0, 1], "bad_blocks": [0, 1, 0, 0]});
    let run = run_with(json!({"wear": {"max": 1, "histogram": histogram, "map": map}}));
    let charts = run_charts(&run);
    let map = named(&charts, "wear-map");
    let is_white: Vec<_> =
        between(map, "class=\"mark\"", ">").iter().map(|it| it.contains("\"#fff\"")).collect();
    assert_eq!(is_white, [false, true, false, false]);
    assert!(map.contains("block 1 is bad") && map.contains("class=\"bad\""));
    assert_eq!(values(named(&charts, "erase-histogram")), [2.0, 1.0, 1.0]);
    assert!(run_text(&run).contains(" 3 blocks, 1 bad"));
}

#[test]
fn a_chart_of_zeros_keeps_its_file_but_is_not_on_the_page() {
    let study = study(&["buffer.policy"], ["lru", "arc"].map(|it| point("", &[it], Ok(0))));
    assert_eq!(values(named(&study_charts(&study), "nand-erases")), [0.0, 0.0]);
    let page = study_html(&study);
    assert!(!page.contains("\"nand-erases\"") && page.contains("\"wear-max\""));
}

#[test]
fn addresses_that_lie_close_together_are_offsets() {
    let trace = flashlab::Simulation::new(Default::default()).trace_text("W 47000000 W 47000090");
    let charts = flashlab_report::trace_stats_charts(&trace.trace_stats().unwrap());
    let svg = named(&charts, "addresses");
    assert!(svg.contains(">Offset (KiB)<") && svg.contains("offsets are from byte 96,25"), "{svg}");
}

#[test]
fn a_large_gain_in_one_panel_outranks_small_losses_in_the_others() {
    let erases = |policy, ftl| if (policy, ftl) == (9, "block") { 10 } else { 100 + policy };
    let points = (1..=9).flat_map(|policy| {
        ["page", "fast", "block"]
            .map(|ftl| point("", &[&format!("p{policy}"), ftl], Ok(erases(policy, ftl))))
    });
    let charts = study_charts(&study(&["buffer.policy", "ftl.kind"], points));
    let keys = between(named(&charts, "nand-erases"), "\"key\" data-series=\"", "\"");
    assert_eq!(keys[..3], ["p9", "p1", "p2"]);
}
