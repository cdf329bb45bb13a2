//! Notices when arrivals outrun the device.

/// Fewer requests than this behind one long merge are a latency spike, and no overload.
const QUEUED_REQUESTS: u64 = 16;

/// A backlog is too long if it is this long, or takes a twentieth of the trace's duration.
const TOO_LONG_NS: u128 = 5_000_000_000;

/// The longest time that the device was behind with its work.
#[derive(Debug, Default)]
pub(super) struct Backlog {
    arrivals_since_idle: u64,
    longest_ns: u64,
}

impl Backlog {
    /// A request arrives while the device has work for another `backlog_ns`.
    pub(super) fn note(&mut self, backlog_ns: u64) {
        self.arrivals_since_idle = if backlog_ns == 0 { 0 } else { self.arrivals_since_idle + 1 };
        if self.arrivals_since_idle >= QUEUED_REQUESTS {
            self.longest_ns = self.longest_ns.max(backlog_ns);
        }
    }

    pub(super) fn warning(&self, trace_ns: u128) -> Option<String> {
        let seconds = |ns: u128| ns as f64 / 1e9;
        (u128::from(self.longest_ns) > TOO_LONG_NS.min(trace_ns / 20)).then(|| {
            format!(
                "arrivals outrun the device: it fell up to {:.3} s behind a trace of {:.3} s, so \
                 latencies mostly measure the queue; lower `timing.speed_up`, raise `nand.channels`, \
                 or set `timing.arrival` to `closed`",
                seconds(self.longest_ns.into()),
                seconds(trace_ns),
            )
        })
    }
}
