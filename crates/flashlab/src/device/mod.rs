//! The stack as a disk that holds real bytes.

mod error;
mod open;
mod requests;
mod settings;
mod worn_out;

use std::fmt;
use std::io::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use flashlab_nand::NandCounters;
use flashlab_trace::{Format, Op, Request, Summary, Tally, TraceWriter, WriteOptions};

use crate::replay::{Description, Player};
use crate::stack::StackSpec;
use crate::{RunResult, TimedRequest};

pub use error::DeviceError;

/// A flash device that is read and written at any byte offset, through the same buffers, FTL and
/// chip as a [`Simulation`](crate::Simulation). A new one reads as zeros.
///
/// Dropping it is a power cut: only what was [flushed](Self::flush) is sure to be in its image.
///
/// ```
/// use flashlab::{Config, Device};
///
/// # let folder = tempfile::tempdir()?;
/// # let image = folder.path().join("chip.img");
/// let mut config = Config::default();
/// config.set("ftl.capacity", "8MiB")?;
/// let mut device = Device::open(&image, &config)?;
/// device.write(5000, b"hello")?;
/// device.flush()?;
/// assert_eq!(device.result().nand.programs, 1);
/// drop(device);
///
/// let mut word = [0; 5];
/// Device::open(&image, &Config::default())?.read(5000, &mut word)?;
/// assert_eq!(&word, b"hello");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Device {
    stack_spec: StackSpec,
    player: Player,
    tally: Tally,
    chip_at_start: NandCounters,
    /// When the first request arrived.
    epoch: Option<Instant>,
    recording: Recording,
    /// The failure after which nothing more is written.
    halt: Option<requests::Halt>,
    warnings: Vec<String>,
    is_new: bool,
}

enum Recording {
    Off,
    On(Box<TraceWriter<Box<dyn Write + Send>>>),
    /// With the cause. Requests are still served.
    Failed(String),
}

/// A few counters that are cheap enough to read at any moment.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceStatus {
    /// The requests that were served.
    pub requests: u64,
    /// The bytes that they read.
    pub bytes_read: u64,
    /// The bytes that they wrote.
    pub bytes_written: u64,
    /// The bytes that the chip has programmed for them.
    pub bytes_programmed: u64,
    /// The blocks that the chip has erased for them.
    pub erases: u64,
}

impl Device {
    /// The capacity.
    pub fn size_bytes(&self) -> u64 {
        self.stack_spec.capacity_bytes().unwrap_or_default()
    }

    /// The smallest aligned write that needs no read first.
    pub fn page_bytes(&self) -> u32 {
        let pages = self.stack_spec.buffers().next().map_or(1, |buffer| buffer.pages_per_frame);
        pages * self.stack_spec.shape.page_bytes
    }

    /// Writes every later request that succeeds to `out`, as a fio log of version 3.
    ///
    /// If the device is new and this precedes its first request, replaying the log with the config of
    /// the [`result`](Self::result) gives the same counts.
    pub fn record(&mut self, out: impl Write + Send + 'static) -> Result<(), DeviceError> {
        let out: Box<dyn Write + Send> = Box::new(out);
        let mut options = WriteOptions::default();
        options.fio_keeps_empty_requests = true;
        let writer = TraceWriter::new(out, Format::Fio, &options);
        self.recording = Recording::On(Box::new(writer.map_err(DeviceError::recording)?));
        if !self.is_new || self.status().requests > 0 {
            let warning = "the recording starts on a used device and a replay on a new one, so \
                           their counts will differ: record on a new image, or in memory";
            self.warnings.push(warning.into());
        }
        Ok(())
    }

    /// With timing on, calls `hear` for each request once the modelled device has answered it. Its
    /// [`number`](TimedRequest::number) is the [`requests`](DeviceStatus::requests) that were served with it.
    pub fn on_answer(&mut self, hear: impl Fn(&TimedRequest) + Send + Sync + 'static) {
        if let Some(stopwatch) = &mut self.player.stopwatch {
            stopwatch.set_on_answer(Some(Arc::new(hear)));
        }
    }

    /// Brings the modelled device up to the present, as each request does too. While one is unanswered,
    /// returns when to call again. That is real time only if `timing.arrival` and `timing.speed_up` have their defaults.
    pub fn catch_up(&mut self) -> Option<Instant> {
        let (epoch, now_ns) = (self.epoch?, self.arrival_ns());
        let wait_ns = self.player.stopwatch.as_mut()?.pass_time(now_ns)?;
        epoch.checked_add(Duration::from_micros(now_ns.saturating_add(wait_ns).div_ceil(1000)))
    }

    /// Ends a session as a trace ends: flushes without counting a request, and completes the recording.
    pub fn finish(&mut self) -> Result<(), DeviceError> {
        let flushed = self.check_running().and_then(|()| {
            let outcome = self.player.drain().and_then(|()| Ok(self.player.stack.flush()?));
            outcome.map_err(|error| self.note_failure(error))
        });
        self.player.stopwatch.iter_mut().for_each(|stopwatch| stopwatch.settle());
        self.recording = match std::mem::replace(&mut self.recording, Recording::Off) {
            Recording::On(writer) => match writer.finish() {
                Ok(_) => Recording::Off,
                Err(error) => Recording::Failed(error.to_string()),
            },
            ended => ended,
        };
        flushed.and(self.recording_failure().map_or(Ok(()), Err))
    }

    /// What has happened since the device was opened. Preconditioning and recovery are not counted.
    pub fn result(&self) -> RunResult {
        let mut summary = Summary::default();
        summary.format = "live".into();
        summary.volumes = vec![String::new()];
        summary.warnings = self.warnings.clone();
        let problems = [self.refusal(), self.recording_failure()];
        summary.warnings.extend(problems.iter().flatten().map(DeviceError::to_string));
        let input = Description::new(&self.tally, summary, None);
        let block_wear = self.player.meter.block_wear(&self.player.stack);
        RunResult { block_wear, ..self.player.result(&self.stack_spec, &input) }
    }

    /// The running totals.
    pub fn status(&self) -> DeviceStatus {
        let (asked, chip) = (self.tally.counts(), self.player.stack.ftl().nand_counters());
        let page_bytes = u64::from(self.stack_spec.nand.page_bytes);
        DeviceStatus {
            requests: asked.requests,
            bytes_read: asked.bytes_read,
            bytes_written: asked.bytes_written,
            bytes_programmed: (chip.programs - self.chip_at_start.programs) * page_bytes,
            erases: chip.erases - self.chip_at_start.erases,
        }
    }

    /// The settings that a device cannot follow, and what it does instead. The result repeats them.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Why writes are refused, if they are: the device is worn out, or its image has failed.
    pub fn refusal(&self) -> Option<DeviceError> {
        self.check_writable().err()
    }

    /// Why the recording has ended early, if it has. Requests are still served.
    pub fn recording_failure(&self) -> Option<DeviceError> {
        match &self.recording {
            Recording::Failed(cause) => Some(DeviceError::recording(cause)),
            _ => None,
        }
    }

    fn note_served(&mut self, request: Request) {
        self.tally.add(&[request]);
        if let Recording::On(writer) = &mut self.recording
            && let Err(error) = writer.write(&[request]).and_then(|()| match request.op {
                // So the recording of a killed server reaches as far as its image is sure to.
                Op::Flush => writer.flush(),
                _ => Ok(()),
            })
        {
            self.recording = Recording::Failed(error.to_string());
        }
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Device").field("status", &self.status()).finish_non_exhaustive()
    }
}
