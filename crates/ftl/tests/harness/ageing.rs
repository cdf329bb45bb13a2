//! Wear levelling, and the end of a device's life.

use flashlab_core::Payload;
use flashlab_ftl::{FtlKind, WearLevelling};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::devices::Device;
use crate::faults::check_worn_out;
use crate::rig::Rig;
use crate::workload::{Request, Workload, whole_pages};

const ENDURANCE: u32 = 400;

/// Writes the pages that `pick` gives, from the write's number and a uniform draw below 1, as shares
/// of the capacity. Returns the writes until a block wears out, and the share of the endurance used.
fn first_death(
    device: &Device,
    levelling: WearLevelling,
    endurance: u32,
    pick: impl Fn(u64, f64) -> f64,
) -> (u64, f64) {
    let device = device.clone().with(|device| {
        (device.chip.endurance, device.chip.payload) = (endurance, Payload::Empty);
        (device.spec.wear_levelling, device.spec.over_provisioning) = (levelling, 0.25);
    });
    let mut ftl = device.build();
    ftl.fill(&mut |_, _| {}).unwrap();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut writes = 0;
    loop {
        let page = pick(writes, random.random()) * device.spec.logical_pages as f64;
        let result = ftl.write(&whole_pages([page as u64]), &[]);
        if ftl.nand().unwrap().worn_out_blocks() > 0 {
            break;
        }
        result.unwrap();
        writes += 1;
    }
    let blocks = device.sized_chip().blocks;
    (writes, ftl.nand_counters().erases as f64 / f64::from(blocks * endurance))
}

/// The device gets `opening` writes anywhere, and then all of them in its first fifth.
fn endurance_used(device: &Device, levelling: WearLevelling, opening: u64) -> f64 {
    let pick = |write, draw| if write < opening { draw } else { draw / 5.0 };
    first_death(device, levelling, ENDURANCE, pick).1
}

#[test]
fn static_levelling_lasts_about_as_long_as_dynamic_or_longer() {
    let place = |pattern, draw: f64| match pattern {
        "zipf-like" => draw * draw * draw * draw,
        "hot-cold" if draw < 0.8 => draw / 4.0,
        "hot-cold" => 0.2 + (draw - 0.8) * 4.0,
        _ => draw,
    };
    for device in Device::of_every_kind(16, 16 * 64) {
        // Translation blocks wear in bursts, so DFTL's first death scatters by a tenth either way.
        let least = if device.spec.kind == FtlKind::Dftl { 0.9 } else { 0.97 };
        let mut ratios = Vec::new();
        for pattern in ["uniform", "zipf-like", "hot-cold"] {
            for endurance in [100, 300, 1000] {
                let writes = |levelling| {
                    first_death(&device, levelling, endurance, |_, draw| place(pattern, draw)).0
                        as f64
                };
                let ratio = writes(WearLevelling::Static) / writes(WearLevelling::Dynamic);
                assert!(ratio >= least, "{} {pattern} {endurance}: {ratio}", device.name());
                ratios.push(ratio);
            }
        }
        assert!(ratios.iter().sum::<f64>() >= 0.98 * 9.0, "{}: {ratios:?}", device.name());
    }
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
