//! The tasks that want one station or bus, in the order in which they get it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem;

use super::tasks::{Task, TaskId};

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

#[derive(Debug, Clone)]
pub(super) struct Queue {
    pub holder: Rank,
    waiting: BinaryHeap<Reverse<Rank>>,
}

impl Default for Queue {
    fn default() -> Self {
        Self { holder: Rank::VACANT, waiting: BinaryHeap::new() }
    }
}

impl Queue {
    #[inline]
    pub(super) fn push(&mut self, rank: Rank) {
        if self.holder == Rank::VACANT {
            self.holder = rank;
        } else {
            self.waiting.push(Reverse(rank));
        }
    }

    #[inline]
    pub(super) fn first_waiting(&self) -> Rank {
        self.waiting.peek().map_or(Rank::VACANT, |first| first.0)
    }

    /// The first waiting task becomes the holder, and the holder waits.
    #[inline]
    pub(super) fn change_holder(&mut self) {
        if self.holder == Rank::VACANT {
            self.holder = self.waiting.pop().map_or(Rank::VACANT, |first| first.0);
        } else if let Some(mut first) = self.waiting.peek_mut() {
            mem::swap(&mut first.0, &mut self.holder);
        }
    }
}
