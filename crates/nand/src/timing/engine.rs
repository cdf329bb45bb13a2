//! Tasks in, answers out.

use super::Answer;
use super::flow::Flow;
use super::stations::Stations;
use super::tasks::{Signal, Task, TaskId, Tasks};

#[derive(Debug, Clone)]
pub(super) struct Engine {
    tasks: Tasks,
    /// Apart from the tasks, so that their ring can stay in registers while it runs.
    flow: Flow,
}

impl Engine {
    pub(super) fn new(stations: Stations, overhead_ns: u64) -> Self {
        Self { tasks: Tasks::new(), flow: Flow::new(stations, overhead_ns) }
    }

    #[inline]
    pub(super) fn now(&self) -> u64 {
        self.flow.stations.now()
    }

    #[inline]
    pub(super) fn tasks(&self) -> &Tasks {
        &self.tasks
    }

    /// Issues `task`. Nothing begins before the next [`run`](Self::run).
    #[inline(always)]
    pub(super) fn issue(&mut self, task: Task, inputs: &[TaskId]) -> TaskId {
        self.issue_after(TaskId::NONE, task, inputs)
    }

    /// The same for a task that also waits for its `predecessor` on the same station.
    #[inline(always)]
    pub(super) fn issue_after(
        &mut self,
        predecessor: TaskId,
        task: Task,
        inputs: &[TaskId],
    ) -> TaskId {
        let (id, is_ready) = self.tasks.add(task, predecessor, inputs, &mut self.flow.lists);
        if is_ready {
            self.flow.set_off(id, self.tasks.ring());
        }
        id
    }

    /// What to wait for in place of all `inputs`.
    #[inline(always)]
    pub(super) fn all_of(&mut self, inputs: &[TaskId]) -> TaskId {
        let mut only = TaskId::NONE;
        for &input in inputs {
            if input != only && !self.tasks.has_ended(input) {
                if only != TaskId::NONE {
                    return self.join(inputs);
                }
                only = input;
            }
        }
        only
    }

    #[inline(never)]
    fn join(&mut self, inputs: &[TaskId]) -> TaskId {
        self.issue(Task::join(), inputs)
    }

    /// Gives `signal` when `id` has ended.
    #[inline(always)]
    pub(super) fn signal_after(&mut self, id: TaskId, signal: Signal) {
        if self.tasks.has_ended(id) {
            return self.flow.give(signal, id);
        }
        let id = if self.tasks[id].signal.is_none() { id } else { self.join(&[id]) };
        self.amend(id).signal = Some(signal);
    }

    /// Changes a task that has not begun.
    #[inline]
    pub(super) fn amend(&mut self, id: TaskId) -> &mut Task {
        &mut self.tasks.ring()[id]
    }

    /// Ends a join that was issued to wait for this call alone.
    pub(super) fn open(&mut self, gate: TaskId) {
        self.flow.set_off(gate, self.tasks.ring());
    }

    /// A write that has ended, and the bytes that it frees in the write cache.
    #[inline]
    pub(super) fn take_stored(&mut self) -> Option<(TaskId, u64)> {
        self.flow.stored.pop_front()
    }

    /// When the next answer is due, or the next piece of work ends or may begin.
    #[inline]
    pub(super) fn next_event(&self) -> Option<u64> {
        if !self.flow.stored.is_empty() {
            return Some(self.now());
        }
        let answer = self.flow.answers.front().map(|answer| answer.end);
        answer.into_iter().chain(self.flow.stations.next_event()).min()
    }

    /// Works up to the next answer or `limit`. Returns whether it has stopped short, as a write is stored.
    #[inline(always)]
    pub(super) fn run(&mut self, limit: u64) -> bool {
        let limit = self.flow.answers.front().map_or(limit, |answer| answer.end.min(limit));
        if self.flow.stations.may_have_work_by(limit) {
            self.flow.run(self.tasks.ring(), limit);
            self.tasks.forget_ended();
        }
        !self.flow.stored.is_empty()
    }

    /// After a full [`run`](Self::run), moves the clock on to the answer, or else to `limit` unless all is done.
    #[inline(always)]
    pub(super) fn take_answer(&mut self, limit: u64) -> Option<Answer> {
        let answer = self.flow.answers.pop_front_if(|answer| answer.end <= limit);
        match answer {
            Some(answer) => self.skip_to(answer.end),
            None if limit > self.now() && self.next_event().is_some() => self.skip_to(limit),
            None => {}
        }
        answer
    }

    /// Moves the clock on to a time before which nothing is due.
    #[inline]
    pub(super) fn skip_to(&mut self, time: u64) {
        self.flow.stations.skip_to(time);
    }
}
