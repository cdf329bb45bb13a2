//! The files that commands write.

use std::fs::{self, File};
use std::io::Write;
use std::process::Stdio;

use crate::support::Desk;

#[test]
fn no_draft_outlives_a_killed_command_and_the_next() {
    let desk = Desk::new();
    desk.write("out", "earlier");
    let mut convert = desk.command("trace convert - --to spc -o out");
    let mut child = convert.stdin(Stdio::piped()).spawn().unwrap();
    // This is far more than a pipe holds, so the command is well under way when it returns.
    child.stdin.as_ref().unwrap().write_all("1,5\n0,7\n".repeat(400_000).as_bytes()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(desk.read("out"), "earlier");
    desk.run("trace gen --requests 10 -o out").ok();
    assert_eq!(fs::read_dir(desk.path("")).unwrap().count(), 2);
}

#[test]
fn a_file_sent_to_standard_output_keeps_its_place_in_a_redirection() {
    let desk = Desk::new();
    let mut log = File::create(desk.path("log")).unwrap();
    log.write_all(b"earlier\n").unwrap();
    let mut run = desk.command("run trace.txt --csv --wear-csv /dev/stdout");
    assert!(run.stdout(log).stderr(Stdio::null()).status().unwrap().success());
    let printed = desk.run("run trace.txt --csv --wear-csv wear.csv").ok();
    assert_eq!(desk.read("log"), format!("earlier\n{}{printed}", desk.read("wear.csv")));
}
