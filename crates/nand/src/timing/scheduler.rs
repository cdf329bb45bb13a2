//! Requests in, answers out.

use flashlab_core::Event;

use super::engine::Engine;
use super::hardware::{Hardware, Load};
use super::request::{Memory, Request};
use super::tasks::{Signal, Task, TaskId};
use super::write_cache::WriteCache;
use super::{Controller, Speeds};
use crate::{NandError, NandSpec};

/// About 400 MiB of them. It is a little under a power of two, so that their ring need not double again.
const MOST_TASKS: usize = 4_000_000;

/// What the host has asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Job {
    /// A read of so many bytes.
    Read(u64),
    /// A write of so many bytes.
    Write(u64),
    /// A request that also waits for every earlier write.
    Flush,
    /// A request that moves no data, such as a trim.
    Other,
    /// Nothing: the device works for itself, and the controller adds no time.
    Background,
}

/// The end of a job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// As it was submitted.
    pub tag: u32,
    /// When it ended.
    pub end: u64,
}

/// The queues of one device. A job that arrives later may end earlier, so an end is known only once
/// the clock has reached it. Times are in nanoseconds, and stop at `u64::MAX`.
///
/// ```
/// use flashlab_core::{Event, PhysicalPage};
/// use flashlab_nand::NandSpec;
/// use flashlab_nand::timing::{Controller, Job, Scheduler, Speeds};
///
/// let mut controller = Controller::default();
/// (controller.reads_first, controller.suspend_ns) = (true, Some(5_000));
/// let mut scheduler = Scheduler::new(&NandSpec::default(), &Speeds::default(), &controller)?;
/// scheduler.submit(1, Job::Write(2048), &[Event::Program(PhysicalPage(64))]);
/// assert_eq!(scheduler.next_answer(50_000), None);
/// scheduler.submit(2, Job::Read(2048), &[Event::Read(PhysicalPage(0))]);
/// let answers = std::iter::from_fn(|| scheduler.next_answer(u64::MAX));
/// assert!(answers.map(|answer| (answer.tag, answer.end)).eq([(2, 75_000), (1, 225_000)]));
/// # Ok::<(), flashlab_nand::NandError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Scheduler {
    hardware: Hardware,
    memory: Memory,
    controller: Controller,
    cache: WriteCache,
}

impl Scheduler {
    /// An idle device with the dies and channels of `chip`. Pages past its end are allowed.
    pub fn new(
        chip: &NandSpec,
        speeds: &Speeds,
        controller: &Controller,
    ) -> Result<Self, NandError> {
        chip.check()?;
        Ok(Self {
            hardware: Hardware::new(chip, speeds, controller),
            memory: Memory::new(),
            controller: *controller,
            cache: WriteCache::new(controller.write_cache_bytes),
        })
    }

    /// The clock. It stands still while the device is idle.
    #[inline]
    pub fn now(&self) -> u64 {
        self.hardware.engine.now()
    }

    /// When something next happens, unless the device is idle.
    #[inline]
    pub fn next_event(&self) -> Option<u64> {
        self.hardware.engine.next_event()
    }

    /// Whether so much work is queued that more should wait, to bound the memory that it takes.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.hardware.engine.tasks().len() >= MOST_TASKS
    }

    /// The work that has been submitted.
    #[inline]
    pub fn load(&self) -> Load {
        self.hardware.load
    }

    /// Queues a job that arrives [now](Self::now) and has caused `events`. Its answer will carry `tag`.
    #[inline]
    pub fn submit(&mut self, tag: u32, job: Job, events: &[Event]) {
        let first_task = self.hardware.engine.tasks().next_id();
        let received = match job {
            Job::Write(bytes) => self.hardware.link_task(bytes),
            _ => None,
        };
        let start = received.map_or(TaskId::NONE, |task| self.hardware.engine.issue(task, &[]));
        let is_read = matches!(job, Job::Read(_));
        let request =
            Request::new(&mut self.hardware, &mut self.memory, &self.controller, is_read, start);
        let cached_bytes = request.issue(events);

        let Self { hardware, memory: Memory { awaited, .. }, controller, .. } = self;
        if let Some(bytes) = cached_bytes.filter(|&bytes| !self.cache.try_admit(bytes)) {
            let mut gate = Task::join();
            gate.waits = 1;
            let gate = hardware.engine.issue(gate, &[]);
            self.cache.wait(first_task, bytes, gate);
            awaited.push(gate);
        }
        if job == Job::Flush && !controller.power_loss_protection {
            awaited.push(hardware.all_writes());
        }
        let sent = match job {
            Job::Read(bytes) => hardware.link_task(bytes),
            _ => None,
        };
        let signal = Signal::Done { tag, is_background: job == Job::Background };
        let last = match sent {
            Some(mut task) => {
                task.is_urgent = controller.reads_first;
                hardware.engine.issue(task, awaited)
            }
            None => hardware.engine.all_of(awaited),
        };
        hardware.engine.signal_after(last, signal);
    }

    /// Runs the clock to the next answer. If there is none by `limit`, it stops there, or where the
    /// device fell idle.
    #[inline]
    pub fn next_answer(&mut self, limit: u64) -> Option<Answer> {
        while self.hardware.engine.run(limit) {
            self.free_cache();
        }
        self.hardware.engine.take_answer(limit)
    }

    #[inline(never)]
    fn free_cache(&mut self) {
        let engine = &mut self.hardware.engine;
        while let Some((write, bytes)) = engine.take_stored() {
            self.cache.note_stored(write, bytes);
            while let Some(gate) = self.cache.admit_next() {
                engine.open(gate);
            }
        }
    }

    pub(super) fn engine(&mut self) -> &mut Engine {
        &mut self.hardware.engine
    }
}
