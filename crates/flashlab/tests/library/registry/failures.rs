//! A member's own error reaches the caller as itself.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flashlab::extend::core::member::MemberError;
use flashlab::{Device, DeviceError, Error, Simulation, Sweep};

use super::{Blown, config};

/// Each chooses a member, and ends in the key of its fuse.
const MEMBERS: [&str; 6] = [
    "buffer.policy=queue buffer.queue.fuse",
    "buffer.policy=queue buffer.queue.at_eviction=true buffer.queue.fuse",
    "buffer.policy=none device_buffer.policy=queue device_buffer.queue.fuse",
    "ftl.placement=parity ftl.parity.fuse",
    "ftl.gc.victim=oldest ftl.oldest.fuse",
    "ftl.wear_levelling=idle ftl.idle.fuse",
];

#[track_caller]
fn assert_blown(error: MemberError) {
    assert_eq!(error.to_string(), "the fuse has blown");
    assert_eq!(error.into_inner().downcast_ref(), Some(&Blown));
}

#[test]
fn a_simulation_gives_it_from_building_and_from_running() {
    for (member, calls) in MEMBERS.into_iter().flat_map(|member| [(member, 0), (member, 5)]) {
        for verify in [false, true] {
            let simulation = Simulation::new(config(&format!("{member}={calls}"))).verify(verify);
            match simulation.run() {
                Err(Error::Member(error)) => assert_blown(error),
                other => panic!("{member}={calls}: {:?}", other.map(drop)),
            }
        }
    }
}

#[test]
fn a_long_run_ends_soon_after_it() {
    let requests = Arc::new(AtomicU64::new(0));
    let seen = Arc::clone(&requests);
    let settings =
        "buffer.policy=queue buffer.queue.fuse=5 workload.requests=1e6 nand.endurance=3000";
    let simulation = Simulation::new(config(settings))
        .on_progress(move |progress| _ = seen.fetch_max(progress.count, Ordering::Relaxed));
    let mut steps = 0;
    let outcomes = [
        simulation.run().map(drop),
        simulation.lifetime().map(drop),
        simulation.explain(0..10_000, |_| steps += 1),
    ];
    assert!(
        outcomes.iter().all(|outcome| matches!(outcome, Err(Error::Member(_)))),
        "{outcomes:?}"
    );
    assert!(requests.load(Ordering::Relaxed) < 100_000 && steps < 1000, "{requests:?} {steps}");
}

#[test]
fn a_sweep_keeps_its_message_or_stops_with_it() {
    let sweep = Sweep::new(config("buffer.queue.fuse=5")).vary("buffer.policy", "queue,lru");
    let points = sweep.run().unwrap().points;
    assert_eq!(points[0].result.as_ref().unwrap_err(), "the fuse has blown");
    assert!(points[1].result.is_ok());
    let Err(Error::Member(error)) = sweep.stop_at_member_error(true).run() else { panic!() };
    assert_blown(error);
}

#[test]
fn a_new_image_gives_it_and_is_not_left_behind() {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("chip.img");
    for settings in ["ftl.kind=copy ftl.copy.fuse=0", "ftl.placement=parity ftl.parity.fuse=5"] {
        let Err(DeviceError::Member(error)) = Device::open(&image, &config(settings)) else {
            panic!("{settings}")
        };
        assert_blown(error);
        assert!(!image.exists());
    }
}

#[test]
fn a_device_gives_it_and_then_halts() {
    for member in MEMBERS {
        let Err(DeviceError::Member(error)) = Device::in_memory(&config(&format!("{member}=0")))
        else {
            panic!("{member}")
        };
        assert_blown(error);

        let mut device =
            Device::in_memory(&config(&format!("{member}=5 replay.precondition=empty"))).unwrap();
        let written =
            (0..9000_u64).try_for_each(|n| device.write((n / 2 * 7 % 512) << 11, &[1; 2048]));
        let Err(DeviceError::Member(error)) = written else { panic!("{member}: {written:?}") };
        assert_blown(error);
        assert!(matches!(device.write(0, &[2]), Err(DeviceError::Halted { .. })));
    }
}
