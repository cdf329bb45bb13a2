//! Reading a whole trace, from bytes that a test has made.

use std::path::PathBuf;

use flashlab_trace::{Op, ReadOptions, Request, Source, Summary, TraceError, TraceFiles};
use proptest::test_runner::{Config, RngSeed};

pub const PAGE: u64 = 2048;

#[derive(Debug)]
pub struct Trace {
    pub requests: Vec<Request>,
    pub summary: Summary,
}

impl Trace {
    /// Operation, offset and length.
    pub fn extents(&self) -> Vec<(Op, u64, u64)> {
        self.requests.iter().map(|request| (request.op, request.offset, request.len)).collect()
    }

    pub fn times_ns(&self) -> Vec<u64> {
        self.requests.iter().map(|request| request.time_ns).collect()
    }

    pub fn volumes(&self) -> Vec<u32> {
        self.requests.iter().map(|request| request.volume).collect()
    }

    /// The requests without their line numbers.
    pub fn content(&self) -> Vec<Request> {
        self.requests.iter().map(|&request| Request { line: 0, ..request }).collect()
    }

    #[track_caller]
    pub fn assert_warns(&self, words: &str) {
        assert!(
            self.summary.warnings.iter().any(|warning| warning.contains(words)),
            "no `{words}` in {:?}",
            self.summary.warnings
        );
    }
}

pub fn drain(mut source: Box<dyn Source>) -> Result<Trace, TraceError> {
    let (mut requests, mut batch) = (Vec::new(), Vec::new());
    while source.next_batch(&mut batch)? {
        assert!((1..10_000).contains(&batch.len()), "a batch of {}", batch.len());
        requests.extend(&batch);
    }
    assert!(batch.is_empty() && !source.next_batch(&mut batch)?);
    Ok(Trace { requests, summary: source.summary() })
}

pub fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

/// Saves all the files in one folder, and reads those that are `named`.
pub fn read_among(
    files: &[(&str, &[u8])],
    named: &[&str],
    options: &ReadOptions,
) -> Result<Trace, TraceError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let paths: Vec<PathBuf> = named.iter().map(|name| folder.path().join(name)).collect();
    drain(TraceFiles::new(paths).open(options)?)
}

pub fn read_with(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Trace, TraceError> {
    read_among(&[("input", bytes.as_ref())], &["input"], options)
}

#[track_caller]
pub fn read(bytes: impl AsRef<[u8]>) -> Trace {
    match read_with(bytes, &ReadOptions::default()) {
        Ok(trace) => trace,
        Err(error) => panic!("{error}"),
    }
}

#[track_caller]
pub fn assert_says<T: std::fmt::Debug>(outcome: Result<T, TraceError>, words: &[&str]) {
    let message = outcome.expect_err("it should be refused").to_string();
    for word in words {
        assert!(message.contains(word), "no `{word}` in: {message}");
    }
}

#[track_caller]
pub fn assert_refused(bytes: impl AsRef<[u8]>, words: &[&str]) {
    assert_says(read_with(bytes, &ReadOptions::default()), words);
}

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
