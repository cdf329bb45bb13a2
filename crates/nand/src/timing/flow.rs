//! What follows from the end of a page: the task goes on or ends, and others become ready.

use std::collections::VecDeque;

use super::Answer;
use super::dependents::Lists;
use super::stations::Stations;
use super::tasks::{Kind, Phase, Ring, Signal, Task, TaskId};

#[derive(Debug, Clone)]
pub(super) struct Flow {
    pub stations: Stations,
    pub lists: Lists,
    /// Of the jobs that wait for nothing but the controller, the earliest first.
    pub answers: VecDeque<Answer>,
    overhead_ns: u64,
    /// The writes that have ended since the write cache last heard of any, and their bytes.
    pub stored: VecDeque<(TaskId, u64)>,
    /// Joins whose end is being passed on. A list, as they can form chains too long to recurse over.
    ending: Vec<TaskId>,
}

impl Flow {
    pub(super) fn new(stations: Stations, overhead_ns: u64) -> Self {
        let (lists, answers, stored, ending) = Default::default();
        Self { stations, lists, answers, overhead_ns, stored, ending }
    }

    /// Works through all that is due by `limit`, or by a new answer, unless a write is stored first.
    #[inline(never)]
    pub(super) fn run(&mut self, tasks: &mut Ring, limit: u64) {
        // Knowing this spares each look-up of a task a check.
        assert!(!tasks.is_empty());
        self.stations.set_limit(limit);
        loop {
            self.stations.start_work(tasks);
            if !self.stored.is_empty() {
                return;
            }
            while let Some(id) = self.stations.advance() {
                if self.stations.ends_page(id, tasks) {
                    self.end_page(id, tasks);
                }
            }
            if !self.stations.must_choose() {
                return;
            }
        }
    }

    /// Queues the answer or the stored write that the end of `id` means, and has the clock stop for it.
    #[inline(always)]
    pub(super) fn give(&mut self, signal: Signal, id: TaskId) {
        let mut stop = self.stations.now();
        match signal {
            Signal::Done { tag, is_background: true } => {
                self.answers.push_front(Answer { tag, end: stop });
            }
            Signal::Done { tag, .. } => {
                stop = stop.saturating_add(self.overhead_ns);
                self.answers.push_back(Answer { tag, end: stop });
            }
            Signal::Stored(bytes) => self.stored.push_back((id, bytes)),
        }
        self.stations.stop_by(stop);
    }

    /// Sets off a task that waits for nothing.
    #[inline(always)]
    pub(super) fn set_off(&mut self, id: TaskId, tasks: &mut Ring) {
        self.make_ready(id, &tasks[id]);
        self.pass_on_ends(tasks);
    }

    #[inline(always)]
    fn make_ready(&mut self, id: TaskId, task: &Task) {
        if task.kind == Kind::Join { self.ending.push(id) } else { self.stations.enqueue(id, task) }
    }

    #[inline(always)]
    fn supply(&mut self, id: TaskId, task: &mut Task) {
        task.waits -= 1;
        if task.waits == 0 {
            self.make_ready(id, task);
        }
    }

    #[inline(always)]
    fn pass_on_ends(&mut self, tasks: &mut Ring) {
        if !self.ending.is_empty() {
            self.end_joins(tasks);
        }
    }

    #[inline(never)]
    fn end_joins(&mut self, tasks: &mut Ring) {
        while let Some(id) = self.ending.pop() {
            self.end_task(id, tasks);
        }
    }

    /// Tells those that wait for `id`. The next on its block is left to [`end_page`](Self::end_page).
    #[inline(always)]
    fn end_task(&mut self, id: TaskId, tasks: &mut Ring) {
        let task = &mut tasks[id];
        task.phase = Phase::Ended;
        if let Some(signal) = task.signal {
            self.give(signal, id);
        }
        let mut dependents = task.dependents;
        let Some(first) = dependents.first(id) else { return };
        self.supply(first, &mut tasks[first]);
        while let Some(other) = dependents.take_other(&mut self.lists) {
            self.supply(other, &mut tasks[other]);
        }
    }

    #[inline(always)]
    fn end_page(&mut self, id: TaskId, tasks: &mut Ring) {
        if tasks[id].kind == Kind::CopyRead {
            self.hand_over_page(id, tasks);
        }
        let task = &mut tasks[id];
        task.pages -= 1;
        if task.pages > task.pages_unread {
            return self.stations.go_on(id, task);
        }
        let station = task.station;
        if task.pages > 0 {
            // It waits for its next page to be read.
            (task.phase, task.waits) = (Phase::NotBegun, 1);
            return self.stations.release(station);
        }
        let successor = task.dependents.successor(id);
        self.end_task(id, tasks);
        self.pass_on_ends(tasks);
        if let Some(id) = successor {
            let task = &mut tasks[id];
            task.waits -= 1;
            if task.waits == 0 {
                return self.stations.hand_on(id, task);
            }
        }
        self.stations.release(station);
    }

    /// Gives the page that `read` has read to its program.
    #[inline(always)]
    fn hand_over_page(&mut self, read: TaskId, tasks: &mut Ring) {
        let id = tasks[read].feeds;
        let program = &mut tasks[id];
        let had_none = program.pages_unread == program.pages;
        program.pages_unread -= 1;
        let has_all = program.pages_unread == 0;
        if had_none {
            self.supply(id, program);
        }
        tasks[read].feeds.0 = id.0 + u64::from(has_all);
    }
}
