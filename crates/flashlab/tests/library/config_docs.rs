//! Holds the table of keys in docs/config.md current. `UPDATE_DOCS=1` rewrites it.

use std::fs;

use flashlab::Config;
use serde_json::Value;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/config.md");
const START: &str = "<!-- generated: keys -->\n";
const END: &str = "<!-- end -->";

/// Documented apart from the table.
fn is_elsewhere(key: &str) -> bool {
    let is_parameter = key.starts_with("buffer.") && key.matches('.').count() > 1;
    is_parameter
        || key.starts_with("device_buffer")
        || key.starts_with("sweep")
        || key == "ftl.wear_leveling"
}

fn rows(key: &str, schema: &Value, table: &mut String) {
    if let Some(properties) = schema["properties"].as_object() {
        for (name, inner) in properties {
            rows(format!("{key}.{name}").trim_start_matches('.'), inner, table);
        }
    } else if !is_elsewhere(key) {
        let default = schema.get("default").map_or(String::new(), |value| format!("`{value}`"));
        let choices = schema["enum"]
            .as_array()
            .or(schema["anyOf"][0]["enum"].as_array())
            .filter(|names| names.len() < 12);
        let names =
            choices.into_iter().flatten().filter_map(Value::as_str).map(|name| format!("`{name}`"));
        let choices = choices.map_or(String::new(), |_| {
            format!(" One of {}.", names.collect::<Vec<_>>().join(", "))
        });
        *table += &format!(
            "| `{key}` | {default} | {}{choices} |\n",
            schema["description"].as_str().unwrap()
        );
    }
}

#[test]
fn the_table_of_keys_is_current() {
    let mut table = String::from("| key | default | meaning |\n|---|---|---|\n");
    rows("", &Config::default().json_schema(), &mut table);
    let page = fs::read_to_string(PAGE).unwrap().replace("\r\n", "\n");
    let (before, rest) = page.split_once(START).unwrap();
    let (current, after) = rest.split_once(END).unwrap();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return fs::write(PAGE, [before, START, &table, END, after].concat()).unwrap();
    }
    assert!(
        current == table,
        "docs/config.md is stale: run `UPDATE_DOCS=1 cargo test --workspace docs`"
    );
}
