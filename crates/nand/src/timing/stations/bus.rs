//! The part of a page that needs the bus of its channel: booked ahead, or else step by step.

use std::mem;

use super::Stations;
use super::bookings::{Booking, Bookings, Stage};
use super::queue::{Queue, Rank};
use crate::timing::tasks::{Phase, Ring, Task, TaskId};

#[derive(Debug, Clone)]
pub(super) struct Bus {
    queue: Queue,
    /// When the holder got it.
    taken_at: u64,
    /// They are open only while the queue is empty.
    bookings: Bookings,
}

impl Bus {
    pub(super) fn new(may_book: bool) -> Self {
        Self { queue: Queue::default(), taken_at: 0, bookings: Bookings::new(may_book) }
    }
}

impl Stations {
    /// Times a whole page of `task` at once, if it has no transfer or that can be booked.
    #[inline(always)]
    pub(super) fn book(&mut self, id: TaskId, rank: Rank, task: &mut Task, bus: u32) -> bool {
        let page_ns = task.transfer_ns.checked_add(task.work_ns);
        let end = page_ns.and_then(|ns| self.now.checked_add(ns));
        let Some(end) = end else { return false };
        if task.transfer_ns == 0 {
            // Work of no time must wait its turn, or it would end before the others have chosen.
            if task.work_ns == 0 || !self.may_book {
                return false;
            }
            self.set_timer(id, task, end);
        } else if task.is_program() {
            let booking = Booking { rank, ready_at: self.now, until: end - task.work_ns };
            let Some(end) = self.book_transfer(booking, bus, end) else { return false };
            self.timers.set_long(id, end);
        } else {
            let booking = Booking { rank, ready_at: end - task.transfer_ns, until: end };
            let Some(end) = self.book_transfer(booking, bus, end) else { return false };
            self.timers.set_short(id, end);
        }
        task.phase = Phase::Booked;
        true
    }

    /// Returns the `end` of the page, with any wait for the bus.
    #[inline(always)]
    fn book_transfer(&mut self, booking: Booking, bus: u32, end: u64) -> Option<u64> {
        let bookings = &mut self.buses[bus as usize].bookings;
        if bookings.are_past(self.now) {
            bookings.add_only(booking);
            return Some(end);
        }
        let Booking { rank, ready_at, until } = booking;
        self.book_second(rank, ready_at, until, bus).map(|delay| end.saturating_add(delay))
    }

    /// Returns how long the new transfer has to wait, if it is booked. Its fields come one by one, as
    /// they then stay in registers.
    #[inline(never)]
    fn book_second(&mut self, rank: Rank, ready_at: u64, until: u64, bus: u32) -> Option<u64> {
        let (bookings, new) =
            (&mut self.buses[bus as usize].bookings, Booking { rank, ready_at, until });
        let (loser, delay) = bookings.add_second(new, self.now, self.preempts)?;
        let own_delay = if loser == rank { delay } else { 0 };
        if delay > own_delay {
            self.timers.postpone(loser.task(), delay);
        }
        Some(own_delay)
    }

    /// If the die's page is booked, puts it in the phase that it would have reached step by step.
    pub(super) fn unbook(&mut self, die: usize, tasks: &mut Ring) {
        let (holder, bus) = (self.stations[die].queue.holder, self.stations[die].bus as usize);
        if self.buses[bus].bookings.has(holder, self.now) {
            self.unbook_bus(bus, tasks);
        } else if tasks[holder.task()].phase == Phase::Booked {
            tasks[holder.task()].phase = Phase::Finishing;
        }
    }

    /// The same for all whose transfers on a bus have yet to end. It closes the bookings.
    fn unbook_bus(&mut self, at: usize, tasks: &mut Ring) {
        let bus = &mut self.buses[at];
        for (rank, stage) in mem::replace(&mut bus.bookings, Bookings::new(false)).stages(self.now)
        {
            let (id, task) = (rank.task(), &mut tasks[rank.task()]);
            self.timers.cancel(id);
            task.phase = Phase::Transfer;
            task.left_ns = if task.is_program() { task.work_ns } else { 0 };
            match stage {
                Stage::NotReady { ready_at } => {
                    task.phase = Phase::Sensing;
                    self.timers.set_short(id, ready_at);
                }
                Stage::Waiting { left_ns } => {
                    task.transfer_left_ns = left_ns;
                    bus.queue.push(rank);
                }
                Stage::Sending { taken_at, until } => {
                    (bus.queue.holder, bus.taken_at) = (rank, taken_at);
                    self.timers.set_first(id, until);
                }
            }
        }
    }

    /// Of those who ask for a bus at the same instant the best gets it, whoever asks first.
    pub(super) fn begin_transfer(&mut self, die: usize, tasks: &mut Ring) {
        let (rank, at) = (self.stations[die].queue.holder, self.stations[die].bus as usize);
        if self.buses[at].queue.holder == Rank::VACANT {
            self.unbook_bus(at, tasks);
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
    pub(super) fn end_transfer(&mut self, die: usize, tasks: &mut Ring) -> bool {
        let bus = &mut self.buses[self.stations[die].bus as usize];
        let rank = mem::replace(&mut bus.queue.holder, Rank::VACANT);
        bus.queue.change_holder();
        if bus.queue.holder != Rank::VACANT {
            let next = bus.queue.holder.task();
            bus.taken_at = self.now;
            self.timers.set_first(next, self.now.saturating_add(tasks[next].transfer_left_ns));
        } else {
            bus.bookings = Bookings::new(self.may_book);
        }

        let task = &mut tasks[rank.task()];
        task.phase = Phase::Finishing;
        if self.stations[die].queue.holder != rank {
            task.left_ns = task.left_ns.saturating_add(self.now - task.paused_at);
        } else if task.left_ns == 0 {
            return true;
        } else {
            self.timers.set_long(rank.task(), self.now.saturating_add(task.left_ns));
            if self.stations[die].queue.first_waiting().is_urgent() {
                self.have_choose(die);
            }
        }
        false
    }
}
