//! Turns operations on the chip, the disk and the link into tasks, and keeps the order that the
//! flash needs. Each operation takes the task that brings its input, and returns its own.

mod stripes;

use std::mem;

use flashlab_core::{BlockId, PhysicalPage};
use rustc_hash::FxHashMap;

use super::engine::Engine;
use super::pending::Pending;
use super::speeds::transfer_ns;
use super::stations::{DISK, FIRST_DIE, LINK, Stations};
use super::tasks::{Kind, Task, TaskId};
use super::{Controller, Speeds};
use crate::{Geometry, NandSpec};
use stripes::Gathering;

/// The time that the work issued so far takes, summed over all dies or all buses.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Load {
    /// Of the dies, with their transfers: for reads other than those of copies.
    pub read_ns: u64,
    /// For programs of new data.
    pub write_ns: u64,
    /// For copies and erases.
    pub collection_ns: u64,
    /// Of the buses.
    pub bus_ns: u64,
    /// Of the host link.
    pub link_ns: u64,
    /// Of the disk.
    pub disk_ns: u64,
}

/// A block, or the blocks of a die's planes that work as one.
#[derive(Debug, Clone, Copy, Default)]
struct Block {
    /// Operations on one block keep their order. That holds a read behind the program of its page,
    /// a program behind the page before it, and both behind the block's erase.
    last: TaskId,
    /// Its erase also waits for the programs of its copies, and for reads that left that order. They
    /// form a list through the tasks, which costs less than a join for each.
    last_user: TaskId,
    /// The station of its die.
    die: u32,
}

/// Where a page is.
#[derive(Clone, Copy)]
pub(super) struct Location {
    /// The page of the first plane.
    page: PhysicalPage,
    block: usize,
    die: u32,
    /// The pages before it in its block.
    offset: u32,
}

impl Location {
    #[inline]
    pub(super) fn shares_order_with(self, other: Self) -> bool {
        self.block == other.block
    }
}

/// Copies out of one block, whose reads are one task.
pub(super) struct Copies {
    from: Location,
    first_program: TaskId,
    /// The block's last operation before them.
    after: TaskId,
    pages: u32,
}

/// Who wants a page read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reader {
    Host,
    Copy,
    /// A write that needs the old contents, a buffer's padding, or the like.
    Other,
}

#[derive(Debug, Clone)]
pub(super) struct Hardware {
    pub engine: Engine,
    pub load: Load,
    geometry: Geometry,
    speeds: Speeds,
    controller: Controller,
    page_transfer_ns: u64,
    blocks: Vec<Block>,
    /// For each die: an erase, and the block whose last copy it was found to wait for.
    last_targets: Vec<(TaskId, BlockId)>,
    /// For reads that go first. It is brought up to date only when one finds its block busy.
    programs: Pending<PhysicalPage>,
    first_unlisted: TaskId,
    array_reads: Pending<PhysicalPage>,
    gatherings: FxHashMap<PhysicalPage, Gathering>,
    /// Ends when the writes before the last flush have.
    flushed: TaskId,
    first_unflushed: TaskId,
}

impl Hardware {
    pub(super) fn new(chip: &NandSpec, speeds: &Speeds, controller: &Controller) -> Self {
        let geometry = Geometry::new(chip);
        let blocks = geometry.blocks.div_ceil(geometry.planes).max(1) as usize;
        let dies = (FIRST_DIE..).take(geometry.dies as usize).cycle();
        let blocks = dies.take(blocks.next_multiple_of(geometry.dies as usize));
        Self {
            engine: Engine::new(Stations::new(chip, speeds, controller), controller.overhead_ns),
            load: Load::default(),
            geometry,
            speeds: *speeds,
            controller: *controller,
            page_transfer_ns: speeds.bus_ns(geometry.page_bytes.into()),
            blocks: blocks.map(|die| Block { die, ..Block::default() }).collect(),
            last_targets: vec![(TaskId::NONE, BlockId(0)); (FIRST_DIE + geometry.dies) as usize],
            programs: Pending::new(),
            first_unlisted: TaskId::NONE,
            array_reads: Pending::new(),
            gatherings: FxHashMap::default(),
            flushed: TaskId::NONE,
            first_unflushed: TaskId::NONE,
        }
    }

    pub(super) fn page_bytes(&self) -> u64 {
        self.geometry.page_bytes.into()
    }

    /// How many pages from `first` on one task may cover. A read that goes first waits for one page's
    /// program, so then each page needs a task of its own.
    #[inline]
    pub(super) fn longest_run(&self, first: Location) -> u32 {
        if self.controller.reads_first { 1 } else { self.geometry.pages_per_block - first.offset }
    }

    #[inline]
    pub(super) fn share_a_block(&self, first: Location, page: PhysicalPage) -> bool {
        page.0.wrapping_sub(first.page.0 - first.offset) < self.geometry.pages_per_block
    }

    /// Reads and sends a whole page. The die is held until the page has left its register.
    #[inline]
    pub(super) fn read(&mut self, at: Location, reader: Reader, input: TaskId) -> TaskId {
        let task = Task::new(Kind::Read, at.die, self.speeds.read_ns, self.page_transfer_ns);
        self.issue_read(task, at, reader, input)
    }

    #[inline(always)]
    fn issue_read(
        &mut self,
        mut task: Task,
        at: Location,
        reader: Reader,
        input: TaskId,
    ) -> TaskId {
        let (die_ns, load) = (self.count_transfers(&task), &mut self.load);
        add(
            if reader == Reader::Copy { &mut load.collection_ns } else { &mut load.read_ns },
            die_ns,
        );
        if reader != Reader::Host || !self.controller.reads_first {
            return self.issue_in_order(task, at, input);
        }
        task.is_urgent = true;
        let program = self.program_of(at);
        let read = self.engine.issue(task, &[input, program]);
        self.hold_erase(at.block, read);
        read
    }

    #[inline]
    fn program_of(&mut self, at: Location) -> TaskId {
        let tasks = self.engine.tasks();
        if tasks.has_ended(self.blocks[at.block].last) {
            return TaskId::NONE;
        }
        let unlisted = tasks.since(mem::replace(&mut self.first_unlisted, tasks.next_id()));
        for (id, task) in unlisted.filter(|(_, task)| task.is_program()) {
            self.programs.insert(task.page, id, tasks);
        }
        self.programs.get(at.page, tasks)
    }

    /// Programs `pages` pages. Each enters the register only when the die is free.
    #[inline]
    pub(super) fn program(&mut self, at: Location, pages: u32, input: TaskId) -> TaskId {
        let mut task =
            Task::new(Kind::Program, at.die, self.speeds.program_ns, self.page_transfer_ns);
        task.pages = pages;
        let die_ns = self.count_transfers(&task);
        add(&mut self.load.write_ns, die_ns);
        self.issue_program(task, at, input)
    }

    /// Begins a run of copies out of one block.
    #[inline]
    pub(super) fn begin_copies(&self, from: Location) -> Copies {
        let (first_program, after) = (self.engine.tasks().next_id(), self.blocks[from.block].last);
        Copies { from, first_program, after, pages: 0 }
    }

    /// Programs the next `pages` of `copies`, each once it is read.
    #[inline(always)]
    pub(super) fn program_copies(
        &mut self,
        copies: &mut Copies,
        to: Location,
        pages: u32,
    ) -> TaskId {
        let mut task =
            Task::new(Kind::CopyProgram, to.die, self.speeds.program_ns, self.page_transfer_ns);
        (task.pages, task.pages_unread, task.waits) = (pages, pages, 1);
        copies.pages += pages;
        let last_user = &mut self.blocks[copies.from.block].last_user;
        task.earlier_user = mem::replace(last_user, self.engine.tasks().next_id());
        self.issue_program(task, to, TaskId::NONE)
    }

    /// Ends `copies` with their reads. These are issued last, so that each program goes before the
    /// read of the next page.
    #[inline]
    pub(super) fn read_copies(&mut self, copies: Copies, input: TaskId) {
        let Copies { from, first_program, after, pages } = copies;
        let mut task =
            Task::new(Kind::CopyRead, from.die, self.speeds.read_ns, self.page_transfer_ns);
        (task.pages, task.feeds) = (pages, first_program);
        let mut programs = task;
        programs.work_ns = self.speeds.program_ns;
        let die_ns = self.count_transfers(&task).saturating_add(self.count_transfers(&programs));
        add(&mut self.load.collection_ns, die_ns);
        let read = self.engine.issue_after(after, task, &[input]);
        let last = &mut self.blocks[from.block].last;
        if *last == after {
            *last = read;
        }
    }

    #[inline(always)]
    fn issue_program(&mut self, mut task: Task, at: Location, input: TaskId) -> TaskId {
        task.page = at.page;
        self.issue_in_order(task, at, input)
    }

    pub(super) fn erase(&mut self, block: BlockId, input: TaskId) -> TaskId {
        let at = self.locate_in(block, 0);
        add(&mut self.load.collection_ns, self.speeds.erase_ns);
        let mut inputs = self.take_users(at.block);
        inputs.push(input);
        let input = self.engine.all_of(&inputs);
        self.issue_in_order(Task::new(Kind::Erase, at.die, self.speeds.erase_ns, 0), at, input)
    }

    /// What the erase of `block` waits for. Programs into one block end in order, so its last will do.
    fn take_users(&mut self, block: usize) -> Vec<TaskId> {
        let (tasks, mut users) = (self.engine.tasks(), Vec::new());
        let mut user = mem::take(&mut self.blocks[block].last_user);
        while !tasks.have_ended_up_to(user) {
            let Task { kind, station, page, earlier_user, .. } = tasks[user];
            let target = (tasks.next_id(), self.geometry.block_of(page));
            let last_target = &mut self.last_targets[station as usize];
            if kind != Kind::CopyProgram || mem::replace(last_target, target) != target {
                users.push(user);
            }
            user = earlier_user;
        }
        users
    }

    /// `kind` is `DiskWrite`, or `Access` for a read.
    pub(super) fn use_disk(&mut self, kind: Kind, bytes: u64, input: TaskId) -> TaskId {
        let task = Task::new(kind, DISK, self.speeds.disk_ns(bytes), 0);
        add(&mut self.load.disk_ns, task.work_ns);
        self.engine.issue(task, &[input])
    }

    /// The transfer of `bytes` to or from the host, if that takes any time.
    #[inline]
    pub(super) fn link_task(&mut self, bytes: u64) -> Option<Task> {
        let work_ns = transfer_ns(bytes, self.controller.link_bytes_per_second?);
        add(&mut self.load.link_ns, work_ns);
        (work_ns > 0).then(|| Task::new(Kind::Access, LINK, work_ns, 0))
    }

    /// What to wait for in place of every program and disk write so far.
    pub(super) fn all_writes(&mut self) -> TaskId {
        let tasks = self.engine.tasks();
        let unflushed = tasks.since(mem::replace(&mut self.first_unflushed, tasks.next_id()));
        let writes =
            unflushed.filter(|(_, task)| task.is_program() || task.kind == Kind::DiskWrite);
        let inputs: Vec<_> = writes.map(|(id, _)| id).chain([self.flushed]).collect();
        self.flushed = self.engine.all_of(&inputs);
        self.flushed
    }

    #[inline(always)]
    fn issue_in_order(&mut self, task: Task, at: Location, input: TaskId) -> TaskId {
        let last = &mut self.blocks[at.block].last;
        *last = self.engine.issue_after(*last, task, &[input]);
        *last
    }

    /// `user` is newer than those in the list, and in no other block's list.
    #[inline]
    fn hold_erase(&mut self, block: usize, user: TaskId) {
        self.engine.amend(user).earlier_user =
            mem::replace(&mut self.blocks[block].last_user, user);
    }

    /// Adds a task to the load of the buses, and returns the time that it needs of its die.
    #[inline(always)]
    fn count_transfers(&mut self, task: &Task) -> u64 {
        add(&mut self.load.bus_ns, task.transfer_ns.saturating_mul(task.pages.into()));
        task.work_ns.saturating_add(task.transfer_ns).saturating_mul(task.pages.into())
    }

    #[inline]
    pub(super) fn locate(&self, page: PhysicalPage) -> Location {
        let (block, offset) = self.geometry.locate(page);
        self.locate_in(block, offset)
    }

    /// A block past the chip's end, as a stack with no FTL has, shares the record of one on its die.
    #[inline]
    fn locate_in(&self, block: BlockId, offset: u32) -> Location {
        let Geometry { planes, pages_per_block, .. } = self.geometry;
        let together = if planes == 1 { block.0 } else { block.0 / planes };
        let (record, records) = (together as usize, self.blocks.len());
        let block = if record < records { record } else { record % records };
        Location {
            page: PhysicalPage((together * planes).wrapping_mul(pages_per_block) + offset),
            block,
            die: self.blocks[block].die,
            offset,
        }
    }
}

#[inline]
fn add(total_ns: &mut u64, ns: u64) {
    *total_ns = total_ns.saturating_add(ns);
}
