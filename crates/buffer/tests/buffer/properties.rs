//! What must hold for every registered policy, whatever it evicts.

use std::ops::Range;

use flashlab_buffer::{
    Buffer, BufferSpec, Future, OnFlush, ParamInfo, ParamValue, PolicyInfo, WriteBack, policies,
};
use flashlab_core::{Backend, BufferPage, LogicalPage, PageWrite, Payload, StackError};

use crate::support::{BLOCK, Dice, Disk, PAGE_BYTES, run, skewed, spec};

/// Odd, so that the device ends inside a block and inside a frame.
const PAGES: u64 = 61;
const WIDTH: usize = PAGE_BYTES as usize;

#[derive(Debug)]
enum Op {
    Read(Range<u64>),
    Write(Vec<PageWrite>),
    Trim(Range<u64>),
    Flush,
    Faults { writes: Option<fn() -> StackError>, reads: Option<fn() -> StackError> },
}

fn random_op(dice: &mut Dice, longest: u64, faulty: bool) -> Op {
    let first = dice.below(PAGES).min(dice.below(PAGES));
    let longest = if dice.percent(80) { 1 } else { longest };
    let pages = first..PAGES.min(first + 1 + dice.below(longest));
    match dice.below(100) {
        0..44 => Op::Read(pages),
        44..88 => Op::Write(pages.filter_map(|page| random_write(dice, page)).collect()),
        88..93 => Op::Trim(pages),
        93 => Op::Trim(first..PAGES),
        96.. if faulty => {
            let full_disk = || StackError::Storage(std::io::ErrorKind::StorageFull.into());
            let faults: [fn() -> StackError; 2] = [|| StackError::WornOut, full_disk];
            let writes = faults.get(dice.below(4) as usize).copied();
            Op::Faults { writes, reads: dice.percent(15).then_some(faults[1]) }
        }
        _ => Op::Flush,
    }
}

fn random_write(dice: &mut Dice, page: u64) -> Option<PageWrite> {
    let bytes = if dice.percent(80) { 0..PAGE_BYTES } else { 1..2 + dice.below(3) as u32 };
    dice.percent(90).then_some(PageWrite {
        page: LogicalPage(page),
        start: bytes.start,
        end: bytes.end,
    })
}

fn random_value(dice: &mut Dice, param: &ParamInfo) -> ParamValue {
    let (least, most) = (*param.range.start(), *param.range.end());
    let between = least + (most - least).min(8.0) * dice.below(101) as f64 / 100.0;
    let number = [least, most, between][dice.below(3) as usize];
    match param.default {
        ParamValue::Bool(_) => ParamValue::Bool(dice.percent(50)),
        ParamValue::Count(_) => ParamValue::Count(number as u64),
        _ => ParamValue::Real(number.min(most)),
    }
}

fn random_spec(dice: &mut Dice, policy: &'static PolicyInfo) -> BufferSpec {
    let extra = [0, 0, 1, 3, 8, 20][dice.below(6) as usize];
    let mut spec = BufferSpec::new(policy, policy.min_frames() + extra);
    let sizes: &[u32] = if policy.groups_by_block() { &[1, 1, 2, 4] } else { &[1, 1, 2, 3, 8] };
    spec.pages_per_frame = sizes[dice.below(sizes.len() as u64) as usize];
    spec.fetch_on_write = dice.percent(25);
    spec.on_flush = if dice.percent(20) { OnFlush::Ignore } else { OnFlush::WriteBack };
    spec.write_back = [None, Some(WriteBack::Page), Some(WriteBack::Dirty)][dice.below(3) as usize];
    for param in policy.params() {
        if dice.percent(50) {
            spec.params.set(param.name, random_value(dice, param));
        }
    }
    spec
}

/// The buffer pages that `op` refers to.
fn references(op: &Op, pages_per_frame: u32) -> Vec<BufferPage> {
    let mut pages: Vec<_> = match op {
        Op::Read(pages) => pages.clone().collect(),
        Op::Write(writes) => writes.iter().map(|write| write.page.0).collect(),
        _ => Vec::new(),
    };
    pages.dedup_by_key(|page| *page / u64::from(pages_per_frame));
    pages.into_iter().map(|page| BufferPage(page / u64::from(pages_per_frame))).collect()
}

fn bytes(pages: &Range<u64>) -> Range<usize> {
    pages.start as usize * WIDTH..pages.end as usize * WIDTH
}

fn contents(layer: &impl Backend) -> Vec<u8> {
    let mut all = vec![0; PAGES as usize * WIDTH];
    for (page, out) in all.chunks_mut(WIDTH).enumerate() {
        layer.peek(LogicalPage(page as u64), out).unwrap();
    }
    all
}

/// A buffer beside the plain array that it must behave as.
struct Trial {
    buffer: Buffer<Disk>,
    expected: Vec<u8>,
    flushes: bool,
    label: String,
}

impl Trial {
    fn apply(&mut self, op: &Op, dice: &mut Dice) {
        match op {
            Op::Read(pages) => self.read(pages),
            Op::Write(writes) => self.write(writes, dice),
            Op::Trim(pages) => {
                self.buffer.trim(LogicalPage(pages.start), pages.end - pages.start).unwrap();
                self.expected[bytes(pages)].fill(0);
            }
            Op::Flush => match self.buffer.flush() {
                Ok(()) if self.flushes => self.assert_stored(),
                Ok(()) => {}
                Err(_) => self.assert_faulty(),
            },
            Op::Faults { writes, reads } => {
                self.buffer.below_mut().write_fault = *writes;
                self.buffer.below_mut().read_fault = *reads;
            }
        }
        assert_eq!(contents(&self.buffer), self.expected, "{}: {op:?}", self.label);
        assert_eq!(self.buffer.check_invariants(), Ok(()), "{}: {op:?}", self.label);
    }

    fn read(&mut self, pages: &Range<u64>) {
        let mut out = vec![0xEE; bytes(pages).len()];
        match self.buffer.read(LogicalPage(pages.start), (pages.end - pages.start) as u32, &mut out)
        {
            Ok(()) => assert_eq!(out, self.expected[bytes(pages)], "{}", self.label),
            Err(error) => {
                assert!(self.buffer.below().read_fault.is_some(), "{}: {error}", self.label)
            }
        }
    }

    fn write(&mut self, writes: &[PageWrite], dice: &mut Dice) {
        let data: Vec<_> = (0..writes.len() * WIDTH).map(|_| dice.below(256) as u8).collect();
        let failed =
            self.buffer.write(writes, &data).inspect_err(|_| self.assert_faulty()).is_err();
        let found = contents(&self.buffer);
        for (write, new) in writes.iter().zip(data.chunks(WIDTH)) {
            let page = bytes(&(write.page.0..write.page.0 + 1));
            // A write that fails may leave any of its pages as they were.
            if !failed || found[page.clone()] != self.expected[page.clone()] {
                Payload::Bytes.overlay(&mut self.expected[page], new, write.bytes());
            }
        }
    }

    fn assert_faulty(&self) {
        let disk = self.buffer.below();
        assert!(disk.write_fault.is_some() || disk.read_fault.is_some(), "{}", self.label);
    }

    fn assert_stored(&self) {
        assert_eq!(contents(self.buffer.below()), self.expected, "{}", self.label);
    }
}

fn try_every_policy(seeds: Range<u64>, faulty: bool) {
    for (policy, seed) in
        policies().flat_map(|policy| seeds.clone().map(move |seed| (policy, seed)))
    {
        let mut dice = Dice::new(seed);
        let mut spec = random_spec(&mut dice, policy);
        // A call that fails midway skips references, and no future can foresee that.
        let longest = if faulty && policy.needs_future() { 1 } else { 12 };
        let ops: Vec<_> = (0..300).map(|_| random_op(&mut dice, longest, faulty)).collect();
        let pages = ops.iter().flat_map(|op| references(op, spec.pages_per_frame));
        let future = Future::from_pages(pages);
        spec.future = Some(future.clone());
        let mut trial = Trial {
            label: format!(
                "{}, seed {seed}, {} frames, {:?}",
                policy.name(),
                spec.frames,
                spec.params
            ),
            flushes: spec.on_flush == OnFlush::WriteBack,
            buffer: Buffer::new(spec, Disk::new(BLOCK, Some(PAGES), Payload::Bytes)).unwrap(),
            expected: vec![0; PAGES as usize * WIDTH],
        };
        for op in ops.iter().chain([&Op::Faults { writes: None, reads: None }]) {
            trial.apply(op, &mut dice);
        }
        trial.buffer.drain().unwrap();
        trial.assert_stored();
        let counters = trial.buffer.counters().unwrap();
        assert!(
            faulty || counters.hits + counters.misses == future.references(),
            "{}",
            trial.label
        );
    }
}

#[test]
fn every_read_returns_the_last_write() {
    try_every_policy(0..24, false);
}

#[test]
fn a_failure_below_loses_no_page_and_stops_no_read() {
    try_every_policy(100..124, true);
}

/// Applies `op` with contents of all zeros, and says whether it succeeded.
fn succeeds(buffer: &mut Buffer<Disk>, op: &Op) -> bool {
    let width = buffer.shape().width();
    let zeros = |pages: u64| vec![0; pages as usize * width];
    match op {
        Op::Read(pages) => {
            let count = pages.end - pages.start;
            buffer.read(LogicalPage(pages.start), count as u32, &mut zeros(count)).is_ok()
        }
        Op::Write(writes) => buffer.write(writes, &zeros(writes.len() as u64)).is_ok(),
        Op::Trim(pages) => buffer.trim(LogicalPage(pages.start), pages.end - pages.start).is_ok(),
        Op::Flush => buffer.flush().is_ok(),
        Op::Faults { writes, reads } => {
            buffer.below_mut().write_fault = *writes;
            buffer.below_mut().read_fault = *reads;
            true
        }
    }
}

/// The first buffer takes every short cut. The second, which has contents and is hashed and observed, takes none.
#[test]
fn no_count_depends_on_contents_observers_hints_or_the_size_of_the_device() {
    for (policy, seed) in policies().flat_map(|policy| (0..4).map(move |seed| (policy, seed))) {
        let mut dice = Dice::new(seed);
        let mut spec = random_spec(&mut dice, policy);
        spec.pages_per_frame = 1;
        spec.future = Some(Future::default());
        let [mut plain, mut full] = [
            Disk::new(BLOCK, Some(64), Payload::Empty),
            Disk::new(BLOCK, Some(1 << 40), Payload::Bytes).without_short_cuts(),
        ]
        .map(|disk| Buffer::new(spec.clone(), disk).unwrap());
        full.observe(true);
        for _ in 0..400 {
            let op = random_op(&mut dice, 12, seed > 0);
            plain.prefetch(
                &[0, 7, u64::MAX >> 1]
                    .map(|page| flashlab_core::PageAccess::new(LogicalPage(page), false)),
            );
            let [plain, full] =
                [&mut plain, &mut full].map(|buffer| (succeeds(buffer, &op), buffer.counters()));
            assert_eq!(plain, full, "{}, seed {seed}: {op:?}", policy.name());
        }
        assert_eq!(plain.below().calls, full.below().calls, "{}, seed {seed}", policy.name());
    }
}

#[test]
fn a_run_repeats_exactly() {
    let trace = skewed(1, 3000, 400, 40);
    for policy in policies() {
        let [first, second] = [(); 2].map(|()| run(BufferSpec::new(policy, 40), &trace));
        assert_eq!(first.victims, second.victims, "{}", policy.name());
        assert_eq!(first.disk().calls, second.disk().calls, "{}", policy.name());
    }
}

#[test]
fn the_lists_show_every_resident_page_and_whether_it_is_dirty() {
    for policy in policies() {
        let mut rig = run(spec(policy.name(), 16, &[]), &skewed(2, 500, 100, 50));
        rig.step((true, 999));
        let pages: Vec<_> = rig.buffer.lists().into_iter().flat_map(|list| list.pages).collect();
        assert!(pages.iter().any(|view| view.page.0 == 999), "{}", policy.name());
        for view in pages {
            assert_eq!(view.dirty, view.page.0 == 999, "{}: {}", policy.name(), rig.lists());
        }
    }
}

#[test]
fn the_largest_buffer_costs_nothing_until_it_is_used() {
    for policy in policies() {
        let rig = run(BufferSpec::new(policy, 1 << 30), &skewed(3, 200, 50, 100));
        assert_eq!(rig.counters().misses, rig.counters().first_references, "{}", policy.name());
        assert!(!rig.buffer.has_filled());
    }
}
