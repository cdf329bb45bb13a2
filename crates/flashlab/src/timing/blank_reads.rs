//! Notices reads of pages that hold no data. An FTL answers those at once, without the chip.

use flashlab_core::Event;

use crate::RunResult;
use crate::config::Config;
use crate::config::keys::replay::{FILL, PRECONDITION, Precondition};

/// Fewer than this share of the reads hardly move a latency.
const TOO_MANY: f64 = 0.02;

#[derive(Debug, Clone, Default)]
pub(super) struct BlankReads {
    reads: u64,
    blank: u64,
}

impl BlankReads {
    /// Hears of a read that has caused `events`.
    pub(super) fn note(&mut self, events: &[Event]) {
        let brings_data = |event: &Event| {
            matches!(
                event,
                Event::Reference { hit: true, .. }
                    | Event::Read(_)
                    | Event::ArrayRead { .. }
                    | Event::RegisterRead { .. }
                    | Event::DiskRead { .. }
            )
        };
        self.reads += 1;
        self.blank += u64::from(!events.iter().any(brings_data));
    }

    pub(super) fn warning(&self, config: &Config, result: &RunResult) -> Option<String> {
        // On a full device, such a read has found its data in the controller's RAM.
        let causes = [
            (config.read(PRECONDITION) == Precondition::Empty, "`replay.precondition` is `empty`"),
            (config.read(FILL) < 1.0, "`replay.fill` is below 1"),
            (result.trace.trims > 0, "pages are trimmed"),
        ];
        let (_, cause) = causes.into_iter().find(|(applies, _)| *applies)?;
        let share = self.blank as f64 / self.reads as f64;
        (share > TOO_MANY).then(|| {
            format!(
                "{:.0}% of the reads found no data, as {cause}. They took none of the chip's time, so \
                 read latencies are lower than on a device that holds what is read",
                100.0 * share
            )
        })
    }
}
