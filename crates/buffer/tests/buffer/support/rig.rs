//! Drives a buffer one reference at a time, and notes who is evicted.

use flashlab_buffer::{Buffer, BufferCounters, BufferSpec, Future, ParamValue, policy_named};
use flashlab_core::{Backend, BufferPage, Event, LogicalPage, PageWrite, Payload};

use super::{BLOCK, Disk, PAGE_BYTES, Reference};

pub type Param = (&'static str, ParamValue);

/// The settings of a built-in policy.
pub fn spec(policy: &str, frames: u32, params: &[Param]) -> BufferSpec {
    let mut spec = BufferSpec::new(policy_named(policy).expect("the policy is registered"), frames);
    for &(name, value) in params {
        spec.params.set(name, value);
    }
    spec
}

/// Replays `trace` and drains the buffer.
pub fn run(spec: BufferSpec, trace: &[Reference]) -> Rig {
    let mut rig = Rig::new(Rig::foreseeing(spec, trace));
    rig.play(trace);
    rig.buffer.drain().unwrap();
    rig
}

pub struct Rig {
    pub buffer: Buffer<Disk>,
    /// Every page evicted so far, in order.
    pub victims: Vec<u64>,
    pages_per_frame: u64,
}

impl Rig {
    /// A buffer over 2^16 pages without contents.
    pub fn new(spec: BufferSpec) -> Self {
        Self::over(spec, Disk::new(BLOCK, Some(1 << 16), Payload::Empty))
    }

    /// A buffer over `disk`, which must carry no contents.
    pub fn over(spec: BufferSpec, disk: Disk) -> Self {
        let pages_per_frame = spec.pages_per_frame.into();
        let mut buffer = Buffer::new(spec, disk).unwrap();
        buffer.observe(true);
        Self { buffer, victims: Vec::new(), pages_per_frame }
    }

    /// `spec`, with `trace` as its future if its policy needs one.
    pub fn foreseeing(mut spec: BufferSpec, trace: &[Reference]) -> BufferSpec {
        let pages =
            trace.iter().map(|&(_, page)| BufferPage(page / u64::from(spec.pages_per_frame)));
        spec.future = spec.policy.needs_future().then(|| Future::from_pages(pages));
        spec
    }

    /// Reads or writes one NAND page, and returns the buffer pages that this evicts.
    pub fn step(&mut self, (write, page): Reference) -> Vec<u64> {
        let page = LogicalPage(page);
        self.buffer.events().clear();
        if write {
            self.buffer.write(&[PageWrite::whole(page, PAGE_BYTES)], &[]).unwrap();
        } else {
            self.buffer.read(page, 1, &mut []).unwrap();
        }
        let victim = |event: &Event| {
            if let Event::Evicted { page, .. } = event { Some(page.0) } else { None }
        };
        let victims: Vec<_> = self.buffer.events().events().iter().filter_map(victim).collect();
        self.victims.extend(&victims);
        victims
    }

    pub fn play(&mut self, trace: &[Reference]) {
        for &reference in trace {
            self.step(reference);
        }
        self.buffer.check_invariants().unwrap();
    }

    /// Trims one whole buffer page.
    pub fn trim(&mut self, page: u64) {
        self.buffer.trim(LogicalPage(page * self.pages_per_frame), self.pages_per_frame).unwrap();
    }

    pub fn counters(&self) -> BufferCounters {
        self.buffer.counters().unwrap()
    }

    pub fn disk(&self) -> &Disk {
        self.buffer.below()
    }

    /// The policy's lists as text, such as `T1: 1 2* | T2: 3`.
    pub fn lists(&self) -> String {
        self.buffer.lists().iter().map(ToString::to_string).collect::<Vec<_>>().join(" | ")
    }
}
