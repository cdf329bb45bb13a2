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
    let docs = ["docs", "docs/tutorials"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(Path::new(ROOT).join(folder)).unwrap())
        .map(|entry| entry.unwrap().path());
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

/// The page without its code blocks.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// The anchor that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    title.chars().filter(|&it| it.is_alphanumeric() || "-_".contains(it)).collect()
}

fn leads_somewhere(page: &Path, link: &str) -> bool {
    let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
    let is_wanted = |line: &str| line.starts_with('#') && anchor(line) == wanted;
    target.exists() && (wanted.is_empty() || prose(&target).lines().any(is_wanted))
}

#[test]
fn the_links_in_the_docs_lead_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = prose(&page);
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        let dead = links.filter(|link| !link.contains("://") && !leads_somewhere(&page, link));
        broken.extend(dead.map(|link| format!("{}: {link}", page.display())));
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
