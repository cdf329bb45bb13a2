//! Which task next comes to the end of a phase.

use crate::timing::tasks::TaskId;

const HAS_TIMER: &str = "each phase under way has a timer";

#[derive(Debug, Clone, Copy)]
struct Timer {
    time: u64,
    task: TaskId,
}

/// The places that a line has beyond those that it needs, so that it seldom has to move its timers.
const SLACK_BEFORE: usize = 4;
const SLACK_AFTER: usize = 128;

/// Timers in order. Those of equal length run out in the order in which they were set, so a new one
/// mostly goes to the end.
#[derive(Debug, Clone)]
struct Line {
    /// The timers lie after `last_gone`, up to `last`. A past time stands before them and `u64::MAX`
    /// after them, so that neither end needs a check.
    places: Box<[Timer]>,
    last_gone: usize,
    last: usize,
    /// The time after `last_gone`.
    earliest: u64,
}

impl Line {
    fn new(timers: usize) -> Self {
        let length = SLACK_BEFORE + 2 * timers + SLACK_AFTER;
        let mut places = vec![Timer { time: u64::MAX, task: TaskId::NONE }; length];
        places[0].time = 0;
        Self { places: places.into(), last_gone: 0, last: 0, earliest: u64::MAX }
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.last_gone == self.last
    }

    /// `place` and the next two. The cast shows that the sum cannot overflow, so one bounds check will do.
    #[inline(always)]
    fn three_from(&mut self, place: usize) -> Option<&mut [Timer; 3]> {
        let place = place as u32 as usize;
        self.places.get_mut(place..place + 3)?.first_chunk_mut()
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<(u64, TaskId)> {
        let &mut [_, Timer { time, task }, next] = self.three_from(self.last_gone)?;
        (self.last_gone, self.earliest) = (self.last_gone + 1, next.time);
        Some((time, task))
    }

    /// Puts `timer` after those of the same time.
    #[inline(always)]
    fn push(&mut self, timer: Timer) {
        self.earliest = self.earliest.min(timer.time);
        match self.three_from(self.last) {
            Some([last, new, end]) if last.time <= timer.time => {
                (*new, end.time) = (timer, u64::MAX);
                self.last += 1;
            }
            _ => self.insert(timer),
        }
    }

    /// The same, wherever its place is.
    #[inline(never)]
    fn insert(&mut self, timer: Timer) {
        if self.last + 3 > self.places.len() {
            self.move_back();
        }
        let mut hole = self.last + 1;
        (self.last, self.places[hole + 1].time) = (hole, u64::MAX);
        while self.places[hole - 1].time > timer.time {
            self.places[hole] = self.places[hole - 1];
            hole -= 1;
        }
        self.places[hole] = timer;
    }

    /// Puts `timer` before those of the same time. It looks for its place from the earliest on.
    #[inline(never)]
    fn insert_first(&mut self, timer: Timer) {
        if self.last_gone == 0 {
            self.move_back();
        }
        self.last_gone -= 1;
        self.sink(self.last_gone + 1, timer);
    }

    /// Puts `timer` at `hole`, or after the earlier timers that follow it.
    #[inline(always)]
    fn sink(&mut self, mut hole: usize, timer: Timer) {
        while self.places[hole + 1].time < timer.time {
            self.places[hole] = self.places[hole + 1];
            hole += 1;
        }
        self.places[hole] = timer;
        self.earliest = self.places[self.last_gone + 1].time;
    }

    /// Moves the timers to where they have room on both sides.
    #[cold]
    fn move_back(&mut self) {
        self.places.copy_within(self.last_gone + 1..=self.last + 1, SLACK_BEFORE + 1);
        self.places[..=SLACK_BEFORE].iter_mut().for_each(|place| place.time = 0);
        (self.last_gone, self.last) = (SLACK_BEFORE, SLACK_BEFORE + self.last - self.last_gone);
    }

    #[inline]
    fn find(&self, task: TaskId) -> Option<usize> {
        (self.last_gone + 1..self.last + 1).find(|&place| self.places[place].task == task)
    }

    /// Returns whether `task` has a timer here.
    #[inline(always)]
    fn postpone(&mut self, task: TaskId, delay: u64) -> bool {
        let Some(place) = self.find(task) else { return false };
        self.sink(place, Timer { time: self.places[place].time.saturating_add(delay), task });
        true
    }

    #[inline]
    fn remove(&mut self, task: TaskId) -> Option<u64> {
        let found = self.find(task)?;
        let time = self.places[found].time;
        for place in found..=self.last {
            self.places[place] = self.places[place + 1];
        }
        (self.last, self.earliest) = (self.last - 1, self.places[self.last_gone + 1].time);
        Some(time)
    }
}

/// Merging a line for the short phases with one for the long is quicker than a tree or one list.
#[derive(Debug, Clone)]
pub(super) struct Timers {
    short: Line,
    long: Line,
}

impl Timers {
    /// No more than `timers` may be set at once. Each line has room for twice as many, so that moving
    /// them costs little for each.
    pub(super) fn new(timers: usize) -> Self {
        Self { short: Line::new(timers), long: Line::new(timers) }
    }

    #[inline(always)]
    pub(super) fn earliest(&self) -> Option<u64> {
        let earliest = self.short.earliest.min(self.long.earliest);
        (earliest < u64::MAX || !self.short.is_empty() || !self.long.is_empty()).then_some(earliest)
    }

    /// Whether all timers run out after `time`. It is false for `u64::MAX`, which also marks an empty line.
    #[inline(always)]
    pub(super) fn are_after(&self, time: u64) -> bool {
        time < self.short.earliest && time < self.long.earliest
    }

    /// Removes the earliest timer if it runs out by `limit`, and returns its time and task.
    #[inline(always)]
    pub(super) fn take_due(&mut self, limit: u64) -> Option<(u64, TaskId)> {
        let Self { short, long } = self;
        if long.earliest.min(short.earliest) > limit {
            return None;
        }
        if long.earliest < short.earliest {
            return long.pop();
        }
        if short.earliest < u64::MAX { short.pop() } else { self.take_at_end_of_time() }
    }

    #[cold]
    fn take_at_end_of_time(&mut self) -> Option<(u64, TaskId)> {
        [&mut self.short, &mut self.long].into_iter().find(|line| !line.is_empty())?.pop()
    }

    /// Sets the timer of a `task` that has none, for a phase about as long as a read.
    #[inline(always)]
    pub(super) fn set_short(&mut self, task: TaskId, time: u64) {
        self.short.push(Timer { time, task });
    }

    /// The same for one about as long as a program.
    #[inline(always)]
    pub(super) fn set_long(&mut self, task: TaskId, time: u64) {
        self.long.push(Timer { time, task });
    }

    /// The same for a short phase, before the other timers of that time.
    #[inline(always)]
    pub(super) fn set_first(&mut self, task: TaskId, time: u64) {
        self.short.insert_first(Timer { time, task });
    }

    /// When the timer of `task` runs out.
    pub(super) fn of(&self, task: TaskId) -> u64 {
        let time_in = |line: &Line| line.find(task).map(|place| line.places[place].time);
        time_in(&self.long).or_else(|| time_in(&self.short)).expect(HAS_TIMER)
    }

    /// Makes that timer run out so much later.
    #[inline(always)]
    pub(super) fn postpone(&mut self, task: TaskId, delay: u64) {
        if !self.short.postpone(task, delay) {
            self.long.postpone(task, delay);
        }
    }

    /// Removes that timer, and returns its time.
    #[inline]
    pub(super) fn cancel(&mut self, task: TaskId) -> u64 {
        self.short.remove(task).or_else(|| self.long.remove(task)).expect(HAS_TIMER)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    const MOST: usize = 6;

    #[test]
    fn timers_run_out_in_the_order_of_a_sorted_list() {
        for (seed, mut now) in [(1, 0), (2, u64::MAX - 3000)] {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let (mut timers, mut model) = (Timers::new(MOST), Vec::<(u64, TaskId)>::new());
            for task in (1..20_000).map(TaskId) {
                let (delay, some) = (random.random_range(0..8), random.random_range(0..MOST));
                let time = now.saturating_add(delay);
                match random.random_range(0..7) {
                    kind @ 0..3 if model.len() < MOST => {
                        let set = [Timers::set_short, Timers::set_long, Timers::set_first][kind];
                        set(&mut timers, task, time);
                        model.push((time, task));
                    }
                    3 if some < model.len() => {
                        let (time, task) = model.remove(some);
                        assert_eq!([timers.of(task), timers.cancel(task)], [time; 2]);
                    }
                    4 if some < model.len() => {
                        timers.postpone(model[some].1, delay);
                        model[some].0 = model[some].0.saturating_add(delay);
                    }
                    _ => {
                        let (due, first) = (timers.take_due(time), model.first());
                        assert_eq!(
                            due.map(|it| it.0),
                            first.map(|it| it.0).filter(|&it| it <= time)
                        );
                        model.retain(|&timer| Some(timer) != due);
                        now = due.map_or(now, |it| it.0);
                    }
                }
                model.sort();
                assert_eq!(timers.earliest(), model.first().map(|it| it.0));
            }
        }
    }

    #[test]
    fn a_timer_can_go_before_the_others_of_its_time() {
        let mut timers = Timers::new(MOST);
        timers.set_long(TaskId(1), 5);
        timers.set_short(TaskId(2), 5);
        timers.set_first(TaskId(3), 5);
        assert_eq!(timers.take_due(5), Some((5, TaskId(3))));
    }
}
