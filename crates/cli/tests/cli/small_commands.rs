//! `policies`, `init`, `schema`, `completions` and the help.

use crate::support::Desk;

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
