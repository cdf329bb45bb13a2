//! The scheduler for callers who want each request's end at once.

use flashlab_core::Event;

use super::{Controller, Job, Scheduler, Speeds};
use crate::{NandError, NandSpec};

/// A [`Scheduler`] that keeps the order of issue, so that no request is delayed by a later one and
/// its end is known when it arrives. Times are in nanoseconds, and stop at `u64::MAX`.
///
/// Each call plays the queued work ahead on a copy, so its cost grows with the queue. With thousands
/// of requests in flight, use the scheduler itself.
#[derive(Debug, Clone)]
pub struct Timeline {
    scheduler: Scheduler,
    last_tag: u32,
    idle_at: u64,
}

impl Timeline {
    /// An idle device with the dies and channels of `chip`. Pages past its end are allowed.
    pub fn new(chip: &NandSpec, speeds: &Speeds) -> Result<Self, NandError> {
        let scheduler = Scheduler::new(chip, speeds, &Controller::default())?;
        Ok(Self { scheduler, last_tag: 0, idle_at: 0 })
    }

    /// Queues the events of one request, and returns the time at which the request ends.
    ///
    /// A request that arrives before its predecessor is taken to arrive with it.
    pub fn submit(&mut self, arrival: u64, events: &[Event]) -> u64 {
        self.place(arrival, Job::Other, events)
    }

    /// Like [`submit`](Self::submit), for a request that also waits for every earlier write.
    pub fn flush(&mut self, arrival: u64, events: &[Event]) -> u64 {
        self.place(arrival, Job::Flush, events)
    }

    /// When every request so far has ended.
    pub fn idle_at(&self) -> u64 {
        self.idle_at
    }

    fn place(&mut self, arrival: u64, job: Job, events: &[Event]) -> u64 {
        let arrival = arrival.max(self.scheduler.now());
        while self.scheduler.next_answer(arrival).is_some() {}
        self.scheduler.engine().skip_to(arrival);
        self.last_tag = self.last_tag.wrapping_add(1);
        self.scheduler.submit(self.last_tag, job, events);

        let mut ahead = self.scheduler.engine().clone();
        loop {
            // With no write cache, it never stops short.
            ahead.run(u64::MAX);
            if ahead.take_answer(u64::MAX).is_none_or(|answer| answer.tag == self.last_tag) {
                break;
            }
        }
        self.idle_at = self.idle_at.max(ahead.now());
        ahead.now()
    }
}
