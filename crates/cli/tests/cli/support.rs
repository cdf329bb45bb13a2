//! Running the binary in a folder of its own.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_flashlab");

/// A temporary working folder, which holds the page trace `trace.txt`.
pub struct Desk(TempDir);

/// How a command ended.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write(
            "trace.txt",
            (0..4000).map(|n| format!("{},{}\n", n % 3 % 2, n * n % 4999)).collect::<String>(),
        );
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `flashlab` with `words`, which are split as a shell splits them.
    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .current_dir(self.0.path())
            .env_remove("RUST_LOG")
            .args(shlex::split(words).unwrap());
        command
    }

    pub fn run(&self, words: &str) -> Outcome {
        self.pipe("", words)
    }

    pub fn pipe(&self, input: impl Into<Vec<u8>>, words: &str) -> Outcome {
        let output =
            assert_cmd::Command::from_std(self.command(words)).write_stdin(input).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Outcome {
    /// The standard output of a command that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.err);
        self.out
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Fails unless the command was refused as bad input, with each of `parts` in its message.
    #[track_caller]
    pub fn refused(self, parts: &[&str]) {
        assert_eq!((self.status, &self.out[..]), (Some(2), ""), "{}", self.err);
        assert!(
            parts.iter().all(|part| self.err.contains(part)),
            "{parts:?} are not all in: {}",
            self.err
        );
    }
}
