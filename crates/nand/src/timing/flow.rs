//! What follows from the end of a page: the task goes on or ends, and others become ready.

use std::collections::VecDeque;

use super::dependents::Lists;
use super::stations::Stations;
use super::tasks::{Kind, Phase, Ring, Signal, Task, TaskId};

#[derive(Debug, Clone)]
pub(super) struct Flow {
    pub stations: Stations,
    pub lists: Lists,
    pub signals: VecDeque<(TaskId, Signal)>,
    /// Joins whose end is being passed on. A list, as they can form chains too long to recurse over.
    ending: Vec<TaskId>,
}

impl Flow {
    pub(super) fn new(stations: Stations) -> Self {
        Self { stations, lists: Lists::default(), signals: VecDeque::new(), ending: Vec::new() }
    }

    /// Works until a task signals, or else through all that is due by `limit`.
    #[inline(never)]
    pub(super) fn run(&mut self, tasks: &mut Ring, limit: u64) {
        // Knowing this spares each look-up of a task a check.
        assert!(!tasks.is_empty());
        loop {
            self.stations.start_work(tasks);
            if !self.signals.is_empty() {
                return;
            }
            let Some(mut id) = self.stations.advance(limit) else { return };
            loop {
                if self.stations.ends_page(id, tasks) {
                    self.end_page(id, tasks);
                }
                let Some(next) = self.stations.advance(self.stations.now()) else { break };
                id = next;
            }
        }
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

    #[inline(always)]
    fn end_task(&mut self, id: TaskId, tasks: &mut Ring) {
        let task = &mut tasks[id];
        task.phase = Phase::Ended;
        if let Some(signal) = task.signal {
            self.signals.push_back((id, signal));
        }
        let mut dependents = task.dependents;
        let [Some(first), second] = dependents.first(id) else { return };
        self.supply(first, &mut tasks[first]);
        let Some(second) = second else { return };
        self.supply(second, &mut tasks[second]);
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
        task.phase = Phase::NotBegun;
        task.pages -= 1;
        if task.pages == 0 {
            self.stations.release(task, false);
            self.end_task(id, tasks);
            return self.pass_on_ends(tasks);
        }
        if task.kind == Kind::CopyProgram {
            task.pages_read -= 1;
            if task.pages_read == 0 {
                task.waits = 1;
                return self.stations.release(task, false);
            }
        }
        self.stations.go_on(id, task);
    }

    /// Gives the page that `read` has read to its program.
    #[inline(always)]
    fn hand_over_page(&mut self, read: TaskId, tasks: &mut Ring) {
        let id = tasks[read].feeds;
        let program = &mut tasks[id];
        program.pages_read += 1;
        let has_all = program.pages_read == program.pages;
        if program.pages_read == 1 {
            self.supply(id, program);
        }
        tasks[read].feeds.0 = id.0 + u64::from(has_all);
    }
}
