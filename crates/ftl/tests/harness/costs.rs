//! The exact costs of the block-mapped FTLs.

use flashlab_core::{BlockId, Event, LogicalPage, MergeKind, PageWrite, Payload};
use flashlab_ftl::{Ftl, FtlKind};

use crate::devices::Device;
use crate::literal::{Bast, Block, Costs, Fast, Ledger, Literal};
use crate::workload::{Workload, whole_pages};

/// Eight logical blocks of four pages, with no contents.
pub fn small(kind: FtlKind, log_blocks: u32) -> Device {
    let device = Device::new(kind, 4, 32).with_log_blocks(log_blocks);
    device.with(|device| device.chip.payload = Payload::Empty)
}

pub fn filled(device: &Device) -> Box<dyn Ftl> {
    let mut ftl = device.build();
    ftl.fill(&mut |_, _| {}).unwrap();
    ftl
}

fn costs(ftl: &dyn Ftl) -> Costs {
    let counters = ftl.counters();
    Costs {
        copies: counters.copies,
        erases: ftl.nand_counters().erases,
        switch: counters.switch_merges,
        partial: counters.partial_merges,
        full: counters.full_merges,
    }
}

/// Writes pages one by one, and returns the costs so far.
fn write(ftl: &mut Box<dyn Ftl>, pages: impl IntoIterator<Item = u64>) -> Costs {
    pages.into_iter().for_each(|page| ftl.write(&whole_pages([page]), &[]).unwrap());
    ftl.check_invariants().unwrap();
    costs(ftl.as_ref())
}

const FREE: Costs = Costs { copies: 0, erases: 0, switch: 0, partial: 0, full: 0 };
const STRIDED: [u64; 8] = [0, 4, 8, 12, 1, 5, 9, 13];

#[test]
fn bast_thrashes_on_more_blocks_than_it_has_logs() {
    let mut bast = filled(&small(FtlKind::Bast, 2));
    let thrashing = Costs { copies: 20, erases: 8, switch: 0, partial: 4, full: 2 };
    assert_eq!(write(&mut bast, STRIDED), thrashing);
}

#[test]
fn fast_puts_its_merges_off_and_then_pays_for_many() {
    let mut fast = filled(&small(FtlKind::Fast, 2).with(|d| d.spec.sequential_log = false));
    assert_eq!(write(&mut fast, STRIDED), FREE);
    assert_eq!(write(&mut fast, [17]), Costs { copies: 16, erases: 5, full: 4, ..FREE });
}

#[test]
fn sequential_writes_cost_one_switch_for_each_block() {
    for kind in [FtlKind::Bast, FtlKind::Fast, FtlKind::Sast] {
        let switches = Costs { erases: 8, switch: 8, ..FREE };
        assert_eq!(write(&mut filled(&small(kind, 2)), 0..32), switches, "{kind:?}");
    }
}

#[test]
fn pages_that_arrive_together_share_a_rewrite() {
    let mut block = filled(&small(FtlKind::Block, 1));
    block.write(&whole_pages([1, 3, 4]), &[]).unwrap();
    assert_eq!(costs(block.as_ref()), Costs { copies: 2 + 3, erases: 2, ..FREE });
}

#[test]
fn a_sast_group_at_its_limit_merges_its_own_oldest_log() {
    // Blocks 0 and 1 share two logs. The third log is free, and stays so.
    let mut sast = filled(&small(FtlKind::Sast, 3));
    assert_eq!(write(&mut sast, [1, 5, 2, 6, 3, 3, 3, 3]), FREE);
    assert_eq!(write(&mut sast, [7]), Costs { copies: 8, erases: 3, full: 2, ..FREE });
}

#[test]
fn without_a_free_log_the_idlest_sast_group_gives_one_up() {
    // Group 0 opened its log first, but group 1, whose log is in order, has been idle longer.
    let mut sast = filled(&small(FtlKind::Sast, 2));
    assert_eq!(write(&mut sast, [1, 8, 5]), FREE);
    assert_eq!(write(&mut sast, [17]), Costs { copies: 3, erases: 1, partial: 1, ..FREE });
}

#[test]
fn trimmed_pages_are_not_copied_and_a_trimmed_block_is_freed() {
    let mut bast = filled(&small(FtlKind::Bast, 1));
    bast.trim(LogicalPage(2), 6).unwrap();
    assert_eq!(write(&mut bast, 4..8), Costs { erases: 1, ..FREE });
    assert_eq!(write(&mut bast, [1, 9]), Costs { copies: 2, erases: 3, full: 1, ..FREE });
}

#[test]
fn only_pages_with_contents_are_read_from_the_chip() {
    for kind in [FtlKind::Block, FtlKind::Bast, FtlKind::Fast, FtlKind::Sast] {
        let mut ftl = small(kind, 2).build();
        let part = [PageWrite { page: LogicalPage(1), start: 2, end: 5 }];
        ftl.write(&part, &[]).unwrap();
        assert_eq!(ftl.nand_counters().reads, 0);
        ftl.write(&part, &[]).unwrap();
        assert_eq!(ftl.nand_counters().reads, 1);
        ftl.read(LogicalPage(0), 32, &mut []).unwrap();
        assert_eq!((ftl.counters().reads, ftl.nand_counters().reads), (32, 2));
    }
}

#[test]
fn a_merge_is_announced_first_and_erases_last() {
    let mut bast = filled(&small(FtlKind::Bast, 1));
    write(&mut bast, [4, 5]);
    bast.observe(true);
    write(&mut bast, [9]);
    let events = bast.events().events();
    let in_order = matches!(
        events,
        [
            Event::Merge { kind: MergeKind::Partial, logical_block: 1 },
            Event::Copy { .. },
            Event::Copy { .. },
            Event::Erase(BlockId(1)),
            Event::Program(_)
        ]
    );
    assert!(in_order, "{events:?}");
}

/// Compares the costs after every write, on devices that start full and empty.
fn matches_model<M: Literal>(device: Device, model: impl Fn(Ledger, usize) -> M) {
    for (pages_per_block, pages) in [(1, 6), (2, 9), (4, 32), (5, 33), (70, 420)] {
        let mut device = device.clone();
        (device.chip.pages_per_block, device.spec.logical_pages) = (pages_per_block, pages);
        device.sweep(0..8, |seed| {
            let (log_blocks, is_full) = (2 + seed as u32 / 2, seed % 2 == 0);
            let device = device.clone().with_log_blocks(log_blocks);
            let mut ftl = if is_full { filled(&device) } else { device.build() };
            let ledger = Ledger::new(pages_per_block.into(), if is_full { pages } else { 0 });
            let mut model = model(ledger, log_blocks as usize);
            let mut workload = Workload::new(&device, seed);
            for step in 0..400 {
                let write = workload.write();
                ftl.write(&write, &[]).unwrap();
                model.write(&write.iter().map(|write| write.page.0).collect::<Vec<_>>());
                assert_eq!(costs(ftl.as_ref()), model.costs(), "step {step}: {write:?}");
            }
        });
    }
}

#[test]
fn block_matches_its_literal_model() {
    matches_model(small(FtlKind::Block, 2), |ledger, _| Block(ledger));
}

#[test]
fn bast_matches_its_literal_model() {
    matches_model(small(FtlKind::Bast, 2), Bast::new);
}

#[test]
fn fast_matches_its_literal_model() {
    for sequential in [true, false] {
        let device = small(FtlKind::Fast, 2).with(|device| device.spec.sequential_log = sequential);
        matches_model(device, |ledger, logs| Fast::new(ledger, logs, sequential));
    }
}

#[test]
fn sast_with_groups_of_one_block_and_one_log_is_bast() {
    let device = small(FtlKind::Sast, 2).with(|d| (d.spec.sast_group, d.spec.sast_logs) = (1, 1));
    matches_model(device, Bast::new);
}
