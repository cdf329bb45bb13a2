//! A short cut for the bus. A die books its transfer as its page begins, and then needs only one timer
//! for the whole page. That works while at most two want the bus, as their order is then easy to foresee.

use super::queue::Rank;

#[derive(Debug, Clone, Copy)]
pub(super) struct Booking {
    pub rank: Rank,
    /// When it asks for the bus, and when it has been sent.
    pub ready_at: u64,
    pub until: u64,
}

/// Where a booked transfer has come to.
#[derive(Debug, Clone, Copy)]
pub(super) enum Stage {
    NotReady {
        ready_at: u64,
    },
    Waiting {
        left_ns: u64,
    },
    /// It ends by `until`, unless it is displaced.
    Sending {
        taken_at: u64,
        until: u64,
    },
}

/// The last two of one bus, which may be past.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bookings {
    /// It has the bus from `ready_at` on without a break.
    earlier: Booking,
    /// It has the bus whenever it is ready and the other does not.
    later: Booking,
}

impl Bookings {
    /// None yet. Unless they are open, a stand-in holds the bus for ever, so that none can be made.
    pub(super) fn new(is_open: bool) -> Self {
        let stand_in =
            Booking { rank: Rank::VACANT, ready_at: 0, until: if is_open { 0 } else { u64::MAX } };
        Self { earlier: stand_in, later: stand_in }
    }

    #[inline(always)]
    pub(super) fn are_past(&self, now: u64) -> bool {
        self.later.until <= now
    }

    pub(super) fn has(&self, rank: Rank, now: u64) -> bool {
        [self.earlier, self.later].iter().any(|it| it.rank == rank && it.until > now)
    }

    /// For when all others [are past](Self::are_past).
    #[inline(always)]
    pub(super) fn add_only(&mut self, booking: Booking) {
        self.later = booking;
    }

    /// Fits `new` in with one other. Returns the one of the two that ends later and how long it is
    /// delayed, or `None` if there are two others. If the bus `preempts`, a better rank interrupts a worse.
    #[inline(always)]
    pub(super) fn add_second(
        &mut self,
        new: Booking,
        now: u64,
        preempts: bool,
    ) -> Option<(Rank, u64)> {
        if self.earlier.until > now {
            return None;
        }
        let old = Booking { ready_at: self.later.ready_at.max(self.earlier.until), ..self.later };
        let both_ready_at = new.ready_at.max(old.ready_at);
        let do_overlap = both_ready_at < new.until.min(old.until);
        let goes_by_rank = do_overlap & (preempts | (new.ready_at == old.ready_at));
        let new_wins = if goes_by_rank { new.rank < old.rank } else { new.ready_at < old.ready_at };
        let (winner, loser) = if new_wins { (new, old) } else { (old, new) };
        let delay = if do_overlap { winner.until - both_ready_at } else { 0 };
        self.later = Booking { until: loser.until.checked_add(delay)?, ..loser };
        self.earlier = winner;
        Some((loser.rank, delay))
    }

    /// Where each that is not past has come to. One that sends comes before one that waits.
    pub(super) fn stages(&self, now: u64) -> impl Iterator<Item = (Rank, Stage)> + use<> {
        let Self { earlier, later } = *self;
        let stage_of_earlier = match earlier {
            Booking { ready_at, .. } if now < ready_at => Stage::NotReady { ready_at },
            Booking { ready_at, until, .. } => Stage::Sending { taken_at: ready_at, until },
        };
        let stage_of_later = if now < later.ready_at {
            Stage::NotReady { ready_at: later.ready_at }
        } else if now < earlier.ready_at {
            let until = later.until - (earlier.until - earlier.ready_at);
            Stage::Sending { taken_at: later.ready_at, until }
        } else if now < earlier.until {
            Stage::Waiting { left_ns: later.until - earlier.until }
        } else {
            Stage::Sending { taken_at: later.ready_at.max(earlier.until), until: later.until }
        };
        let stages = [(earlier, stage_of_earlier), (later, stage_of_later)].into_iter();
        stages
            .filter(move |(it, _)| it.until > now && it.rank != Rank::VACANT)
            .map(|(it, stage)| (it.rank, stage))
    }
}
