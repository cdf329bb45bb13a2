//! The requests that have arrived and have not been answered.

use flashlab_trace::Op;

/// One request of a timed run, once it has been answered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TimedRequest {
    /// Its place among the run's requests, from 1. Those of the warm-up count, but are not timed.
    pub number: u64,
    /// What it asked for.
    pub op: Op,
    /// Its first byte, in the device's addresses.
    pub offset: u64,
    /// Its length.
    pub bytes: u64,
    /// When it arrived, counted from the first arrival.
    pub arrival_ns: u128,
    /// From then to its answer.
    pub latency_ns: u64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Unanswered {
    /// On the scheduler's clock.
    pub arrived_at: u64,
    /// `None` for work that answers no request.
    pub request: Option<TimedRequest>,
}

/// Each is known by a tag, which is used again once it is answered.
#[derive(Debug, Clone, Default)]
pub(super) struct InFlight {
    by_tag: Vec<Unanswered>,
    unused_tags: Vec<u32>,
}

impl InFlight {
    pub(super) fn len(&self) -> usize {
        self.by_tag.len() - self.unused_tags.len()
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, job: Unanswered) -> u32 {
        let Some(tag) = self.unused_tags.pop() else {
            self.by_tag.push(job);
            return self.by_tag.len() as u32 - 1;
        };
        self.by_tag[tag as usize] = job;
        tag
    }

    pub(super) fn remove(&mut self, tag: u32) -> Unanswered {
        self.unused_tags.push(tag);
        self.by_tag[tag as usize]
    }
}
