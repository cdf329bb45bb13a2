//! Timing on a second thread. Nothing flows back from it, so the stack need not wait for it.

use std::mem;
use std::panic::resume_unwind;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

use flashlab_core::Event;

use super::{Occasion, Stopwatch};

/// Occasions and events in a batch: enough to make waking a thread cheap, and few enough for its cache.
const BATCH_ITEMS: usize = 1 << 14;
const BATCHES_AHEAD: usize = 4;

#[derive(Default)]
struct Batch {
    /// Each with the number of its events.
    occasions: Vec<(Occasion, usize)>,
    events: Vec<Event>,
}

impl Batch {
    fn play(&mut self, stopwatch: &mut Stopwatch) {
        let mut rest = &self.events[..];
        for (occasion, count) in &self.occasions {
            let events;
            (events, rest) = rest.split_at(*count);
            stopwatch.time(occasion, events);
        }
        self.occasions.clear();
        self.events.clear();
    }
}

/// Stands in for a stopwatch that is away on a thread of its own.
pub(crate) struct Relay {
    batch: Batch,
    full: SyncSender<Batch>,
    spent: Receiver<Batch>,
    thread: JoinHandle<Box<Stopwatch>>,
}

impl Relay {
    pub(crate) fn spawn(mut stopwatch: Box<Stopwatch>) -> Self {
        let (full, to_play) = mpsc::sync_channel::<Batch>(BATCHES_AHEAD);
        let (played, spent) = mpsc::channel();
        let thread = thread::spawn(move || {
            for mut batch in to_play {
                batch.play(&mut stopwatch);
                let _ = played.send(batch);
            }
            stopwatch
        });
        Self { batch: Batch::default(), full, spent, thread }
    }

    /// As [`Stopwatch::time`].
    pub(crate) fn time(&mut self, occasion: Occasion, events: &[Event]) {
        self.batch.occasions.push((occasion, events.len()));
        self.batch.events.extend_from_slice(events);
        if self.batch.occasions.len() + self.batch.events.len() >= BATCH_ITEMS {
            let empty = self.spent.try_recv().unwrap_or_default();
            // If the thread has panicked, `finish` passes that on.
            let _ = self.full.send(mem::replace(&mut self.batch, empty));
        }
    }

    /// Returns the stopwatch, once it has heard of everything.
    pub(crate) fn finish(self) -> Box<Stopwatch> {
        let Self { mut batch, full, thread, .. } = self;
        drop(full);
        let mut stopwatch = thread.join().unwrap_or_else(|panic| resume_unwind(panic));
        batch.play(&mut stopwatch);
        stopwatch
    }
}
