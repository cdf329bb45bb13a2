//! Every combination of collection rule, streams and dies, on the smallest chip that it accepts.

use std::convert::identity;

use flashlab_core::StackError;
use flashlab_ftl::{FtlKind, GcVictim};

use crate::devices::Device;
use crate::faults::check_worn_out;
use crate::rig::Rig;
use crate::workload::Workload;

const RULES: [GcVictim; 5] =
    [GcVictim::Greedy, GcVictim::Fifo, GcVictim::CostBenefit, GcVictim::DChoices, GcVictim::Random];

/// Runs `case` with the device and the number of each combination.
fn sweep_options(mut case: impl FnMut(Device, u64)) {
    for kind in [FtlKind::Page, FtlKind::Dftl] {
        for (pages_per_block, pages) in [(1, 1), (1, 9), (4, 30)] {
            let base = Device::new(kind, pages_per_block, pages);
            base.sweep(0..5 * 4 * 2, |number| {
                let mut device = base.clone();
                device.spec.gc_victim = RULES[number as usize % 5];
                device.spec.separate_gc_writes = (number / 5) & 1 == 1;
                device.spec.separate_hot_writes = (number / 5) & 2 == 2;
                device.chip.channels = if number < 20 { 1 } else { 3 };
                (device.spec.seed, device.chip.seed) = (number, number);
                case(if number % 3 == 0 { device } else { device.with_eager_levelling() }, number);
            });
        }
    }
}

#[test]
fn every_read_returns_the_last_write() {
    sweep_options(|device, seed| {
        let mut rig = if seed % 2 == 0 { Rig::full(&device) } else { Rig::empty(&device) };
        rig.run(Workload::new(&device, seed).take(150)).unwrap();
        assert!(rig.ftl.counters().gc_runs > 0);
    });
}

#[test]
fn cut_after_cut_loses_no_flushed_write_and_leaves_the_device_writable() {
    sweep_options(|device, seed| {
        let (mut rig, mut workload) = (Rig::full(&device), Workload::new(&device, seed));
        for round in 0..40 {
            rig.nand().cut_power(1 + (seed + round * round) % [7, 61][seed as usize % 2]);
            let end = rig.hurry(&mut workload);
            assert!(matches!(end, Err(StackError::PowerCut)), "{end:?}");
            rig = rig.restart(identity, []);
        }
        rig.run(workload.take(20)).unwrap();
    });
}

#[test]
fn failures_and_wear_end_read_only_with_all_data() {
    sweep_options(|device, seed| {
        let mut device = device.with_spare_blocks(6);
        (device.chip.program_failures, device.chip.erase_failures) = (0.01, 0.02);
        (device.chip.endurance, device.chip.endurance_spread) = (12, 0.3);
        let mut rig = Rig::full(&device);
        let end = rig.run(Workload::new(&device, seed).take(10_000));
        check_worn_out(&mut rig, end);
        rig.restart(identity, []);
    });
}
