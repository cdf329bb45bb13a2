//! Notices when the device falls behind the arrivals, and works out why.

use flashlab_nand::timing::Load;

use crate::config::keys::timing::uses_flag;
use crate::stack::StackSpec;

/// Fewer requests than this behind one long merge are a latency spike, and no overload.
const QUEUED_REQUESTS: u64 = 16;

/// A backlog is too long if it is this long, or takes a twentieth of the trace's duration.
const TOO_LONG_NS: u128 = 5_000_000_000;

/// A part that is asked for this share of its time is what holds the device back.
const SATURATED: f64 = 0.75;

const PACED: &str = "ftl.gc.paced";

/// A span in which some request was always in flight.
#[derive(Debug, Clone, Copy, Default)]
struct BusySpan {
    began_at: u64,
    load_before: Load,
    arrivals: u64,
}

/// The longest wait in a crowded span, and that span up to the end of the wait.
#[derive(Debug, Clone, Copy, Default)]
struct Worst {
    latency_ns: u64,
    span: BusySpan,
    ended_at: u64,
    load_after: Load,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Backlog {
    span: BusySpan,
    worst: Worst,
}

impl Backlog {
    pub(super) fn note_arrival(&mut self, now: u64, is_idle: bool, load: Load) {
        if is_idle {
            self.span = BusySpan { began_at: now, load_before: load, arrivals: 0 };
        } else {
            self.span.arrivals += 1;
        }
    }

    pub(super) fn note_answer(&mut self, now: u64, latency_ns: u64, load: Load) {
        if self.span.arrivals >= QUEUED_REQUESTS && latency_ns > self.worst.latency_ns {
            self.worst = Worst { latency_ns, span: self.span, ended_at: now, load_after: load };
        }
    }

    /// `total` is the load of the whole run. It `folds` if most of its copies leave the SLC cache.
    pub(super) fn warning(
        &self,
        trace_ns: u128,
        total: Load,
        stack: &StackSpec,
        folds: bool,
    ) -> Option<String> {
        let seconds = |ns: u128| ns as f64 / 1e9;
        (u128::from(self.worst.latency_ns) > TOO_LONG_NS.min(trace_ns / 20)).then(|| {
            format!(
                "arrivals outrun the device: it fell up to {:.3} s behind a trace of {:.3} s, so \
                 latencies mostly measure the queue. {}",
                seconds(self.worst.latency_ns.into()),
                seconds(trace_ns),
                self.worst.cause(total, stack, folds),
            )
        })
    }
}

impl Worst {
    /// Collection comes in lumps, so each write is charged its share of the whole run's. If no part is
    /// saturated even so, the lumps are the cause.
    fn cause(&self, total: Load, stack: &StackSpec, folds: bool) -> String {
        let span_ns = (self.ended_at - self.span.began_at) as f64;
        let share = |part: fn(&Load) -> u64| {
            (part(&self.load_after) - part(&self.span.load_before)) as f64 / span_ns
        };
        let (reads, writes) = (share(|load| load.read_ns), share(|load| load.write_ns));
        let collection = share(|load| load.collection_ns);
        let due_collection = writes * total.collection_ns as f64 / total.write_ns.max(1) as f64;
        let dies = reads + writes + due_collection;
        let buses = share(|load| load.bus_ns) * dies / (reads + writes + collection).max(1e-9);
        let dies = dies / f64::from(stack.nand.dies());

        // A die is held while it waits for its bus, so a full bus is named first.
        let limits = [
            (share(|load| load.link_ns), "The host link is the limit: raise `timing.link`"),
            (share(|load| load.disk_ns), "The disk is the limit: raise `ftl.flash-cache.size`"),
            (
                buses / f64::from(stack.nand.channels),
                "The buses are the limit: raise `timing.bus` or `nand.channels`",
            ),
            match due_collection > reads + writes {
                true if folds => (
                    dies,
                    "The dies are the limit, and mostly fold the SLC cache into dense blocks: raise \
                     `ftl.slc_cache.size` or `nand.channels`",
                ),
                true => (
                    dies,
                    "The dies are the limit, and mostly collect garbage: raise \
                     `ftl.over_provisioning` or `nand.channels`",
                ),
                false => (dies, "The dies are the limit: raise `nand.channels`"),
            },
        ];
        if let Some((_, limit)) = limits.iter().find(|(share, _)| *share >= SATURATED) {
            return format!(
                "{limit}, lower `timing.speed_up`, or set `timing.arrival` to `closed`"
            );
        }
        let spare = format!("The dies have work for only {:.0}% of that time", dies * 100.0);
        if collection < 0.5 * (reads + writes) {
            return format!(
                "{spare}, but a few of them get most of it, so more would not help: lower \
                 `timing.speed_up`, or set `timing.arrival` to `closed`"
            );
        }
        if folds {
            return format!(
                "{spare}, but folding the SLC cache stalls the requests behind it: raise \
                 `ftl.slc_cache.size`. With `timing.scheduler` set to `reads-first`, reads pass the stalls"
            );
        }
        let pace = match uses_flag(&stack.config, PACED) {
            Some(false) => "set `ftl.gc.paced` to `true`",
            Some(true) => "raise `ftl.over_provisioning`",
            None => "choose the page FTL with `ftl.gc.paced`",
        };
        format!(
            "{spare}, but garbage collection stalls the requests behind it, and more dies would not \
             help: {pace}. With `timing.scheduler` set to `reads-first`, reads pass the stalls"
        )
    }
}
