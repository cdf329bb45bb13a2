//! What is kept of the requests that have been answered.

use flashlab_trace::Op;

use super::distribution::Distribution;
use super::history::History;
use super::{Direction, OnAnswer, TimedRequest};
use crate::result::Latencies;

#[derive(Clone)]
pub(super) struct Statistics {
    pub on_answer: Option<OnAnswer>,
    pub requests: u64,
    /// Those that were read and written.
    pub bytes: u128,
    latencies: [Distribution; 2],
    flush_latencies: Distribution,
    history: History,
}

impl Statistics {
    pub(super) fn new() -> Self {
        Self {
            on_answer: None,
            requests: 0,
            bytes: 0,
            latencies: [Distribution::new(), Distribution::new()],
            flush_latencies: Distribution::new(),
            history: History::new(),
        }
    }

    pub(super) fn record(&mut self, request: &TimedRequest) {
        self.requests += 1;
        if let Some(on_answer) = &self.on_answer {
            on_answer(request);
        }
        let direction = match request.op {
            Op::Read => Direction::Read,
            Op::Write => Direction::Write,
            Op::Flush => return self.flush_latencies.record(request.latency_ns),
            Op::Trim => return,
        };
        self.bytes += u128::from(request.bytes);
        self.latencies[direction as usize].record(request.latency_ns);
        self.history.record(request.arrival_ns, direction, request.latency_ns);
    }

    pub(super) fn summary(&self, elapsed_ns: u128) -> Latencies {
        let [read, write] = self.latencies.each_ref().map(Distribution::summary);
        let (flush, history) = (self.flush_latencies.summary(), self.history.summary(elapsed_ns));
        Latencies { read, write, flush, history }
    }
}
