//! Finds the task that is still at work on a page.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::tasks::{TaskId, Tasks};

/// A look-up searches this many entries one by one, and hashes them if there are more.
const FEW: usize = 8;

/// The newest task for each key. Those that have ended may be forgotten.
#[derive(Debug, Clone)]
pub(super) struct Pending<K> {
    /// Oldest first. Most tasks end before anyone asks for them, and so are never hashed.
    recent: VecDeque<(K, TaskId)>,
    older: FxHashMap<K, TaskId>,
    /// The size of `older` at which the tasks that have ended are next swept out.
    sweep_at: usize,
    last_of_older: TaskId,
}

impl<K: Copy + Eq + Hash> Pending<K> {
    pub(super) fn new() -> Self {
        let (recent, older) = Default::default();
        Self { recent, older, sweep_at: 0, last_of_older: TaskId::NONE }
    }

    #[inline(never)]
    pub(super) fn insert(&mut self, key: K, task: TaskId, tasks: &Tasks) {
        if tasks.has_ended(task) {
            self.remove(key, tasks);
            return;
        }
        while self.recent.front().is_some_and(|&(_, task)| tasks.have_ended_up_to(task)) {
            self.recent.pop_front();
        }
        self.recent.push_back((key, task));
    }

    #[inline]
    pub(super) fn get(&mut self, key: K, tasks: &Tasks) -> TaskId {
        if self.recent.len() > FEW {
            self.hash_recent(tasks);
        }
        match self.recent.iter().rfind(|(recent, _)| *recent == key) {
            Some(&(_, task)) => task,
            None if tasks.have_ended_up_to(self.last_of_older) => TaskId::NONE,
            None => self.older.get(&key).copied().unwrap_or(TaskId::NONE),
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, key: K, tasks: &Tasks) -> TaskId {
        let task = self.get(key, tasks);
        if task != TaskId::NONE {
            self.recent.retain(|(recent, _)| *recent != key);
            self.older.remove(&key);
        }
        task
    }

    fn hash_recent(&mut self, tasks: &Tasks) {
        if self.older.len() >= self.sweep_at {
            self.older.retain(|_, task| !tasks.has_ended(*task));
            self.sweep_at = 2 * self.older.len() + 128;
            self.older.shrink_to(self.sweep_at);
        }
        for (key, task) in self.recent.drain(..) {
            self.older.insert(key, task);
            self.last_of_older = self.last_of_older.max(task);
        }
    }
}
