use std::fs::File;
use std::io::{self, Write};

use flashlab::{Config, Device, DeviceError, RunResult, Simulation};

use super::{Exercise, FTLS, config};

#[test]
fn a_recording_replays_to_the_same_counts() {
    let variants: [&[(&str, &str)]; 3] = [
        &[("buffer.policy", "none"), ("replay.precondition", "empty")],
        &[("buffer.policy", "bplru"), ("buffer.on_flush", "ignore"), ("replay.warmup", "9")],
        &[
            ("buffer.page_size", "2KiB"),
            ("device_buffer.pages", "9"),
            ("replay.precondition", "steady"),
        ],
    ];
    let folder = tempfile::tempdir().unwrap();
    let trace = folder.path().join("requests.fio");
    for (ftl, keys) in FTLS.into_iter().flat_map(|ftl| variants.map(|keys| (ftl, keys))) {
        let mut device =
            Device::in_memory(&config(&[keys, &[("ftl.kind", ftl)]].concat())).unwrap();
        device.record(File::create(&trace).unwrap()).unwrap();
        Exercise::new(5).run(&mut device, 1000);
        device.finish().unwrap();

        let mut live = device.result();
        live.block_wear = None;
        let mut replayed =
            Simulation::new(Config::from_result(&live).unwrap()).trace(&trace).run().unwrap();
        assert!(live.nand.erases > 0 && live.trace.trims > 0 && live.trace.flushes > 0);
        let RunResult { traces, warnings, trace, .. } = live.clone();
        (replayed.traces, replayed.warnings, replayed.trace.format) =
            (traces, warnings, trace.format);
        assert_eq!(replayed, live, "{ftl} with {keys:?}");
    }
}

#[test]
fn a_recording_that_fails_is_reported_and_stops_no_request() {
    struct Full;

    impl Write for Full {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::ErrorKind::StorageFull.into())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let mut device = Device::in_memory(&config(&[])).unwrap();
    device.record(io::BufWriter::new(Full)).unwrap();
    Exercise::new(1).run(&mut device, 10_000);
    assert!(matches!(device.finish(), Err(DeviceError::Recording(_))));
}
