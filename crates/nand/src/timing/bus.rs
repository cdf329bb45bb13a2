//! A channel's bus.

use std::collections::VecDeque;
use std::ops::Range;

/// Bounds memory when queues grow without end. Beyond it the earliest idle span goes unused.
const MAX_GAPS: usize = 4096;

/// A bus that carries one transfer at a time, and never idles while one is ready.
///
/// Transfers are booked in the order of issue, which is not the order in which they become ready:
/// one for a busy die lies far ahead. The idle spans before it stay open to later transfers, which
/// pause when one that was issued earlier is due.
#[derive(Debug, Clone, Default)]
pub(super) struct Bus {
    /// The idle spans before `booked_until`, in order.
    gaps: VecDeque<Range<u64>>,
    booked_until: u64,
}

impl Bus {
    /// Books `length` from `ready` on and returns its end. No later booking is ready before `now`.
    pub(super) fn transfer(&mut self, now: u64, ready: u64, length: u64) -> u64 {
        while self.gaps.front().is_some_and(|gap| gap.end <= now) || self.gaps.len() > MAX_GAPS {
            self.gaps.pop_front();
        }
        let mut left = length;
        let mut at = self.gaps.partition_point(|gap| gap.end <= ready);
        while let Some(gap) = self.gaps.get(at).cloned() {
            let start = gap.start.max(ready);
            let end = gap.end.min(start.saturating_add(left));
            left -= end - start;
            at = self.take(at, start..end);
            if left == 0 {
                return end;
            }
        }
        if ready > self.booked_until {
            self.gaps.push_back(self.booked_until..ready);
        }
        self.booked_until = self.booked_until.max(ready).saturating_add(left);
        self.booked_until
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
        fn a_transfer_takes_the_earliest_free_ticks(
            transfers in prop::collection::vec((0..4_u64, 0..60_u64, 1..8_u64), 1..60),
        ) {
            let (mut bus, mut taken, mut now) = (Bus::default(), [false; 1000], 0);
            for (step, wait, length) in transfers {
                now += step;
                let mut tick = now + wait;
                for _ in 0..length {
                    while std::mem::replace(&mut taken[tick as usize], true) {
                        tick += 1;
                    }
                    tick += 1;
                }
                prop_assert_eq!(bus.transfer(now, now + wait, length), tick);
            }
        }
    }

    #[test]
    fn an_endless_queue_takes_bounded_memory() {
        let mut bus = Bus::default();
        for transfer in 1..3 * MAX_GAPS as u64 {
            assert_eq!(bus.transfer(0, transfer * 10, 1), transfer * 10 + 1);
        }
        assert!(bus.gaps.len() <= MAX_GAPS + 1);
    }
}
