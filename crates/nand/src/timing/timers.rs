//! Which task next comes to the end of a phase.

use super::tasks::TaskId;

#[derive(Debug, Clone, Copy, Default)]
struct Timer {
    time: u64,
    task: TaskId,
}

/// The timers in a sorted ring. That is quicker than a tree, as a new timer is mostly a program's and
/// so the latest, or a read's and so nearly the earliest.
#[derive(Debug, Clone)]
pub(super) struct Timers {
    /// A power of two long. Positions wrap around.
    ring: Box<[Timer]>,
    first: usize,
    end: usize,
}

impl Timers {
    /// With room for `most` at a time.
    pub(super) fn new(most: usize) -> Self {
        Self { ring: vec![Timer::default(); most.next_power_of_two()].into(), first: 0, end: 0 }
    }

    #[inline(always)]
    fn at(&self, position: usize) -> Timer {
        self.ring[position & (self.ring.len() - 1)]
    }

    #[inline(always)]
    fn put(&mut self, position: usize, timer: Timer) {
        self.ring[position & (self.ring.len() - 1)] = timer;
    }

    #[inline(always)]
    pub(super) fn earliest(&self) -> Option<u64> {
        (self.first != self.end).then(|| self.at(self.first).time)
    }

    /// Removes the earliest timer if it runs out by `limit`, and returns its time and task.
    #[inline(always)]
    pub(super) fn take_due(&mut self, limit: u64) -> Option<(u64, TaskId)> {
        let Timer { time, task } = self.at(self.first);
        if self.first == self.end || time > limit {
            return None;
        }
        self.first = self.first.wrapping_add(1);
        Some((time, task))
    }

    /// `task` has no timer yet.
    #[inline(always)]
    pub(super) fn set(&mut self, task: TaskId, time: u64) {
        self.insert(Timer { time, task }, |other| other.time <= time);
    }

    /// The same, before the other timers of that time.
    #[inline(always)]
    pub(super) fn set_first(&mut self, task: TaskId, time: u64) {
        self.insert(Timer { time, task }, |other| other.time < time);
    }

    /// Makes room from the nearer end.
    #[inline(always)]
    fn insert(&mut self, timer: Timer, precedes: impl Fn(Timer) -> bool) {
        let (first, end) = (self.first, self.end);
        let mut hole;
        if precedes(self.at(first.wrapping_add(end.wrapping_sub(first) / 2))) {
            (hole, self.end) = (end, end.wrapping_add(1));
            while hole != first && !precedes(self.at(hole.wrapping_sub(1))) {
                self.put(hole, self.at(hole.wrapping_sub(1)));
                hole = hole.wrapping_sub(1);
            }
        } else {
            self.first = first.wrapping_sub(1);
            hole = self.first;
            while hole.wrapping_add(1) != end && precedes(self.at(hole.wrapping_add(1))) {
                self.put(hole, self.at(hole.wrapping_add(1)));
                hole = hole.wrapping_add(1);
            }
        }
        self.put(hole, timer);
    }

    /// When the timer of `task` runs out.
    pub(super) fn of(&self, task: TaskId) -> u64 {
        self.at(self.position(task)).time
    }

    /// Removes that timer, and returns its time.
    pub(super) fn cancel(&mut self, task: TaskId) -> u64 {
        let mut hole = self.position(task);
        let time = self.at(hole).time;
        while hole != self.first {
            self.put(hole, self.at(hole.wrapping_sub(1)));
            hole = hole.wrapping_sub(1);
        }
        self.first = self.first.wrapping_add(1);
        time
    }

    fn position(&self, task: TaskId) -> usize {
        let mut positions =
            (0..self.end.wrapping_sub(self.first)).map(|nth| self.first.wrapping_add(nth));
        positions
            .find(|&position| self.at(position).task == task)
            .expect("each phase under way has a timer")
    }
}
