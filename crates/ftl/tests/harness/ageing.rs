//! Wear levelling, and the end of a device's life.

use flashlab_core::Payload;
use flashlab_ftl::WearLevelling;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::devices::Device;
use crate::faults::check_worn_out;
use crate::rig::Rig;
use crate::workload::{Request, Workload, whole_pages};

const ENDURANCE: u32 = 400;

/// The share of the chip's endurance that is used when the first block wears out. The device gets
/// `opening` writes anywhere, and then all of them in its first fifth.
fn endurance_used(device: &Device, levelling: WearLevelling, opening: u64) -> f64 {
    let device = device.clone().with(|device| {
        (device.chip.endurance, device.chip.payload) = (ENDURANCE, Payload::Empty);
        (device.spec.wear_levelling, device.spec.over_provisioning) = (levelling, 0.25);
    });
    let mut ftl = device.build();
    ftl.fill(&mut |_, _| {}).unwrap();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for write in 0.. {
        let pages = device.spec.logical_pages / if write < opening { 1 } else { 5 };
        let result = ftl.write(&whole_pages([random.random_range(0..pages)]), &[]);
        if ftl.nand().unwrap().worn_out_blocks() > 0 {
            break;
        }
        result.unwrap();
    }
    let blocks = device.sized_chip().blocks;
    ftl.nand_counters().erases as f64 / f64::from(blocks * ENDURANCE)
}

#[test]
fn static_levelling_uses_the_endurance_of_blocks_with_cold_data() {
    for device in Device::of_every_kind(8, 8 * 80) {
        let used = |levelling| endurance_used(&device, levelling, 0);
        let (dynamic, levelled) = (used(WearLevelling::Dynamic), used(WearLevelling::Static));
        assert!(dynamic < 0.5 && levelled >= 0.95, "{}: {dynamic}, {levelled}", device.name());
    }
}

#[test]
fn static_levelling_also_moves_logs_that_are_never_merged() {
    // The hot blocks leave a log or two unused, so those that cold blocks took stay open for good.
    for device in Device::of_every_kind(8, 8 * 20).filter(Device::has_logs) {
        let used = endurance_used(&device.clone().with_log_blocks(16), WearLevelling::Static, 60);
        assert!(used >= 0.95, "{}: {used}", device.name());
    }
}

#[test]
fn a_device_that_wears_out_still_reads() {
    for device in Device::of_every_kind(4, 30) {
        let device = device.with_log_blocks(5).with_spare_blocks(3);
        device.sweep(0..12, |seed| {
            let mut device = device.clone();
            if seed % 2 == 0 {
                device = device.with_eager_levelling();
            }
            (device.chip.endurance, device.chip.seed) = (12, seed);
            device.chip.endurance_spread = [0.0, 0.1, 0.3][seed as usize % 3];
            let mut rig = Rig::full(&device);
            let end = rig.run(Workload::new(&device, seed).with_cold_data().take(10_000));
            check_worn_out(&mut rig, end);
        });
    }
}

#[test]
fn static_levelling_adds_no_merge() {
    for device in Device::of_every_kind(4, 36).filter(Device::has_logs) {
        let device = device.with_log_blocks(4);
        let run = |device: &Device| {
            let mut rig = Rig::full(device);
            let mut workload = Workload::new(device, 3).with_cold_data();
            rig.hurry((0..600).map(|_| Request::Write(workload.write()))).unwrap();
            let done = rig.ftl.counters();
            ([done.switch_merges, done.partial_merges, done.full_merges], done.wear_levelling_moves)
        };
        let (plain, levelled) = (run(&device), run(&device.clone().with_eager_levelling()));
        assert!(levelled.1 > 0);
        assert_eq!(plain.0, levelled.0, "{}", device.name());
    }
}
