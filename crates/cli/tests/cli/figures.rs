//! `--baseline`, `--columns`, `--latex` and `--markdown`.

use crate::support::Desk;

const GRID: &str = "--ftl fast --buffer 64 --vary buffer.policy=lru,fab";

#[test]
fn a_baseline_reaches_every_output_of_sweep_and_report() {
    let desk = Desk::new();
    desk.write("copy.txt", desk.read("trace.txt"));
    let sweep = format!("sweep trace.txt copy.txt {GRID} --out results --baseline lru");
    let results = desk.run(&format!("{sweep} --json --html page.html --svg charts")).json();
    let erases = |point: usize| results[point]["nand"]["erases"].as_f64().unwrap();
    let ratio = erases(1) / erases(0);
    assert!(ratio != 1.0 && results[1]["baseline"]["ratios"]["nand.erases"] == ratio);
    for file in ["page.html", "charts/nand-erases.svg"] {
        let text = std::fs::read_to_string(desk.path(file)).unwrap();
        assert!(text.contains("Erases relative to lru") && text.contains(&format!("\"{ratio}\"")));
    }
    let report = |form| {
        desk.run(&format!("report results --baseline lru --columns nand.erases {form}")).ok()
    };
    assert!(report("--latex").contains(&format!("fab & {ratio:.3} & {ratio:.3} & {ratio:.3} ")));
    assert!(report("--markdown").contains(&format!("| fab    | {ratio:.3} | {ratio:.3} |")));
    assert!(report("--csv").contains(&format!(",{ratio},")));

    desk.write("saved.json", results.to_string());
    assert_eq!(desk.run("report saved.json --baseline lru --columns nand.erases").ok(), report(""));
}

#[test]
fn what_cannot_be_shown_is_refused_before_any_trace_is_read() {
    let desk = Desk::new();
    let cases = [
        ("--baseline arc", "takes lru and fab"),
        ("--baseline ftl.kind=fast", "is not varied"),
        ("--baseline lru --shard 1/2", "flashlab report"),
        ("--baseline lru --slurm", "cannot be used with"),
        ("--columns nand.erase", "nand.erases"),
        ("--columns nand.erases --json", "--csv"),
        ("--latex --csv", "cannot be used with"),
    ];
    for (options, why) in cases {
        desk.run(&format!("sweep nowhere.txt {GRID} {options}")).refused(&[why]);
    }
    desk.write("run.json", desk.run("run trace.txt --json").ok());
    desk.run("report run.json --baseline lru").refused(&["a single one"]);
}

#[test]
fn a_single_run_prints_its_chosen_figures() {
    let desk = Desk::new();
    let hits = desk.run("run trace.txt --json").json()["buffer"]["hits"].to_string();
    let latex = desk.run("run trace.txt --latex --columns buffer.hits").ok();
    assert!(latex.replace(',', "").contains(&format!("Buffer hits & {hits} ")), "{latex}");
    assert!(
        desk.run("run trace.txt --markdown --columns time.iops").err.contains("timing.enabled")
    );
}

#[test]
fn a_result_says_where_its_bad_blocks_are() {
    let desk = Desk::new();
    let result =
        desk.run("run trace.txt --set nand.bad_block_count=3 --wear-csv wear.csv --json").json();
    let rows = std::fs::read_to_string(desk.path("wear.csv")).unwrap();
    let bad: Vec<_> = rows.lines().skip(1).map(|row| u64::from(row.ends_with("true"))).collect();
    assert_eq!(result["wear"]["map"]["bad_blocks"], serde_json::json!(bad));
    assert_eq!(result["wear"]["histogram"][0]["bad_blocks"], 3);
}
