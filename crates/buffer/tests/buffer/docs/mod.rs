//! Keeps docs/policies.md current. Run with `UPDATE_DOCS=1` to rewrite its generated parts.

mod example;

use std::{env, fs};

use flashlab_buffer::{BufferSpec, PolicyInfo, WriteBack, policies};

use crate::support::{parse, run};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/policies.md");

fn table(header: &str, rows: impl Iterator<Item = String>) -> String {
    let rule = "|---".repeat(header.matches('|').count() + 1);
    let rows: String = rows.map(|row| format!("| {row} |\n")).collect();
    format!("| {header} |\n{rule}|\n{rows}")
}

/// Makes prose safe inside a table.
fn cell(text: &str) -> String {
    text.replace('|', "\\|")
}

fn overview() -> String {
    let row = |policy: &PolicyInfo| {
        let (name, family, label) = (policy.name(), policy.family(), policy.label());
        format!("`{name}` | {family} | {label} | {} | {}", policy.origin(), cell(policy.summary()))
    };
    table("policy | family | label | origin | idea", policies().map(row))
}

fn parameters() -> String {
    let rows = policies().flat_map(|policy| {
        policy.params().iter().map(|param| {
            let (key, allowed) = (format!("{}.{}", policy.name(), param.name), param.allowed());
            format!("`{key}` | {} | {allowed} | {}", param.default, cell(param.help))
        })
    });
    table("key under `[buffer]` | default | allowed | meaning", rows)
}

fn choices() -> String {
    let row = |policy: &PolicyInfo| {
        let least = format!("It needs {} pages or more.", policy.min_frames());
        let mut sentences = policy.choices().to_vec();
        sentences.extend((policy.min_frames() > 1).then_some(least.as_str()));
        let dirty = policy.write_back() == WriteBack::Dirty;
        sentences.extend(dirty.then_some("`write_back` defaults to `dirty`."));
        (!sentences.is_empty())
            .then(|| format!("`{}` | {}", policy.name(), cell(&sentences.join(" "))))
    };
    table("policy | choices", policies().filter_map(row))
}

/// `page`, with `text` between the two comments that mark the part called `name`.
fn with_part(page: &str, name: &str, text: &str) -> String {
    let (start, end) = (format!("<!-- generated: {name} -->\n"), "<!-- end -->");
    let (before, rest) = page.split_once(&start).expect("the part's first marker");
    let (_, after) = rest.split_once(end).expect("the part's second marker");
    format!("{before}{start}{text}{end}{after}")
}

#[test]
fn the_policies_page_is_current() {
    let page = fs::read_to_string(PAGE).unwrap().replace('\r', "");
    let example = format!("```rust\n{}```\n", include_str!("example.rs").replace('\r', ""));
    let parts = [
        ("overview", overview()),
        ("parameters", parameters()),
        ("choices", choices()),
        ("example", example),
    ];
    let current =
        parts.iter().fold(page.clone(), |page, (name, text)| with_part(&page, name, text));
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(PAGE, current).unwrap();
    } else {
        assert!(page == current, "stale: run `UPDATE_DOCS=1 cargo test -p flashlab-buffer docs`");
    }
}

#[test]
fn the_example_policy_works_from_outside_the_crate() {
    let rig = run(BufferSpec::new(&example::INFO, 2), &parse("r1 r2 r1 r3 w2 r4"));
    assert_eq!(rig.victims, [1, 3]);
}
