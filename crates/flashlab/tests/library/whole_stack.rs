//! Every policy over every FTL, on tiny devices.

use flashlab::extend::buffer::{Buffer, BufferSpec, Future, PolicyInfo, policies};
use flashlab::extend::core::{Backend, BufferPage, LogicalPage, PageWrite, Payload, Shape};
use flashlab::extend::ftl::{self, Ftl, FtlKind, FtlSpec};
use flashlab::extend::nand::{Nand, NandSpec};
use proptest::prelude::*;

use crate::support::{fio_log, run, seeded, simulation};

const PAGE_BYTES: u32 = 512;
const PAGES: u64 = 40;
const KINDS: [&str; 8] = ["page", "block", "bast", "fast", "sast", "dftl", "flash-cache", "none"];

#[derive(Debug, Clone)]
struct Step {
    op: &'static str,
    start: u64,
    end: u64,
}

impl Step {
    fn pages(&self) -> std::ops::Range<u64> {
        self.start / u64::from(PAGE_BYTES)..self.end.div_ceil(PAGE_BYTES.into())
    }
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let ops = prop::sample::select(
        &["write", "write", "write", "write", "write", "read", "read", "read", "trim", "sync"][..],
    );
    let step = (ops, 0..PAGES * 2, 1..10_u64).prop_map(|(op, half_page, halves)| Step {
        op,
        start: half_page * 256,
        end: (half_page + halves).min(PAGES * 2) * 256,
    });
    prop::collection::vec(step, 100..200)
}

fn tiny_ftl(kind: FtlKind) -> Box<dyn Ftl> {
    if kind == FtlKind::None {
        return ftl::unmanaged(Shape::new(PAGE_BYTES, 4, Some(PAGES), Payload::Bytes));
    }
    let spec = FtlSpec { kind, logical_pages: PAGES, over_provisioning: 0.5, ..FtlSpec::default() };
    let mut chip = NandSpec {
        page_bytes: PAGE_BYTES,
        pages_per_block: 4,
        payload: Payload::Bytes,
        ..NandSpec::default()
    };
    chip.blocks = ftl::plan(&spec, &chip).unwrap().physical_blocks;
    ftl::build(&spec, Nand::new(&chip).unwrap()).unwrap()
}

fn agrees_with_a_plain_array(
    policy: &'static PolicyInfo,
    frames: u32,
    kind: FtlKind,
    steps: &[Step],
) {
    let mut spec = BufferSpec::new(policy, frames.max(policy.min_frames()));
    let references =
        steps.iter().filter(|step| matches!(step.op, "read" | "write")).flat_map(Step::pages);
    spec.future = Some(Future::from_pages(references.map(BufferPage)));
    let mut stack = Buffer::new(spec, tiny_ftl(kind)).unwrap();
    let (mut plain, width) =
        (vec![0_u8; PAGES as usize * PAGE_BYTES as usize], u64::from(PAGE_BYTES));
    for (number, step) in steps.iter().enumerate() {
        let pages = step.pages();
        let (first, count, bytes) = (
            LogicalPage(pages.start),
            pages.end - pages.start,
            (pages.start * width) as usize..(pages.end * width) as usize,
        );
        let mut data = vec![number as u8 + 1; bytes.len()];
        match step.op {
            "write" => {
                let covered = |page| PageWrite {
                    page: LogicalPage(page),
                    start: step.start.saturating_sub(page * width) as u32,
                    end: (step.end - page * width).min(width) as u32,
                };
                stack.write(&pages.map(covered).collect::<Vec<_>>(), &data).unwrap();
                plain[step.start as usize..step.end as usize].fill(number as u8 + 1);
            }
            "read" => {
                stack.read(first, count as u32, &mut data).unwrap();
                assert!(data == plain[bytes], "{} on {kind:?}, step {number}", policy.name());
            }
            "trim" => {
                stack.trim(first, count).unwrap();
                plain[bytes].fill(0);
            }
            _ => stack.flush().unwrap(),
        }
        stack.check_invariants().unwrap_or_else(|broken| {
            panic!("{} on {kind:?}, step {number}: {broken}", policy.name())
        });
    }
}

fn as_trace(steps: &[Step]) -> String {
    fio_log(
        steps.iter().map(|step| format!("{} {} {}", step.op, step.start, step.end - step.start)),
    )
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn each_read_returns_the_last_write_and_invariants_hold_after_each_step(steps in steps(), frames in 1..12_u32) {
        for policy in policies() {
            for &kind in FtlKind::IN_FLASH.iter().chain(&[FtlKind::None]) {
                agrees_with_a_plain_array(policy, frames, kind, &steps);
            }
        }
    }

    #[test]
    fn two_stacked_buffers_verify_and_the_sums_hold(steps in steps(), pages in 2..9_u32, turn in 1..40_usize) {
        let (trace, names) = (as_trace(&steps), policies().map(PolicyInfo::name).collect::<Vec<_>>());
        for (index, host) in policies().enumerate() {
            let device = Some(names[(index + turn) % names.len()]).filter(|&name| name != "opt" || !host.asks_wear()).unwrap_or("none");
            let kind = KINDS[(index + turn) % KINDS.len()];
            let settings = format!(
                "nand.page_size=512 nand.pages_per_block=4 ftl.kind={kind} ftl.flash-cache.size=32KiB replay.warmup=10 \
                 buffer.policy={} buffer.pages={pages} buffer.page_size={} device_buffer.policy={device} device_buffer.pages=6 \
                 device_buffer.page_size={}",
                host.name(), 512 << (index % 2), 512 << (index % 3),
            );
            let result = run(&settings, &trace);
            prop_assert_eq!(&simulation(&settings, &trace).verify(false).run().unwrap(), &result, "{}", settings);
            if kind != "flash-cache" {
                prop_assert_eq!(result.nand.programs, result.ftl.writes + result.ftl.copies + result.ftl.metadata_writes);
            }
            if let Some((wear, device)) = result.wear.zip(result.device) {
                prop_assert_eq!((wear.counted.mean * device.physical_blocks as f64).round() as u64, result.nand.erases);
            }
        }
    }
}
