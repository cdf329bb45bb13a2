//! Samples of the counters as a run goes on, in bounded memory.

use crate::result::{History, Spread, ratio};

const MOST_SAMPLES: usize = 128;

/// A sample reads every block's erase count, so a large device starts with wider gaps.
const BLOCKS_PER_REQUEST: u64 = 64;

/// Running totals since the warm-up.
#[derive(Debug, Clone, Default)]
pub(super) struct Sample {
    pub(super) requests: u64,
    pub(super) bytes_written: u64,
    pub(super) ftl_writes: u64,
    pub(super) programs: u64,
    pub(super) erases: u64,
    pub(super) wear: Spread,
}

/// Evenly spaced samples. When there are too many, every other one goes and the gap doubles.
pub(super) struct Samples {
    samples: Vec<Sample>,
    gap: u64,
}

impl Samples {
    pub(super) fn new(blocks: u64) -> Self {
        Self { samples: Vec::new(), gap: 1 + blocks / BLOCKS_PER_REQUEST }
    }

    /// The counted requests after which the next sample is due.
    pub(super) fn due(&self) -> u64 {
        (self.samples.len() as u64 + 1) * self.gap
    }

    pub(super) fn last(&self) -> Option<&Sample> {
        self.samples.last()
    }

    pub(super) fn push(&mut self, sample: Sample) {
        self.samples.push(sample);
        if self.samples.len() == MOST_SAMPLES {
            self.gap *= 2;
            self.samples.retain(|sample| sample.requests.is_multiple_of(self.gap));
        }
    }

    /// The samples before `end`, and `end`.
    pub(super) fn history(&self, end: &Sample, units_per_page: f64) -> History {
        let mut history = History::default();
        let mut before = &Sample::default();
        for sample in
            self.samples.iter().filter(|sample| sample.requests < end.requests).chain([end])
        {
            history.requests.push(sample.requests);
            history.host_bytes_written.push(sample.bytes_written);
            history.erases.push(sample.erases);
            history.write_amplification.push(
                ratio(sample.programs - before.programs, sample.ftl_writes - before.ftl_writes)
                    .map(|pages| pages * units_per_page),
            );
            history.wear_min.push(sample.wear.min);
            history.wear_mean.push(sample.wear.mean);
            history.wear_max.push(sample.wear.max);
            history.wear_stddev.push(sample.wear.stddev);
            before = sample;
        }
        history
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_few_samples_evenly_spaced() {
        let mut samples = Samples::new(100);
        while samples.due() < 1 << 40 {
            samples.push(Sample { requests: samples.due(), ..Sample::default() });
        }
        let requests =
            samples.history(&Sample { requests: 1 << 40, ..Sample::default() }, 1.0).requests;
        assert!((64..=128).contains(&requests.len()));
        assert!(requests.windows(2).all(|pair| pair[1] - pair[0] == requests[0]));
    }
}
