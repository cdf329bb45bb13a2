//! The clock, and who works when. A station does one thing at a time: it is a die, the disk or the
//! host link. A die also needs the bus of its channel for a part of each page.

use std::mem;

use super::queue::{Queue, Rank};
use super::tasks::{Kind, Phase, Ring, Task, TaskId};
use super::timers::Timers;
use super::{Controller, Speeds};
use crate::NandSpec;

pub(super) const DISK: u32 = 0;
pub(super) const LINK: u32 = 1;
pub(super) const FIRST_DIE: u32 = 2;

/// In place of a station's number: at the end of the list of those that must choose, and outside it.
const LAST: u32 = u32::MAX;
const UNLISTED: u32 = u32::MAX - 1;

#[derive(Debug, Clone, Default)]
struct Station {
    /// Its holder runs, or will unless a better task is waiting when the station chooses.
    queue: Queue,
    is_running: bool,
    /// If it must choose a task before the clock moves on, the next station that must too.
    next_choosing: u32,
    bus: u32,
}

#[derive(Debug, Clone, Default)]
struct Bus {
    queue: Queue,
    /// When the holder got it.
    taken_at: u64,
    /// A short cut: a die that finds its bus idle books the transfer, and times the whole page at
    /// once. Whatever then comes between must first [`unbook`](Stations::unbook) it.
    booked_by: usize,
    booked_until: u64,
}

#[derive(Debug, Clone)]
pub(super) struct Stations {
    now: u64,
    stations: Vec<Station>,
    buses: Vec<Bus>,
    timers: Timers,
    /// Stations choose once all work that is due now has ended. Buses choose at once.
    first_choosing: u32,
    /// Whether a task that was issued earlier takes a station from a later one, at no cost.
    preempts: bool,
    suspend_ns: u64,
    max_suspensions: u32,
    may_book: bool,
}

impl Stations {
    pub(super) fn new(chip: &NandSpec, speeds: &Speeds, controller: &Controller) -> Self {
        let buses =
            (0..FIRST_DIE).map(|_| 0).chain((0..chip.dies()).map(|die| die % chip.channels));
        Self {
            now: 0,
            stations: buses
                .map(|bus| Station { bus, next_choosing: UNLISTED, ..Station::default() })
                .collect(),
            buses: vec![Bus::default(); chip.channels as usize],
            timers: Timers::default(),
            first_choosing: LAST,
            preempts: !controller.reads_first,
            suspend_ns: controller.suspend_ns.unwrap_or(0),
            max_suspensions: controller.suspend_ns.map_or(0, |_| controller.max_suspensions),
            // A read of no time would be booked as if it had already taken its bus.
            may_book: chip.short_cuts && speeds.read_ns.min(speeds.slc_read_ns) > 0,
        }
    }

    #[inline]
    pub(super) fn now(&self) -> u64 {
        self.now
    }

    /// When the next piece of work ends, or may begin.
    #[inline]
    pub(super) fn next_event(&self) -> Option<u64> {
        if self.first_choosing == LAST { self.timers.earliest() } else { Some(self.now) }
    }

    /// Moves the clock on to a time before which nothing is due.
    #[inline]
    pub(super) fn skip_to(&mut self, time: u64) {
        self.now = self.now.max(time);
    }

    /// Queues a task that waits for nothing else.
    #[inline(always)]
    pub(super) fn enqueue(&mut self, id: TaskId, task: &Task) {
        let (queue, rank) = (&mut self.stations[task.station as usize].queue, Rank::of(id, task));
        queue.push(rank);
        if rank <= queue.holder {
            self.have_choose(task.station as usize);
        }
    }

    /// Starts whatever can start now.
    #[inline(always)]
    pub(super) fn start_work(&mut self, tasks: &mut Ring) {
        while let Some(station) = self.stations.get_mut(self.first_choosing as usize) {
            let next = mem::replace(&mut station.next_choosing, UNLISTED);
            let at = mem::replace(&mut self.first_choosing, next) as usize;
            if station.is_running {
                self.contest(at, tasks);
                continue;
            }
            if station.queue.first_waiting() < station.queue.holder {
                station.queue.change_holder();
            } else if station.queue.holder == Rank::VACANT {
                continue;
            }
            station.is_running = true;
            let (id, bus) = (station.queue.holder.task(), station.bus);
            self.start(id, at, bus, tasks);
        }
    }

    /// Moves the clock to the next end of a phase, unless that is after `limit`, and returns its task.
    #[inline(always)]
    pub(super) fn advance(&mut self, limit: u64) -> Option<TaskId> {
        let id;
        (self.now, id) = self.timers.take_due(limit)?;
        Some(id)
    }

    /// Ends the phase of that task. If its page ends too, the caller must [`release`](Self::release) it.
    #[inline(always)]
    pub(super) fn ends_page(&mut self, id: TaskId, tasks: &mut Ring) -> bool {
        matches!(tasks[id].phase, Phase::Finishing | Phase::Booked)
            || self.end_early_phase(id, tasks)
    }

    /// Has the station of `task` choose anew. The task stays in its queue if it `goes_on` with another page.
    #[inline(always)]
    pub(super) fn release(&mut self, task: &Task, goes_on: bool) {
        let at = task.station as usize;
        let station = &mut self.stations[at];
        station.is_running = false;
        station.queue.holder = if goes_on { station.queue.holder } else { Rank::VACANT };
        self.have_choose(at);
    }

    #[inline(always)]
    fn have_choose(&mut self, at: usize) {
        let next = &mut self.stations[at].next_choosing;
        if *next == UNLISTED {
            *next = mem::replace(&mut self.first_choosing, at as u32);
        }
    }

    /// A better task has come for a station that is at work.
    #[inline(never)]
    fn contest(&mut self, at: usize, tasks: &mut Ring) {
        let queue = &self.stations[at].queue;
        if self.preempts {
            self.pause(at, tasks);
            self.stations[at].is_running = false;
            self.have_choose(at);
        } else if queue.first_waiting().is_urgent() && queue.first_waiting() < queue.holder {
            self.consider_suspending(at, tasks);
        }
    }

    /// Begins or resumes the current page of a task on station `at`.
    #[inline(always)]
    fn start(&mut self, id: TaskId, at: usize, bus: u32, tasks: &mut Ring) {
        let task = &mut tasks[id];
        if task.phase == Phase::NotBegun {
            if self.book(id, task, at, bus) {
                return;
            }
            task.left_ns = task.work_ns;
            if task.transfer_ns == 0 {
                task.phase = Phase::Finishing;
            } else if task.is_program() {
                return self.begin_transfer(at, tasks);
            } else {
                task.phase = Phase::Sensing;
            }
        } else if task.phase == Phase::Transfer {
            task.left_ns = task.left_ns.saturating_add(self.now - task.paused_at);
            return;
        }
        self.set_timer(id, task, self.now.saturating_add(task.left_ns));
    }

    /// Times a whole page at once, if its bus is idle.
    #[inline(always)]
    fn book(&mut self, id: TaskId, task: &mut Task, at: usize, bus: u32) -> bool {
        let bus = &mut self.buses[bus as usize];
        if task.transfer_ns == 0
            || bus.booked_until > self.now
            || bus.queue.holder != Rank::VACANT
            || !self.may_book
        {
            return false;
        }
        task.phase = Phase::Booked;
        let sent_at = self.now.saturating_add(task.transfer_ns);
        let end = sent_at.saturating_add(task.work_ns);
        bus.booked_by = at;
        if task.is_program() {
            bus.booked_until = sent_at;
            self.timers.set_late(id, end);
        } else {
            bus.booked_until = end;
            self.timers.set_soon(id, end);
        }
        true
    }

    #[inline(always)]
    fn set_timer(&mut self, id: TaskId, task: &Task, time: u64) {
        if task.is_program() {
            self.timers.set_late(id, time)
        } else {
            self.timers.set_soon(id, time)
        }
    }

    /// Has `task` go on with its next page. As a short cut, it books that at once if no other task
    /// can claim its station at this instant.
    #[inline(always)]
    pub(super) fn go_on(&mut self, id: TaskId, task: &mut Task) {
        let at = task.station as usize;
        let Station { ref queue, bus, .. } = self.stations[at];
        let is_unopposed =
            queue.holder < queue.first_waiting() && self.timers.earliest() != Some(self.now);
        if !(is_unopposed && self.book(id, task, at, bus)) {
            self.release(task, true);
        }
    }

    /// If the die's page is booked, puts it in the phase that it would have reached step by step.
    fn unbook(&mut self, die: usize, tasks: &mut Ring) {
        let Station { queue: Queue { holder, .. }, bus: at, .. } = self.stations[die];
        let (task, bus) = (&mut tasks[holder.task()], &mut self.buses[at as usize]);
        if task.phase != Phase::Booked {
            return;
        }
        task.left_ns = task.work_ns;
        if bus.booked_by != die || bus.booked_until <= self.now {
            task.phase = Phase::Finishing;
            return;
        }
        self.timers.cancel(holder.task());
        let sent_at = mem::take(&mut bus.booked_until);
        let sensed_at = sent_at - task.transfer_ns;
        if self.now < sensed_at {
            task.phase = Phase::Sensing;
            return self.timers.set_soon(holder.task(), sensed_at);
        }
        task.phase = Phase::Transfer;
        task.left_ns = if task.is_program() { task.work_ns } else { 0 };
        (bus.queue.holder, bus.taken_at) = (holder, sensed_at);
        self.timers.set_first(holder.task(), sent_at);
    }

    /// A transfer goes on without its die, and the task makes up for the die's time afterwards.
    fn pause(&mut self, at: usize, tasks: &mut Ring) {
        self.unbook(at, tasks);
        let id = self.stations[at].queue.holder.task();
        let task = &mut tasks[id];
        if task.phase == Phase::Transfer {
            task.paused_at = self.now;
        } else {
            task.left_ns = self.timers.cancel(id) - self.now;
        }
    }

    /// An operation that would end within the time of a suspension is left to end.
    fn consider_suspending(&mut self, at: usize, tasks: &mut Ring) {
        let id = self.stations[at].queue.holder.task();
        let task = &tasks[id];
        if task.suspensions >= self.max_suspensions
            || !task.is_program() && task.kind != Kind::Erase
        {
            return;
        }
        self.unbook(at, tasks);
        let task = &mut tasks[id];
        if task.phase == Phase::Finishing && self.timers.of(id) - self.now > self.suspend_ns {
            task.left_ns = self.timers.cancel(id) - self.now;
            (task.phase, task.suspensions) = (Phase::Suspending, task.suspensions + 1);
            let queue = &mut self.stations[at].queue;
            queue.holder = Rank::SUSPENDING;
            queue.push(Rank::suspended(id));
            self.timers.set_soon(id, self.now + self.suspend_ns);
        }
    }

    /// Returns whether the page ends even so.
    #[inline(never)]
    fn end_early_phase(&mut self, id: TaskId, tasks: &mut Ring) -> bool {
        let task = &mut tasks[id];
        let at = task.station as usize;
        match task.phase {
            Phase::Transfer => return self.end_transfer(at, tasks),
            Phase::Sensing => {
                task.left_ns = 0;
                self.begin_transfer(at, tasks);
            }
            _ => {
                task.phase = Phase::Finishing;
                let station = &mut self.stations[at];
                (station.queue.holder, station.is_running) = (Rank::VACANT, false);
                self.have_choose(at);
            }
        }
        false
    }

    /// Of those who ask for a bus at the same instant the best gets it, whoever asks first.
    fn begin_transfer(&mut self, die: usize, tasks: &mut Ring) {
        let (rank, at) = (self.stations[die].queue.holder, self.stations[die].bus as usize);
        if self.now < self.buses[at].booked_until {
            self.unbook(self.buses[at].booked_by, tasks);
        }
        let task = &mut tasks[rank.task()];
        (task.phase, task.transfer_left_ns) = (Phase::Transfer, task.transfer_ns);
        let (end, bus) = (self.now.saturating_add(task.transfer_ns), &mut self.buses[at]);
        bus.queue.push(rank);
        if bus.queue.holder != rank {
            if bus.queue.holder < rank || !self.preempts && bus.taken_at < self.now {
                return;
            }
            let displaced = bus.queue.holder.task();
            tasks[displaced].transfer_left_ns = self.timers.cancel(displaced) - self.now;
            bus.queue.change_holder();
        }
        bus.taken_at = self.now;
        self.timers.set_first(rank.task(), end);
    }

    /// Returns whether the page ends with it. A transfer's timer goes first, so that it has ended before
    /// a die asks for its bus at the same instant.
    #[inline(always)]
    fn end_transfer(&mut self, die: usize, tasks: &mut Ring) -> bool {
        let bus = &mut self.buses[self.stations[die].bus as usize];
        let rank = mem::replace(&mut bus.queue.holder, Rank::VACANT);
        bus.queue.change_holder();
        if bus.queue.holder != Rank::VACANT {
            let next = bus.queue.holder.task();
            bus.taken_at = self.now;
            self.timers.set_first(next, self.now.saturating_add(tasks[next].transfer_left_ns));
        }

        let task = &mut tasks[rank.task()];
        task.phase = Phase::Finishing;
        if self.stations[die].queue.holder != rank {
            task.left_ns = task.left_ns.saturating_add(self.now - task.paused_at);
        } else if task.left_ns == 0 {
            return true;
        } else {
            self.timers.set_late(rank.task(), self.now.saturating_add(task.left_ns));
            if self.stations[die].queue.first_waiting().is_urgent() {
                self.have_choose(die);
            }
        }
        false
    }
}
