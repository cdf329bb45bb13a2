//! The tasks that wait for one task.

use std::mem;

use super::tasks::TaskId;

/// The two that most tasks have, and the head of a list of the rest.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Dependents {
    /// The next operation on its block, and the first other: how much later each was issued, or 0.
    /// No memory holds 2^32 tasks.
    successor: u32,
    first: u32,
    rest: Link,
}

/// One more than a position in [`Lists`], or 0 at the end of a list.
type Link = u32;

impl Dependents {
    /// Adds one to those of `own`.
    #[inline(always)]
    pub(super) fn add(&mut self, own: TaskId, dependent: TaskId, lists: &mut Lists) {
        if self.first == 0 {
            self.first = (dependent.0 - own.0) as u32;
        } else {
            self.rest = lists.push(self.rest, dependent);
        }
    }

    /// The same for one that needs the same station.
    #[inline(always)]
    pub(super) fn add_successor(&mut self, own: TaskId, successor: TaskId, lists: &mut Lists) {
        if self.successor == 0 {
            self.successor = (successor.0 - own.0) as u32;
        } else {
            self.add(own, successor, lists);
        }
    }

    #[inline(always)]
    pub(super) fn successor(&self, own: TaskId) -> Option<TaskId> {
        (self.successor > 0).then(|| TaskId(own.0 + u64::from(self.successor)))
    }

    #[inline(always)]
    pub(super) fn first(&self, own: TaskId) -> Option<TaskId> {
        (self.first > 0).then(|| TaskId(own.0 + u64::from(self.first)))
    }

    /// Takes one of the others off the list.
    #[inline(always)]
    pub(super) fn take_other(&mut self, lists: &mut Lists) -> Option<TaskId> {
        let (dependent, next) = &mut lists.entries[self.rest.checked_sub(1)? as usize];
        let after = mem::replace(next, mem::replace(&mut lists.unused, self.rest));
        self.rest = after;
        Some(*dependent)
    }
}

/// The entries of all lists, and a list of those that are unused.
#[derive(Debug, Clone, Default)]
pub(super) struct Lists {
    entries: Vec<(TaskId, Link)>,
    unused: Link,
}

impl Lists {
    /// Returns the new head of the list.
    #[inline(never)]
    fn push(&mut self, head: Link, dependent: TaskId) -> Link {
        let link = self.unused;
        let Some(at) = link.checked_sub(1) else {
            self.entries.push((dependent, head));
            return self.entries.len() as Link;
        };
        self.unused = mem::replace(&mut self.entries[at as usize], (dependent, head)).1;
        link
    }
}
