//! The tasks that want one station or bus, in the order in which they get it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem;

use crate::timing::tasks::{Task, TaskId};

const CLASS_SHIFT: u32 = 62;

/// A task's place in a queue, the lowest first: urgent tasks, then one that they have suspended, then
/// the rest. Within each class, the order is that of issue.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(u64);

impl Rank {
    /// Holds a die while it sets an operation aside.
    pub(super) const SUSPENDING: Self = Self(0);
    pub(super) const VACANT: Self = Self(u64::MAX);

    #[inline]
    pub(super) fn of(id: TaskId, task: &Task) -> Self {
        Self(if task.is_urgent { id.0 } else { 2 << CLASS_SHIFT | id.0 })
    }

    pub(super) fn suspended(id: TaskId) -> Self {
        Self(1 << CLASS_SHIFT | id.0)
    }

    #[inline]
    pub(super) fn task(self) -> TaskId {
        TaskId(self.0 & ((1 << CLASS_SHIFT) - 1))
    }

    #[inline]
    pub(super) fn is_urgent(self) -> bool {
        self.0 >> CLASS_SHIFT == 0
    }
}

impl Default for Rank {
    fn default() -> Self {
        Self::VACANT
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Queue {
    pub holder: Rank,
    /// Apart from the rest, as few queues are longer.
    first_waiting: Rank,
    rest: BinaryHeap<Reverse<Rank>>,
}

impl Queue {
    #[inline(always)]
    pub(super) fn push(&mut self, rank: Rank) {
        if self.holder == Rank::VACANT { self.holder = rank } else { self.add_waiting(rank) }
    }

    #[inline(always)]
    fn add_waiting(&mut self, rank: Rank) {
        if self.first_waiting == Rank::VACANT {
            self.first_waiting = rank;
        } else {
            self.add_to_many(rank);
        }
    }

    #[inline(never)]
    fn add_to_many(&mut self, rank: Rank) {
        self.rest.push(Reverse(rank.max(self.first_waiting)));
        self.first_waiting = rank.min(self.first_waiting);
    }

    #[inline]
    pub(super) fn first_waiting(&self) -> Rank {
        self.first_waiting
    }

    /// The first waiting task becomes the holder, and the holder waits.
    #[inline(always)]
    pub(super) fn change_holder(&mut self) {
        mem::swap(&mut self.holder, &mut self.first_waiting);
        if !self.rest.is_empty() {
            self.sort_in_first();
        }
    }

    #[inline(never)]
    fn sort_in_first(&mut self) {
        if self.first_waiting == Rank::VACANT {
            self.first_waiting = self.rest.pop().map_or(Rank::VACANT, |second| second.0);
        } else if let Some(mut second) = self.rest.peek_mut().filter(|it| it.0 < self.first_waiting)
        {
            mem::swap(&mut second.0, &mut self.first_waiting);
        }
    }
}
