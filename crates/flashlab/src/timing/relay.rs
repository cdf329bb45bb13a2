//! The queueing model on a second thread. Nothing flows back to the stack, so that need not wait.
//!
//! The model is the slower of the two, so its answers go back to the first thread to be counted.

use std::mem;
use std::panic::resume_unwind;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

use flashlab_core::{Event, EventLog};

use super::{Dispatcher, Occasion, Statistics, Stopwatch, TimedRequest};

/// Occasions and events in a batch: enough to make waking a thread cheap, and few enough for its cache.
const BATCH_ITEMS: usize = 1 << 14;
const BATCHES_AHEAD: usize = 4;

#[derive(Default)]
struct Batch {
    /// Each with the end of its events.
    occasions: Vec<(Occasion, usize)>,
    events: Vec<Event>,
    /// The requests that were answered while it was played.
    answered: Vec<TimedRequest>,
}

impl Batch {
    fn play(&mut self, dispatcher: &mut Dispatcher) {
        let mut start = 0;
        for (occasion, end) in &self.occasions {
            let events = &self.events[mem::replace(&mut start, *end)..*end];
            dispatcher.dispatch(occasion, events, &mut |request| self.answered.push(*request));
        }
        self.occasions.clear();
    }

    fn count_answers(&mut self, statistics: &mut Statistics) {
        self.answered.drain(..).for_each(|request| statistics.record(&request));
        // A pause may have let a whole backlog be answered at once.
        self.answered.shrink_to(BATCH_ITEMS);
    }
}

/// Stands in for a stopwatch whose dispatcher is away on a thread of its own.
pub(crate) struct Relay {
    statistics: Statistics,
    batch: Batch,
    full: SyncSender<Batch>,
    played: Receiver<Batch>,
    thread: JoinHandle<Dispatcher>,
}

impl Relay {
    pub(crate) fn spawn(stopwatch: Stopwatch) -> Box<Self> {
        let Stopwatch { mut dispatcher, statistics } = stopwatch;
        let (full, to_play) = mpsc::sync_channel::<Batch>(BATCHES_AHEAD);
        let (send_played, played) = mpsc::channel();
        let thread = thread::spawn(move || {
            for mut batch in to_play {
                batch.play(&mut dispatcher);
                let _ = send_played.send(batch);
            }
            dispatcher
        });
        Box::new(Self { statistics, batch: Batch::default(), full, played, thread })
    }

    /// As [`Stopwatch::time`], for the events in `log`, which then seems empty.
    #[inline(always)]
    pub(crate) fn time(&mut self, occasion: Occasion, log: &mut EventLog) {
        let events = log.set_aside();
        self.batch.occasions.push((occasion, events));
        if self.batch.occasions.len() + events >= BATCH_ITEMS {
            self.send(log);
        }
    }

    #[inline(never)]
    fn send(&mut self, log: &mut EventLog) {
        let mut full = mem::replace(&mut self.batch, self.played.try_recv().unwrap_or_default());
        full.events = log.take_aside(mem::take(&mut self.batch.events));
        // If the thread has panicked, `finish` passes that on.
        let _ = self.full.send(full);
        self.batch.count_answers(&mut self.statistics);
    }

    /// Returns the stopwatch, once it has heard of everything.
    pub(crate) fn finish(mut self, log: &mut EventLog) -> Box<Stopwatch> {
        self.send(log);
        let Self { mut statistics, full, played, thread, .. } = self;
        drop(full);
        played.iter().for_each(|mut batch| batch.count_answers(&mut statistics));
        let dispatcher = thread.join().unwrap_or_else(|panic| resume_unwind(panic));
        Box::new(Stopwatch { dispatcher, statistics })
    }
}

#[cfg(test)]
mod tests {
    use flashlab_trace::Op;

    use super::*;

    #[test]
    fn a_batch_gives_back_the_memory_of_a_backlog() {
        let request = TimedRequest {
            number: 1,
            op: Op::Read,
            offset: 0,
            bytes: 1,
            arrival_ns: 0,
            latency_ns: 1,
        };
        let mut batch = Batch { answered: vec![request; 4 * BATCH_ITEMS], ..Batch::default() };
        let mut statistics = Statistics::new();
        batch.count_answers(&mut statistics);
        assert_eq!(statistics.requests, 4 * BATCH_ITEMS as u64);
        assert!(batch.answered.capacity() < 2 * BATCH_ITEMS);
    }
}
