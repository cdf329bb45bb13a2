//! The clock, and who works when. A station does one thing at a time: it is a die, the disk or the
//! host link. A die also needs the bus of its channel for a part of each page.

mod bookings;
mod bus;
mod queue;
mod timers;

use std::mem;

use super::tasks::{Phase, Ring, Task, TaskId};
use super::{Controller, Speeds};
use crate::NandSpec;
use bus::Bus;
use queue::{Queue, Rank};
use timers::Timers;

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

#[derive(Debug, Clone)]
pub(super) struct Stations {
    now: u64,
    /// The clock may run up to `limit`. `horizon` is the same, or now while a station has to choose.
    limit: u64,
    horizon: u64,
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
        // A read of no time would be booked as if it had already taken its bus.
        let may_book = chip.short_cuts && speeds.read_ns.min(speeds.slc_read_ns) > 0;
        Self {
            now: 0,
            limit: 0,
            horizon: 0,
            stations: buses
                .map(|bus| Station { bus, next_choosing: UNLISTED, ..Station::default() })
                .collect(),
            buses: vec![Bus::new(may_book); chip.channels as usize],
            // One for each station and each bus.
            timers: Timers::new((FIRST_DIE + chip.dies() + chip.channels) as usize),
            first_choosing: LAST,
            preempts: !controller.reads_first,
            suspend_ns: controller.suspend_ns.unwrap_or(0),
            max_suspensions: controller.suspend_ns.map_or(0, |_| controller.max_suspensions),
            may_book,
        }
    }

    #[inline]
    pub(super) fn now(&self) -> u64 {
        self.now
    }

    /// When the next piece of work ends, or may begin.
    #[inline]
    pub(super) fn next_event(&self) -> Option<u64> {
        if self.must_choose() { Some(self.now) } else { self.timers.earliest() }
    }

    /// Whether anything is due by `time`. For `u64::MAX` it is true even if nothing is.
    #[inline]
    pub(super) fn may_have_work_by(&self, time: u64) -> bool {
        self.must_choose() || !self.timers.are_after(time)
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
            let (holder, bus) = (station.queue.holder, station.bus);
            self.start(holder, at, bus, tasks);
        }
        self.horizon = self.limit;
    }

    /// Lets the clock run up to `limit`, from the next [`start_work`](Self::start_work) on.
    #[inline(always)]
    pub(super) fn set_limit(&mut self, limit: u64) {
        self.limit = limit;
    }

    /// Lowers the limit.
    #[inline(always)]
    pub(super) fn stop_by(&mut self, time: u64) {
        (self.limit, self.horizon) = (self.limit.min(time), self.horizon.min(time));
    }

    /// Moves the clock to the next end of a phase, if it may run so far, and returns its task.
    #[inline(always)]
    pub(super) fn advance(&mut self) -> Option<TaskId> {
        let id;
        (self.now, id) = self.timers.take_due(self.horizon)?;
        Some(id)
    }

    /// Ends the phase of that task. If its page ends too, the caller must say what its station does next.
    #[inline(always)]
    pub(super) fn ends_page(&mut self, id: TaskId, tasks: &mut Ring) -> bool {
        matches!(tasks[id].phase, Phase::Finishing | Phase::Booked)
            || self.end_early_phase(id, tasks)
    }

    #[inline(always)]
    pub(super) fn must_choose(&self) -> bool {
        self.first_choosing != LAST
    }

    /// Frees a station whose task has ended, or cannot go on.
    #[inline(always)]
    pub(super) fn release(&mut self, at: u32) {
        let station = &mut self.stations[at as usize];
        (station.queue.holder, station.is_running) = (Rank::VACANT, false);
        if station.queue.first_waiting() != Rank::VACANT {
            self.have_choose(at as usize);
        }
    }

    /// Lists a station to choose its task before the clock moves on.
    #[inline(always)]
    fn have_choose(&mut self, at: usize) {
        let next = &mut self.stations[at].next_choosing;
        if *next == UNLISTED {
            *next = mem::replace(&mut self.first_choosing, at as u32);
            self.horizon = self.now;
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
    fn start(&mut self, holder: Rank, at: usize, bus: u32, tasks: &mut Ring) {
        let id = holder.task();
        let task = &mut tasks[id];
        if task.phase == Phase::NotBegun {
            if self.book(id, holder, task, bus) {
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

    #[inline(always)]
    fn set_timer(&mut self, id: TaskId, task: &Task, time: u64) {
        if task.changes_cells() {
            self.timers.set_long(id, time)
        } else {
            self.timers.set_short(id, time)
        }
    }

    /// Hands a station from a task that has ended to the next on its block, which [goes on](Self::go_on).
    #[inline(always)]
    pub(super) fn hand_on(&mut self, id: TaskId, task: &mut Task) {
        self.stations[task.station as usize].queue.holder = Rank::of(id, task);
        self.go_on(id, task);
    }

    /// Has the holder of a station go on with its next page. As a short cut, it books that at once if
    /// no other task can claim the station at this instant.
    #[inline(always)]
    pub(super) fn go_on(&mut self, id: TaskId, task: &mut Task) {
        let at = task.station as usize;
        let Station { ref queue, bus, .. } = self.stations[at];
        let is_unopposed = queue.holder < queue.first_waiting() && self.timers.are_after(self.now);
        if !(is_unopposed && self.book(id, queue.holder, task, bus)) {
            task.phase = Phase::NotBegun;
            self.stations[at].is_running = false;
            self.have_choose(at);
        }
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
        if task.suspensions >= self.max_suspensions || !task.changes_cells() {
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
            self.timers.set_short(id, self.now + self.suspend_ns);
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
                self.release(task.station);
            }
        }
        false
    }
}
