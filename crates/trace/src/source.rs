//! A stream of requests, from files or from a generator.

use crate::{Request, TraceError};

/// Enough to make a call cheap, and few enough to stay in the processor's cache.
pub(crate) const BATCH_REQUESTS: usize = 4096;

/// A stream of requests, taken in batches.
pub trait Source: Send {
    /// Clears `batch` and refills it with up to a few thousand requests, all from one file.
    ///
    /// Returns `false`, with `batch` empty, at the end.
    fn next_batch(&mut self, batch: &mut Vec<Request>) -> Result<bool, TraceError>;

    /// What is known so far, also after an error. The format is known after the first batch, the rest at the end.
    fn summary(&self) -> Summary;

    /// The file that the last batch came from.
    fn file_name(&self) -> &str;

    /// The share of the input that has been read, where its size is known.
    fn progress(&self) -> Option<f64>;
}

/// What a [`Source`] has learnt about its input.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// A [`Format`](crate::Format)'s name, several joined by `+` if the files differ, or `generated`.
    pub format: String,
    /// The volumes' names, by [`Request::volume`].
    pub volumes: Vec<String>,
    /// The volumes in ascending order of name, with numbers compared as numbers.
    pub volume_order: Vec<u32>,
    /// Lines that should have held a request and were passed over.
    pub skipped_lines: u64,
    /// Whether the requests carry times.
    pub timed: bool,
    /// What the user should know about how the input was read.
    pub warnings: Vec<String>,
}
