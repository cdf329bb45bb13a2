//! The work that has been issued and has not ended, and what each piece of it waits for.

use std::ops::{Index, IndexMut};

use flashlab_core::PhysicalPage;

use super::dependents::{Dependents, Lists};

/// Tasks are numbered in the order of issue. An id also stands for the moment at which its task ends.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TaskId(pub u64);

impl TaskId {
    /// Has always ended, so it is what to wait for when there is nothing to wait for.
    pub(super) const NONE: Self = Self(0);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Read,
    /// A read that hands its pages to the `CopyProgram`s issued just before it, each in turn.
    CopyRead,
    Program,
    /// A program that gets its pages from a `CopyRead`, one by one.
    CopyProgram,
    Erase,
    DiskWrite,
    /// A read of the disk, or a transfer over the host link.
    Access,
    /// Takes no time and no station: it ends with the last of its inputs.
    Join,
}

/// How far a task has come with its current page.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    NotBegun,
    /// The array reads a page that will then be sent.
    Sensing,
    /// The page is on the bus, or waits for it.
    Transfer,
    /// Nothing is left but `left_ns` of the station's time.
    Finishing,
    /// Its transfer, if it has one, is booked, and its timer runs to the end of the page.
    Booked,
    /// Its die is setting it aside.
    Suspending,
    Ended,
}

/// What the end of a task tells the scheduler.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Signal {
    /// The request with this tag has all that it waits for.
    Done { tag: u32, is_background: bool },
    /// So many bytes leave the write cache.
    Stored(u64),
}

/// One operation, or a run of equal ones on the pages of one block.
#[derive(Debug, Clone, Copy)]
pub(super) struct Task {
    pub kind: Kind,
    pub phase: Phase,
    /// Whether it goes before other work, as a host read may.
    pub is_urgent: bool,
    pub station: u32,
    /// For each page: the time of the station alone, and that of the bus.
    pub work_ns: u64,
    pub transfer_ns: u64,
    /// The pages that are left, and of a `CopyProgram` how many of them have yet to be read.
    pub pages: u32,
    pub pages_unread: u32,
    /// What the current page still needs, as of when it last started or stopped.
    pub left_ns: u64,
    pub transfer_left_ns: u64,
    /// When it lost its die in the middle of a transfer.
    pub paused_at: u64,
    pub suspensions: u32,
    /// The inputs that are missing.
    pub waits: u32,
    pub signal: Option<Signal>,
    /// The task before it in the list of those that one erase will wait for.
    pub earlier_user: TaskId,
    /// Of a program, its first page.
    pub page: PhysicalPage,
    /// Of a `CopyRead`, the program that gets its next page.
    pub feeds: TaskId,
    pub dependents: Dependents,
}

impl Task {
    #[inline]
    pub(super) fn new(kind: Kind, station: u32, work_ns: u64, transfer_ns: u64) -> Self {
        Self {
            kind,
            phase: Phase::NotBegun,
            is_urgent: false,
            station,
            work_ns,
            transfer_ns,
            pages: 1,
            pages_unread: 0,
            left_ns: 0,
            transfer_left_ns: 0,
            paused_at: 0,
            suspensions: 0,
            waits: 0,
            signal: None,
            earlier_user: TaskId::NONE,
            page: PhysicalPage(0),
            feeds: TaskId::NONE,
            dependents: Dependents::default(),
        }
    }

    #[inline]
    pub(super) fn join() -> Self {
        Self::new(Kind::Join, 0, 0, 0)
    }

    #[inline]
    pub(super) fn is_program(&self) -> bool {
        matches!(self.kind, Kind::Program | Kind::CopyProgram)
    }

    /// Whether it is a program or an erase, which take long and may be suspended.
    #[inline]
    pub(super) fn changes_cells(&self) -> bool {
        self.is_program() || self.kind == Kind::Erase
    }
}

/// A power of two long. A task lies at its id modulo the length.
pub(super) type Ring = [Task];

/// Every task from the oldest that has not ended to the newest.
#[derive(Debug, Clone)]
pub(super) struct Tasks {
    ring: Vec<Task>,
    oldest: u64,
    next: u64,
}

impl Tasks {
    pub(super) fn new() -> Self {
        Self { ring: vec![Task::join(); 4], oldest: 1, next: 1 }
    }

    #[inline]
    pub(super) fn ring(&mut self) -> &mut Ring {
        &mut self.ring
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        (self.next - self.oldest) as usize
    }

    #[inline]
    pub(super) fn next_id(&self) -> TaskId {
        TaskId(self.next)
    }

    #[inline]
    pub(super) fn has_ended(&self, id: TaskId) -> bool {
        id.0 < self.oldest || self[id].phase == Phase::Ended
    }

    /// Whether `id` and all tasks before it have ended.
    #[inline]
    pub(super) fn have_ended_up_to(&self, id: TaskId) -> bool {
        id.0 < self.oldest
    }

    /// The tasks from `first` on that may not have ended.
    pub(super) fn since(&self, first: TaskId) -> impl Iterator<Item = (TaskId, &Task)> {
        (first.0.max(self.oldest)..self.next_id().0).map(|id| (TaskId(id), &self[TaskId(id)]))
    }

    /// Adds `task`, which also waits for those of `inputs` that have not ended. Returns its id, and
    /// whether it waits for nothing.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        task: Task,
        predecessor: TaskId,
        inputs: &[TaskId],
        lists: &mut Lists,
    ) -> (TaskId, bool) {
        if self.len() == self.ring.len() {
            self.grow();
        }
        let (id, oldest, mut waits) = (self.next_id(), self.oldest, task.waits);
        self.next += 1;
        let ring = self.ring();
        ring[id] = task;
        let is_pending = |ring: &Ring, id: TaskId| id.0 >= oldest && ring[id].phase != Phase::Ended;
        if is_pending(ring, predecessor) {
            ring[predecessor].dependents.add_successor(predecessor, id, lists);
            waits += 1;
        }
        for &input in inputs {
            if is_pending(ring, input) {
                ring[input].dependents.add(input, id, lists);
                waits += 1;
            }
        }
        ring[id].waits = waits;
        (id, waits == 0)
    }

    /// With the ring twice in a row, each task is at its place for the new length too.
    #[cold]
    fn grow(&mut self) {
        self.ring.extend_from_within(..);
    }

    #[inline]
    pub(super) fn forget_ended(&mut self) {
        while self.oldest < self.next && self[TaskId(self.oldest)].phase == Phase::Ended {
            self.oldest += 1;
        }
    }
}

impl Index<TaskId> for Ring {
    type Output = Task;

    #[inline(always)]
    fn index(&self, id: TaskId) -> &Task {
        &self[id.0 as usize & (self.len() - 1)]
    }
}

impl IndexMut<TaskId> for Ring {
    #[inline(always)]
    fn index_mut(&mut self, id: TaskId) -> &mut Task {
        &mut self[id.0 as usize & (self.len() - 1)]
    }
}

impl Index<TaskId> for Tasks {
    type Output = Task;

    #[inline]
    fn index(&self, id: TaskId) -> &Task {
        &self.ring[..][id]
    }
}
