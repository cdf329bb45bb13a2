//! Runs the `sh` blocks of the README and the docs. An `output` block must be what the one before it
//! printed; `UPDATE_DOCS=1` rewrites it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::support::{BINARY, Desk};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

/// Lines that would build, install or test the project, which `.ci/run` does.
const BUILDING: [&str; 2] = ["cargo ", "just "];

fn pages() -> Vec<PathBuf> {
    let docs =
        fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let others = ["README.md", "traces/README.md"].map(|name| Path::new(ROOT).join(name));
    docs.filter(|path| path.extension().is_some_and(|end| end == "md")).chain(others).collect()
}

fn run_block(desk: &Desk, block: &str) -> String {
    let script = block.replace("cargo run --release -- ", "flashlab ");
    let lines = script.lines().filter(|line| !BUILDING.iter().any(|start| line.starts_with(start)));
    let folder = Path::new(BINARY).parent().unwrap();
    let output = Command::new("sh")
        .args(["-ec", &lines.collect::<Vec<_>>().join("\n")])
        .env("PATH", format!("{}:{}", folder.display(), env::var("PATH").unwrap()))
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{block}{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The page with its output blocks as they should be.
fn run_page(text: &str) -> String {
    let desk = Desk::new();
    for folder in ["traces", "configs"] {
        std::os::unix::fs::symlink(Path::new(ROOT).join(folder), desk.path(folder)).unwrap();
    }
    let mut printed = String::new();
    let parts = text.split("```").map(|part| {
        if let Some(block) = part.strip_prefix("sh\n") {
            printed = run_block(&desk, block);
        }
        if part.starts_with("output\n") { format!("output\n{printed}") } else { part.to_owned() }
    });
    parts.collect::<Vec<_>>().join("```")
}

#[test]
fn the_commands_in_the_docs_work_and_print_what_they_show() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let current = run_page(&text);
        if env::var_os("UPDATE_DOCS").is_some() && current != text {
            fs::write(&page, current).unwrap();
        } else {
            assert!(current == text, "{} is stale: run `just docs`", page.display());
        }
    }
}

#[test]
fn the_links_in_the_docs_lead_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}
