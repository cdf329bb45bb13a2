//! Tasks in, signals out.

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
    pub(super) fn new(stations: Stations) -> Self {
        Self { tasks: Tasks::new(), flow: Flow::new(stations) }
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
        let (id, is_ready) = self.tasks.add(task, inputs, &mut self.flow.lists);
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
    #[inline]
    pub(super) fn signal_after(&mut self, id: TaskId, signal: Signal) {
        if self.tasks.has_ended(id) {
            return self.flow.signals.push_back((id, signal));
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

    #[inline]
    pub(super) fn take_signal(&mut self) -> Option<(TaskId, Signal)> {
        self.flow.signals.pop_front()
    }

    /// When the next piece of work ends, or may begin.
    #[inline]
    pub(super) fn next_event(&self) -> Option<u64> {
        if self.flow.signals.is_empty() {
            self.flow.stations.next_event()
        } else {
            Some(self.now())
        }
    }

    /// Works until a task signals, and says so, or else through all that is due by `limit`.
    #[inline]
    pub(super) fn run(&mut self, limit: u64) -> bool {
        if self.next_event().is_some_and(|next| next <= limit.max(self.now())) {
            self.flow.run(self.tasks.ring(), limit);
            self.tasks.forget_ended();
        }
        !self.flow.signals.is_empty()
    }

    /// Moves the clock on to a time before which nothing is due.
    #[inline]
    pub(super) fn skip_to(&mut self, time: u64) {
        self.flow.stations.skip_to(time);
    }
}
