//! Turns a file's time stamps into times that start at 0 and never step back.

/// Stamps from several processors or hosts are out of order by less than this.
const LONGEST_DISORDER_NS: u64 = 60_000_000_000;

/// A request stamped earlier than the latest so far arrives with its predecessor. What follows depends on why.
/// After mere disorder the old stamps still hold. After a restart the new ones do, and keep their gaps.
#[derive(Debug, Default)]
pub(super) struct Clock {
    now_ns: u64,
    /// The first and the latest stamp since the last restart.
    run: Option<(u64, u64)>,
    /// A stamp that fell back far: a restart, unless the next stamp shows that it was a stray.
    fall: Option<u64>,
}

impl Clock {
    #[inline]
    pub fn now_ns(&self) -> u64 {
        self.now_ns
    }

    #[inline]
    pub fn arrive(&mut self, stamp: u64) -> u64 {
        let (mut first, mut latest) = self.run.unwrap_or((stamp, stamp));
        if let Some(fall) = self
            .fall
            .take()
            .filter(|&fall| stamp < latest && stamp.abs_diff(fall) <= latest - stamp)
        {
            (first, latest) = (fall, fall);
        }
        if stamp >= latest {
            self.wait(stamp - latest);
            latest = stamp;
        } else {
            let (step, span) = (latest - stamp, latest - first);
            let is_back_at_start = span > 0 && step >= span - span / 16;
            self.fall = (is_back_at_start || step > LONGEST_DISORDER_NS).then_some(stamp);
        }
        self.run = Some((first, latest));
        self.now_ns
    }

    #[inline]
    pub fn wait(&mut self, ns: u64) {
        self.now_ns = self.now_ns.saturating_add(ns);
    }

    /// The next stamp means now.
    pub fn restart(&mut self) {
        (self.run, self.fall) = (None, None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arrivals<const N: usize>(stamps: [u64; N]) -> [u64; N] {
        let mut clock = Clock::default();
        stamps.map(|stamp| clock.arrive(stamp))
    }

    #[test]
    fn disorder_does_not_stretch_the_trace() {
        assert_eq!(arrivals([100, 110, 105, 107, 111]), [0, 10, 10, 10, 11]);
        assert_eq!(arrivals([200, 199, 199, 200, 201]), [0, 0, 0, 0, 1]);
    }

    #[test]
    fn a_restart_keeps_the_gaps_that_follow() {
        assert_eq!(arrivals([5, 15, 25, 5, 15, 25]), [0, 10, 20, 20, 30, 40]);
    }

    #[test]
    fn one_stray_stamp_is_no_restart() {
        assert_eq!(arrivals([1000, 1010, 0, 1020]), [0, 10, 10, 20]);
        assert_eq!(arrivals([1000, 1100, 0, 1090, 1101]), [0, 100, 100, 100, 101]);
    }
}
