//! Which task next comes to the end of a phase.

use std::mem;

use super::tasks::TaskId;

#[derive(Debug, Clone, Copy, Default)]
struct Timer {
    time: u64,
    task: TaskId,
}

/// The places that are kept unused before the earliest timer and after the latest.
const SLACK_BEFORE: usize = 4;
const SLACK_AFTER: usize = 128;

/// The timers in order. That is quicker than a tree, as a new timer is mostly a program's and so the
/// latest, or a read's and so nearly the earliest.
#[derive(Debug, Clone, Default)]
pub(super) struct Timers {
    /// The places before `first` are unused.
    sorted: Vec<Timer>,
    first: usize,
}

impl Timers {
    #[inline(always)]
    pub(super) fn earliest(&self) -> Option<u64> {
        self.sorted.get(self.first).map(|timer| timer.time)
    }

    /// Removes the earliest timer if it runs out by `limit`, and returns its time and task.
    #[inline(always)]
    pub(super) fn take_due(&mut self, limit: u64) -> Option<(u64, TaskId)> {
        let &Timer { time, task } = self.sorted.get(self.first).filter(|it| it.time <= limit)?;
        self.first += 1;
        Some((time, task))
    }

    /// Sets the timer of a `task` that has none, looking for its place from the latest on.
    #[inline(always)]
    pub(super) fn set_late(&mut self, task: TaskId, time: u64) {
        self.insert_from_end(Timer { time, task }, |other| other.time <= time);
    }

    /// The same from the earliest on.
    #[inline(always)]
    pub(super) fn set_soon(&mut self, task: TaskId, time: u64) {
        self.insert_from_start(Timer { time, task }, |other| other.time <= time);
    }

    /// The same, before the other timers of that time.
    #[inline(always)]
    pub(super) fn set_first(&mut self, task: TaskId, time: u64) {
        self.insert_from_start(Timer { time, task }, |other| other.time < time);
    }

    #[inline(always)]
    fn insert_from_start(&mut self, timer: Timer, precedes: impl Fn(&Timer) -> bool) {
        if self.first == 0 {
            self.renew_slack();
        }
        self.first -= 1;
        let mut timers = self.sorted[self.first..].iter_mut();
        let Some(mut hole) = timers.next() else { return };
        for next in timers.take_while(|next| precedes(next)) {
            *hole = *next;
            hole = next;
        }
        *hole = timer;
    }

    #[inline(always)]
    fn insert_from_end(&mut self, timer: Timer, precedes: impl Fn(&Timer) -> bool) {
        if self.sorted.len() == self.sorted.capacity() {
            self.renew_slack();
        }
        let is_latest = self.sorted.last().is_none_or(&precedes);
        self.sorted.push(timer);
        if is_latest {
            return;
        }
        let timers = &mut self.sorted[self.first..];
        let mut hole = timers.len() - 1;
        while hole > 0 && !precedes(&timers[hole - 1]) {
            timers[hole] = timers[hole - 1];
            hole -= 1;
        }
        timers[hole] = timer;
    }

    #[cold]
    fn renew_slack(&mut self) {
        let unused = [Timer::default(); SLACK_BEFORE];
        self.sorted.splice(..mem::replace(&mut self.first, unused.len()), unused);
        self.sorted.reserve(SLACK_AFTER + self.sorted.len());
    }

    /// When the timer of `task` runs out.
    pub(super) fn of(&self, task: TaskId) -> u64 {
        let timer = self.sorted[self.first..].iter().find(|timer| timer.task == task);
        timer.expect("each phase under way has a timer").time
    }

    /// Removes that timer, and returns its time.
    pub(super) fn cancel(&mut self, task: TaskId) -> u64 {
        let timers = self.sorted[self.first..].iter_mut();
        self.first += 1;
        let mut carried = Timer::default();
        for timer in timers {
            mem::swap(timer, &mut carried);
            if carried.task == task {
                break;
            }
        }
        carried.time
    }
}
