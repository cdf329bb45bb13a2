//! When requests arrive.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Decides how long after its predecessor each request arrives.
#[derive(Debug)]
pub(super) enum Arrivals {
    /// At the trace's times, whatever the device does.
    Trace {
        speed_up: f64,
        last_time_ns: Option<u64>,
        /// The part of a nanosecond that the last gap left over, so that rounding never adds up.
        remainder_ns: f64,
    },
    /// As soon as fewer than `depth` requests are in flight.
    Closed { depth: usize, ends: BinaryHeap<Reverse<u64>> },
}

impl Arrivals {
    pub(super) fn trace(speed_up: f64) -> Self {
        Self::Trace { speed_up, last_time_ns: None, remainder_ns: 0.0 }
    }

    pub(super) fn closed(depth: u32) -> Self {
        Self::Closed { depth: depth as usize, ends: BinaryHeap::new() }
    }

    /// The gap before a request that the trace puts at `time_ns`, or that follows the trace's last
    /// if there is none. Only differences matter, so times may wrap around.
    pub(super) fn gap_ns(&mut self, time_ns: Option<u64>, now: u64) -> u64 {
        match self {
            Self::Trace { speed_up, last_time_ns, remainder_ns } => {
                let Some(time_ns) = time_ns else { return 0 };
                let gap = time_ns.wrapping_sub(last_time_ns.replace(time_ns).unwrap_or(time_ns));
                if *speed_up == 1.0 {
                    return gap;
                }
                let exact = gap as f64 / *speed_up + *remainder_ns;
                let whole = exact as u64;
                *remainder_ns = (exact - whole as f64).min(1.0);
                whole
            }
            Self::Closed { depth, ends } => match ends.peek() {
                Some(Reverse(first_end)) if ends.len() == *depth => first_end.saturating_sub(now),
                _ => 0,
            },
        }
    }

    /// Notes when the request that has just arrived will end.
    pub(super) fn will_end(&mut self, end: u64) {
        let Self::Closed { depth, ends } = self else { return };
        if ends.len() < *depth {
            ends.push(Reverse(end));
        } else if let Some(mut replaced) = ends.peek_mut() {
            *replaced = Reverse(end);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_starts_at_the_first_request_and_may_wrap_around() {
        let mut arrivals = Arrivals::trace(2.0);
        let gaps =
            [u64::MAX - 19, u64::MAX - 9, 10, 10, 110].map(|time| arrivals.gap_ns(Some(time), 0));
        assert_eq!(gaps, [0, 5, 10, 0, 50]);
    }

    #[test]
    fn gaps_below_a_nanosecond_add_up() {
        let mut arrivals = Arrivals::trace(8.0);
        assert_eq!((0..=800).map(|time| arrivals.gap_ns(Some(time), 0)).sum::<u64>(), 100);
    }

    #[test]
    fn a_closed_loop_refills_the_first_slot_to_come_free() {
        let (mut arrivals, mut now) = (Arrivals::closed(2), 0);
        let times = [50, 20, 30, 90, 99].map(|end| {
            now += arrivals.gap_ns(Some(7), now);
            arrivals.will_end(end);
            now
        });
        assert_eq!(times, [0, 0, 20, 30, 50]);
    }
}
