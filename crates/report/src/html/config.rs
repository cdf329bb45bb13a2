//! The config and the command that repeat a run or a study.

use flashlab::RunResult;
use flashlab::result::Advice;
use maud::{Markup, html};
use serde_json::{Map, Value, json};

use crate::Comparison;
use crate::format::printable;

pub(super) fn of_run(result: &RunResult) -> Markup {
    let verb = if result.lifetime.is_some() { "lifetime" } else { "run" };
    let mut config = result.config.clone();
    result.released_rules().into_iter().for_each(|(key, value)| set(&mut config, &key, value));
    section("run.toml", &format!("flashlab {verb} -c run.toml{}", named(&result.traces)), &config)
}

/// Sets a dotted key, and makes the tables that it needs.
fn set(config: &mut Value, key: &str, value: Value) {
    let Value::Object(table) = config else { return };
    match key.split_once('.') {
        Some((name, rest)) => set(table.entry(name).or_insert(json!({})), rest, value),
        None => drop(table.insert(key.into(), value)),
    }
}

pub(super) fn of_advice(advice: &Advice) -> Markup {
    let target = advice.target_years.map_or(String::new(), |years| format!(" --years {years}"));
    let command = format!("flashlab advise -c device.toml{target}{}", named(&advice.traces));
    section("device.toml", &command, &advice.config)
}

/// The traces as further words of a command.
fn named(traces: &[String]) -> String {
    traces.iter().map(|name| format!(" {}", quoted(name))).collect()
}

/// The keys on which all points agree, and a `[sweep]` table for the rest. A key that differs but
/// was not varied was worked out from the others, and will be again.
pub(super) fn of_study(comparison: &Comparison) -> Markup {
    let study = comparison.study;
    let results = || study.points.iter().flat_map(|point| &point.result);
    let Some(mut config) = shared(&results().map(|result| &result.config).collect::<Vec<_>>())
    else {
        return html! {};
    };
    let rules = results().flat_map(RunResult::released_rules);
    for (key, value) in rules.filter(|(key, _)| !study.varied.contains(key)) {
        set(&mut config, &key, value);
    }
    let mut vary = Map::new();
    for (index, key) in study.varied.iter().enumerate() {
        let values = study.points.iter().filter_map(|point| point.values.get(index));
        vary.insert(key.clone(), distinct(values).into());
    }
    let traces = distinct(study.points.iter().map(|it| &it.trace).filter(|it| !it.is_empty()));
    let mut sweep = Map::new();
    sweep.extend((!traces.is_empty()).then(|| ("traces".into(), traces.into())));
    sweep.extend(
        results().any(|it| it.lifetime.is_some()).then(|| ("lifetime".into(), json!(true))),
    );
    sweep.insert("vary".into(), vary.into());
    if let Value::Object(tables) = &mut config {
        tables.insert("sweep".into(), sweep.into());
    }
    let mut command = "flashlab sweep -c study.toml".to_owned();
    for &(key, value) in comparison.baseline.iter().flat_map(|baseline| &baseline.values) {
        command += &format!(" --baseline {}={}", quoted(&study.varied[key]), quoted(value));
    }
    if !comparison.columns.is_empty() {
        command += &format!(" --columns {}", comparison.columns.join(","));
    }
    command.extend(comparison.best.map(|field| format!(" --best {field}")));
    section("study.toml", &command, &config)
}

/// What all of `values` have in common.
fn shared(values: &[&Value]) -> Option<Value> {
    let first = *values.first()?;
    let Value::Object(members) = first else {
        return values.iter().all(|value| *value == first).then(|| first.clone());
    };
    let member = |name: &String| {
        let members: Option<Vec<_>> = values.iter().map(|value| value.get(name)).collect();
        Some((name.clone(), shared(&members?)?))
    };
    Some(Value::Object(members.keys().filter_map(member).collect()))
}

fn distinct<'a>(texts: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    texts.filter(|text| seen.insert(*text)).cloned().collect()
}

/// A file name as one word of a POSIX shell, and never as an option.
fn quoted(name: &str) -> String {
    let name = printable(name);
    let name = if name.starts_with('-') && name != "-" { format!("./{name}") } else { name };
    let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "./_-".contains(c));
    if plain { name } else { format!("'{}'", name.replace('\'', r"'\''")) }
}

fn section(file: &str, command: &str, config: &Value) -> Markup {
    html! {
        @if let Ok(toml) = toml::to_string(config) {
            section {
                h2 { "Repeat it" }
                p { "Save the config as " code { (file) } ", in the folder where this ran, and type" }
                pre #command { (command) }
                details { summary { (file) } pre #config data-file=(file) { (toml) } }
            }
        }
    }
}
