use flashlab::{Config, Device, DeviceError};

use super::{Exercise, FTLS, SIZE_BYTES, config, contents};

#[test]
fn every_ftl_and_policy_returns_the_bytes_that_were_written() {
    let known = Config::default();
    let policies = known.policies().filter(|policy| !policy.needs_future());
    let policies: Vec<_> = policies.map(|policy| policy.name()).chain(["none"]).collect();
    for (seed, policy) in policies.into_iter().enumerate() {
        for ftl in FTLS {
            let mut config = config(&[("ftl.kind", ftl), ("buffer.policy", policy)]);
            if seed % 2 == 1 {
                config.set("buffer.page_size", "2KiB").unwrap();
                config.set("device_buffer.pages", 24).unwrap();
            }
            let mut device = Device::in_memory(&config).unwrap();
            let mut exercise = Exercise::new(seed as u64);
            exercise.run(&mut device, 300);
            assert!(contents(&mut device) == exercise.expected, "{policy} on {ftl}");
            assert!(device.result().nand.erases > 0);
        }
    }
}

#[test]
fn a_new_device_reads_as_zeros_however_it_is_preconditioned() {
    for ftl in FTLS {
        for state in ["empty", "full", "steady"] {
            let config = config(&[("ftl.kind", ftl), ("replay.precondition", state)]);
            let mut device = Device::in_memory(&config).unwrap();
            assert_eq!(device.result().nand.programs, 0, "preconditioning is not counted");
            assert!(contents(&mut device) == [0; SIZE_BYTES], "{state} {ftl}");
        }
    }
}

#[test]
fn a_request_past_the_end_is_refused_and_not_counted() {
    let mut device = Device::in_memory(&config(&[])).unwrap();
    let last = SIZE_BYTES as u64 - 1;
    let refusals = [
        device.read(last, &mut [0; 2]),
        device.write(last, &[1; 2]),
        device.write_zeroes(u64::MAX, 2),
        device.trim(1, u64::MAX),
    ];
    assert!(refusals.iter().all(|refusal| matches!(refusal, Err(DeviceError::OutOfRange { .. }))));
    assert_eq!(device.status().requests, 0);
}

#[test]
fn what_cannot_hold_real_bytes_is_refused_by_its_key() {
    let unsuitable =
        [("ftl.kind", "none"), ("buffer.policy", "opt"), ("device_buffer.policy", "opt")];
    for (key, value) in unsuitable {
        let error = Device::in_memory(&config(&[(key, value)])).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(key), "{error}");
    }
}

#[test]
fn a_worn_out_device_still_reads_and_stays_worn_out() {
    for ftl in FTLS {
        let folder = tempfile::tempdir().unwrap();
        let image = folder.path().join("chip.img");
        let config = config(&[("ftl.kind", ftl), ("nand.endurance", "3")]);
        let mut device = Device::open(&image, &config).unwrap();
        let mut flushed = vec![0; SIZE_BYTES];
        let (refused, error) = (1..)
            .find_map(|step: usize| {
                let at = step * 37 * 512 % SIZE_BYTES;
                let data = [step as u8 | 1; 512];
                let outcome = device.write(at as u64, &data).and_then(|()| device.flush());
                outcome.map(|()| flushed[at..][..512].copy_from_slice(&data)).err().map(|e| (at, e))
            })
            .unwrap();
        assert!(matches!(error, DeviceError::WornOut), "{ftl}: {error}");
        for _opening in 0..2 {
            // A recovered FTL may learn that it has no room only when a write reaches it.
            let again = device.write(refused as u64, &[1]).and_then(|()| device.flush());
            assert!(matches!(again, Err(DeviceError::WornOut)), "{ftl}");
            assert!(matches!(device.write(0, &[1]), Err(DeviceError::WornOut)), "{ftl}");
            let mut found = contents(&mut device);
            found[refused..][..512].copy_from_slice(&flushed[refused..][..512]);
            assert!(found == flushed, "{ftl}");
            drop(device);
            device = Device::open(&image, &config).unwrap();
        }
    }
}
