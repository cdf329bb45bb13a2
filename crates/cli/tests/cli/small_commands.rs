//! `explain`, `policies`, `init`, `schema`, `completions` and the help.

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
fn policies_lists_and_explains_the_other_families_when_asked() {
    let desk = Desk::new();
    let levellers = desk.run("policies --family levellers --json").json();
    assert_eq!(levellers[2]["parameters"][0]["key"], "ftl.wear_threshold");
    assert!(desk.run("policies --family ftls").ok().contains("ftl.kind=NAME"));
    assert!(desk.run("policies d-choices").ok().contains("ftl.gc.choices = 8"));
    assert!(desk.run("policies fifo").ok().starts_with("fifo (classic"));
    assert!(desk.run("policies --family victim-rules fifo").ok().starts_with("fifo (victim rule"));
    assert!(desk.run("policies none").ok().starts_with("none: no buffer"));
    desk.run("policies greedy --json").refused(&["buffer.policy"]);
    desk.run("policies --family ftls fats").refused(&["Did you mean `fast`"]);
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
fn policies_lists_all_and_explains_one() {
    let desk = Desk::new();
    let (all, listing) = (desk.run("policies --json").json(), desk.run("policies").ok());
    assert!(all.as_array().unwrap().len() >= 45);
    assert!(
        all.as_array()
            .unwrap()
            .iter()
            .all(|policy| listing.contains(policy["name"].as_str().unwrap()))
    );
    assert!(desk.run("policies CF-LRU").ok().contains("buffer.cflru.window = 0.5"));
    desk.run("policies cflur").refused(&["Did you mean `cflru`"]);
}

#[test]
fn init_prints_a_config_that_runs_as_its_preset_does() {
    let desk = Desk::new();
    desk.write("card.toml", desk.run("init sd-card").ok());
    assert_eq!(desk.run("run trace.txt -c card.toml"), desk.run("run trace.txt -c sd-card"));
    assert!(desk.run("init --list").ok().contains("small-block"));
}

#[test]
fn the_schema_knows_every_key_of_a_result() {
    fn check(config: &serde_json::Value, schema: &serde_json::Value) {
        assert!(schema.is_object(), "{config}");
        config
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(name, inner)| check(inner, &schema["properties"][name]));
    }
    let desk = Desk::new();
    check(
        &desk.run("run trace.txt --json --set device_buffer.policy=2q").json()["config"],
        &desk.run("schema").json(),
    );
}

#[test]
fn every_command_has_examples_and_completions() {
    let desk = Desk::new();
    let (help, completions) = (desk.run("--help").ok(), desk.run("completions bash").ok());
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names: Vec<_> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert!(names.len() >= 9, "{help}");
    for name in names {
        assert!(
            desk.run(&format!("{name} --help")).ok().contains("Examples:")
                && completions.contains(name),
            "{name}"
        );
    }
    assert_eq!(desk.run("--version").ok(), format!("flashlab {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn no_color_turns_colour_off() {
    let desk = Desk::new();
    let is_coloured = |variables: &[(&str, &str)]| {
        let output = desk
            .command("--help")
            .env_remove("NO_COLOR")
            .envs(variables.iter().copied())
            .output()
            .unwrap();
        output.stdout.contains(&0x1b)
    };
    assert!(is_coloured(&[("CLICOLOR_FORCE", "1")]));
    assert!(!is_coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}
