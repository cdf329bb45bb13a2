//! `explain`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::Desk;

#[test]
fn explain_gives_one_step_for_each_reference() {
    let desk = Desk::new();
    let steps = desk.run("explain --refs '1,3 0,4 0,3 0,5' --buffer 2 --json").json();
    let brief =
        |step: &serde_json::Value| format!("{} {} {}", step["page"], step["hit"], step["evicted"]);
    assert_eq!(
        steps.as_array().unwrap().iter().map(brief).collect::<Vec<_>>(),
        ["3 false []", "4 false []", "3 true []", "5 false [4]"]
    );

    let table = desk.run("explain trace.txt --from 3000 --count 40 --ftl bast --buffer 32").ok();
    assert!(
        table.contains(" 3039 ")
            && !table.contains(" 3040 ")
            && table.contains("full merge of block"),
        "{table}"
    );
    desk.run("explain trace.txt --from 4001").refused(&["--from"]);
}

#[test]
fn explain_prints_as_it_goes_and_stops_when_nobody_reads() {
    for style in ["", "--json"] {
        let endless = "--count 999999999999 --set workload.requests=999999999999";
        let desk = Desk::new();
        let mut command = desk.command(&format!("explain {endless} --buffer 2 {style}"));
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(lines.take(1000).count(), 1000);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_long_explanation_has_every_row_once_and_one_that_fails_does_not_look_whole() {
    let desk = Desk::new();
    let table = desk.run("explain trace.txt --count 4000 --buffer 2").ok();
    let numbers = table.lines().filter_map(|line| line.split_whitespace().next()?.parse().ok());
    assert_eq!(numbers.collect::<Vec<u32>>(), (1..=4000).collect::<Vec<_>>());
    let misses = desk.run("run trace.txt --buffer 2 --json").json()["buffer"]["misses"].to_string();
    assert!(table.replace(',', "").contains(&format!(" {misses} misses")));

    let worn_out =
        "explain --count 999999 --buffer 2 --set ftl.capacity=1MiB --set nand.endurance=2";
    for (style, ending) in [("", "flash:"), ("--json", "\n]")] {
        let outcome = desk.run(&format!("{worn_out} {style}"));
        assert!(outcome.status == Some(1) && outcome.out.lines().count() > 200, "{}", outcome.err);
        assert!(!outcome.out.contains(ending));
    }
}

#[test]
fn textbook_references_mean_what_the_plain_ones_do() {
    let desk = Desk::new();
    let explain = |refs: &str| desk.run(&format!("explain --buffer 2 --refs '{refs}'"));
    let plain = explain("W 0 R 1 R 2 W 1").ok();
    for refs in ["W0 R1 R2 W1", "W(0), R(1), r(2); w (1)", "write(0) 1 2 W1"] {
        assert_eq!(explain(refs).ok(), plain, "{refs}");
    }
    let letters = explain("Wa b R(c) W b").ok();
    for shown in ["write a", "LRU [a* b]", "victim a:", "| ~a  b  c  d |"] {
        assert!(letters.contains(shown), "{shown}: {letters}");
    }
    assert!(explain("A B R(R) A").ok().contains("read R"));
    explain("A B R A").refused(&["`R` could be a page", "R(R)"]);
    explain("W1 X2").refused(&["`X2` is not a reference", "W1 R2"]);
    explain("W1 W").refused(&["has no page"]);
    explain("Wa W1").refused(&["letters", "numbers"]);
    explain("a A").refused(&["capitals"]);
    explain("W99999999999999999999").refused(&["not a reference"]);
    explain("0,3 1,x").refused(&["typed references"]);
}

#[test]
fn a_tiny_device_is_picked_only_where_it_changes_no_result_that_was_released() {
    let desk = Desk::new();
    desk.write("empty.toml", "");
    let explain = |flags: &str| desk.run(&format!("explain --refs 'W 0 W 4 W 5 W 8 W 1' {flags}"));
    let is_tiny = |flags: &str| {
        let text = explain(flags).ok();
        assert_eq!(text.contains("nand.pages_per_block=4"), !flags.contains("block=8"), "{text}");
        text.contains("is a tiny one")
    };
    for flags in [
        "--ftl bast --policy none",
        "--buffer 2",
        "--buffer 3 --policy fab --tiny",
        "--json --buffer 4",
    ] {
        assert!(is_tiny(flags), "{flags}");
    }
    for flags in [
        "-c empty.toml",
        "--set ftl.capacity=1MiB",
        "--set NAND.pages-per-block=8",
        "--buffer 3 --policy fab",
        "--ftl bast --policy none --json",
    ] {
        assert!(!is_tiny(flags), "{flags}");
    }
    // One block of 64 pages, whose log takes all five writes.
    let released = explain("--ftl bast --policy none --json");
    assert!(released.err.contains("--tiny"), "{}", released.err);
    assert!(released.json().as_array().unwrap().iter().all(|step| step["nand_programs"] == 1));

    let merge = &explain("--ftl bast --policy none --json --tiny").json()[3];
    let copy = r#"{"page":1,"from":{"block":0,"offset":1},"to":{"block":3,"offset":1}}"#;
    assert_eq!(merge["actions"][0]["copies"][0].to_string(), copy);
    assert_eq!(merge["blocks"][3]["role"], "data");
}

#[test]
fn versus_shows_each_run_as_it_is_alone() {
    let desk = Desk::new();
    let explain = |flags: &str| desk.run(&format!("explain trace.txt --buffer 4 --json {flags}"));
    for (rival, alone) in
        [("cflru", "--policy cflru"), ("fast", "--ftl fast"), ("buffer.pages=2", "--buffer 2")]
    {
        let mut both = explain(&format!("--versus {rival}")).json();
        let steps = both.as_array_mut().unwrap().iter_mut();
        let rivals: Vec<_> =
            steps.map(|it| it.as_object_mut().unwrap().remove("versus").unwrap()).collect();
        assert_eq!((both, rivals.into()), (explain("").json(), explain(alone).json()));
    }
    let warnings = |rival| desk.run(&format!("explain --refs W1 --ftl page --versus {rival}")).err;
    assert!(warnings("sast").contains("the two chips have") && !warnings("fifo").contains("chips"));
    explain("--versus cflur").refused(&["--versus", "cflru"]);
    desk.pipe("W 1", "explain - --versus fifo").refused(&["needs a file"]);
    desk.run("explain --versus seed=2").refused(&["different references"]);
    let worn_out =
        "explain --count 99999 --buffer 2 --set ftl.capacity=1MiB --versus nand.endurance=2";
    assert!(desk.run(worn_out).err.contains("worn out"));
}

#[test]
fn the_legend_has_every_role_and_mark_that_is_drawn() {
    let desk = Desk::new();
    let ftls = desk.run("policies --family ftls --json").json();
    let ftls = ftls.as_array().unwrap().iter().map(|ftl| ftl["name"].as_str().unwrap());
    let drive = "dftl --set nand.planes=2 --set nand.bits_per_cell=2 --set ftl.slc_cache.size=8KiB \
        --set ftl.gc.paced=true --set ftl.placement=dac --set nand.bad_block_count=1";
    for ftl in ftls.filter(|&ftl| ftl != "none").chain([drive]) {
        let text = desk.run(&format!("explain --tiny --policy none --count 60 --ftl {ftl}")).ok();
        let (steps, legend) = text.split_once("\nlegend\n").unwrap();
        let has = |mark: &str| {
            legend.contains(&format!(
                "  {}  ",
                mark.replace(char::is_numeric, "N").replace("NN", "N")
            ))
        };
        let rows: Vec<_> = steps.lines().filter_map(|line| line.split_once("  | ")).collect();
        assert!(rows.len() > 20, "{text}");
        for (block, cells) in rows {
            let mut words =
                block.split("  ").map(|it| it.trim_matches([' ', '>'])).filter(|it| !it.is_empty());
            assert!(words.all(has), "{block}: {legend}");
            for cell in cells.split('|').next().unwrap().split_whitespace() {
                let (marks, page) =
                    cell.split_at(cell.find(char::is_alphanumeric).unwrap_or(cell.len()));
                assert!(page.is_empty() || has(page), "{cell}: {legend}");
                assert!(marks.chars().all(|mark| has(&mark.to_string())), "{cell}: {legend}");
            }
        }
    }
}

#[test]
fn a_page_is_written_only_for_a_run_that_ends_well_and_never_over_an_input() {
    let desk = Desk::new();
    desk.run("explain trace.txt --html trace.txt").refused(&["an input"]);
    desk.run("explain --refs W1 --from 2 --html steps.html").refused(&["--from"]);
    assert!(!desk.path("steps.html").exists());
    let long = desk.run("explain trace.txt --buffer 2 --count 1001 --html steps.html");
    assert!(
        long.err.contains("only 1000 steps")
            && desk.read("steps.html").contains("first 1000 steps")
    );
}
