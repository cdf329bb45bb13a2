//! Holds the tables of keys and of members in the docs current. `UPDATE_DOCS=1` rewrites it.

use flashlab::extend::core::member::Declaration;
use flashlab::{Config, Family, Registry};
use serde_json::Value;

use crate::support::assert_docs_hold;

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
    assert_docs_hold("config.md", "keys", &table);
}

#[test]
fn the_tables_of_members_are_current() {
    let registry = Registry::default();
    for &family in Family::ALL.iter().filter(|&&family| family != Family::Policy) {
        let mut table = format!(
            "| `{}` | label | origin | idea | keys |\n|---|---|---|---|---|\n",
            family.key()
        );
        for member in registry.members(family) {
            let Declaration { name, label, origin, summary, choices, parameters, .. } = member;
            let idea =
                [std::slice::from_ref(summary), choices].concat().join(" ").replace('|', "\\|");
            let keys: Vec<_> = parameters
                .iter()
                .map(|it| format!("`{}`", family.parameter_key(member, it)))
                .collect();
            table += &format!("| `{name}` | {label} | {origin} | {idea} | {} |\n", keys.join(", "));
        }
        assert_docs_hold("parts.md", family.key(), &table);
    }
}
