//! The bookings of something that does one thing at a time: a die or a bus.

use std::collections::VecDeque;
use std::ops::Range;

/// Bounds memory when queues grow without end. Beyond it the earliest idle span goes unused.
const MAX_GAPS: usize = 4096;

/// A resource that never idles while work for it is ready.
///
/// Work is booked in the order of issue, which is not the order in which it becomes ready: a
/// program may wait long for its data. The idle spans before it stay open to later work, which
/// pauses when work that was issued earlier is due. So an end is final as soon as it is booked.
#[derive(Debug, Clone, Default)]
pub(super) struct Calendar {
    /// The idle spans before `booked_until`, in order.
    gaps: VecDeque<Range<u64>>,
    /// No gap ends later than this.
    gaps_end: u64,
    booked_until: u64,
}

impl Calendar {
    /// The first idle moment from `ready` on.
    #[inline]
    pub(super) fn first_idle(&self, ready: u64) -> u64 {
        let gap =
            if self.is_solid_from(ready) { None } else { self.gaps.get(self.gap_after(ready)) };
        gap.map_or(self.booked_until, |gap| gap.start).max(ready)
    }

    /// Whether work that is ready at `ready` has no gap to go into.
    #[inline]
    pub(super) fn is_solid_from(&self, ready: u64) -> bool {
        ready >= self.gaps_end
    }

    /// Books `length` from `ready` on and returns its end. No later booking is ready before `now`.
    #[inline]
    pub(super) fn book(&mut self, now: u64, ready: u64, length: u64) -> u64 {
        if !self.is_solid_from(ready) {
            return self.book_in_gaps(now, ready, length);
        }
        self.append(now, ready, length)
    }

    #[inline]
    fn append(&mut self, now: u64, ready: u64, length: u64) -> u64 {
        if ready > self.booked_until.max(now) {
            self.forget_before(now);
            self.gaps.push_back(self.booked_until..ready);
            self.gaps_end = ready;
        }
        self.booked_until = self.booked_until.max(ready).saturating_add(length);
        self.booked_until
    }

    fn book_in_gaps(&mut self, now: u64, ready: u64, length: u64) -> u64 {
        self.forget_before(now);
        let (mut at, mut left) = (self.gap_after(ready), length);
        while let Some(gap) = self.gaps.get(at) {
            let start = gap.start.max(ready);
            let end = gap.end.min(start.saturating_add(left));
            left -= end - start;
            at = self.take(at, start..end);
            if left == 0 {
                return end;
            }
        }
        self.gaps_end = self.gaps.back().map_or(0, |gap| gap.end);
        self.append(now, ready, left)
    }

    /// The index of the first gap that ends after `time`.
    #[inline]
    fn gap_after(&self, time: u64) -> usize {
        match self.gaps.front() {
            Some(first) if first.end <= time => self.gaps.partition_point(|gap| gap.end <= time),
            _ => 0,
        }
    }

    #[inline]
    fn forget_before(&mut self, now: u64) {
        while self.gaps.front().is_some_and(|gap| gap.end <= now) || self.gaps.len() > MAX_GAPS {
            self.gaps.pop_front();
        }
    }

    /// Cuts `used` out of the gap at `at`, and returns the index of the first gap after it.
    fn take(&mut self, at: usize, used: Range<u64>) -> usize {
        let gap = &mut self.gaps[at];
        let after = used.end..gap.end;
        if gap.start < used.start {
            gap.end = used.start;
            if !after.is_empty() {
                self.gaps.insert(at + 1, after);
            }
            return at + 1;
        }
        if after.is_empty() {
            self.gaps.remove(at);
        } else {
            *gap = after;
        }
        at
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn work_takes_the_earliest_free_ticks(
            bookings in prop::collection::vec((0..4_u64, 0..60_u64, 1..8_u64), 1..60),
        ) {
            let (mut calendar, mut taken, mut now) = (Calendar::default(), [false; 1000], 0);
            for (step, wait, length) in bookings {
                now += step;
                let mut tick = now + wait;
                let idle = (tick..).find(|&tick| !taken[tick as usize]);
                prop_assert_eq!(Some(calendar.first_idle(tick)), idle);
                for _ in 0..length {
                    while std::mem::replace(&mut taken[tick as usize], true) {
                        tick += 1;
                    }
                    tick += 1;
                }
                prop_assert_eq!(calendar.book(now, now + wait, length), tick);
            }
        }
    }

    #[test]
    fn an_endless_queue_takes_bounded_memory() {
        let mut calendar = Calendar::default();
        for booking in 1..3 * MAX_GAPS as u64 {
            assert_eq!(calendar.book(0, booking * 10, 1), booking * 10 + 1);
        }
        assert!(calendar.gaps.len() <= MAX_GAPS + 1);
    }
}
