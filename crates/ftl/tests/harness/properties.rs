//! What holds for every FTL on a healthy chip.

use flashlab_core::{Event, LogicalPage, MergeKind, Payload, StackError};
use flashlab_ftl::{FtlKind, WearLevelling};

use crate::devices::Device;
use crate::rig::Rig;
use crate::workload::{Request, Workload, whole_pages};

/// Pages in a block, and capacities: tiny, not whole blocks, and blocks that straddle words.
const SIZES: [(u32, u64); 7] = [(1, 1), (1, 5), (4, 1), (4, 4), (4, 24), (3, 20), (24, 100)];

#[test]
fn every_read_returns_the_last_write() {
    let levelling = [WearLevelling::None, WearLevelling::Dynamic, WearLevelling::Static];
    for device in SIZES.into_iter().flat_map(|(block, pages)| Device::all(block, pages)) {
        device.sweep(0..12, |seed| {
            let device = device.clone().with_eager_levelling().with(|device| {
                device.spec.wear_levelling = levelling[seed as usize % 3];
                device.spec.log_blocks = [None, Some(2), Some(3), Some(5)][seed as usize / 3];
                device.chip.dies_per_channel = 1 + u32::from(seed % 5 == 4);
            });
            let mut rig = if seed % 2 == 0 { Rig::full(&device) } else { Rig::empty(&device) };
            rig.run(Workload::new(&device, seed).take(200)).unwrap();
        });
    }
}

#[test]
fn neither_the_payload_nor_an_observer_changes_a_count() {
    for device in Device::all(8, 60) {
        let device = device.with_log_blocks(3).with_eager_levelling();
        let counts = |payload, observed| {
            let mut ftl = device.clone().with(|device| device.chip.payload = payload).build();
            ftl.observe(observed);
            ftl.fill(&mut |_, _| {}).unwrap();
            for request in Workload::new(&device, 1).with_cold_data().take(1000) {
                match request {
                    Request::Write(pages) => ftl.write(&pages, &[1; 256]).unwrap(),
                    Request::Trim(pages) => ftl.trim(LogicalPage(pages.start), 1).unwrap(),
                    Request::Pause => ftl.idle().unwrap(),
                    Request::Flush => ftl.flush().unwrap(),
                    Request::Read(pages) => {
                        let count = (pages.end - pages.start) as u32;
                        ftl.read(
                            LogicalPage(pages.start),
                            count,
                            &mut vec![0; count as usize * ftl.shape().width()],
                        )
                        .unwrap()
                    }
                }
            }
            (ftl.counters(), ftl.nand_counters(), ftl.nand().unwrap().erase_counts().to_vec())
        };
        let plain = counts(Payload::Empty, false);
        assert_eq!(plain, counts(Payload::Empty, true), "{}", device.name());
        assert_eq!(plain, counts(Payload::Bytes, false), "{}", device.name());
    }
}

#[test]
fn events_add_up_to_the_counters() {
    for device in Device::of_every_kind(4, 24) {
        let device = device.with_log_blocks(3).with_eager_levelling();
        let mut rig = Rig::empty(&device);
        rig.ftl.observe(true);
        rig.run(Workload::new(&device, 2).take(500)).unwrap();
        let (ftl, nand) = (rig.ftl.counters(), rig.ftl.nand_counters());
        let events = rig.ftl.events().events();
        let count = |wanted: &dyn Fn(&Event) -> bool| events.iter().filter(|e| wanted(e)).count();
        let merges = |of| count(&|event| matches!(event, Event::Merge { kind, .. } if *kind == of));
        let seen_and_counted = [
            (merges(MergeKind::Switch), ftl.switch_merges),
            (merges(MergeKind::Partial), ftl.partial_merges),
            (merges(MergeKind::Full), ftl.full_merges),
            (count(&|event| matches!(event, Event::Collection { .. })), ftl.gc_runs),
            (count(&|event| matches!(event, Event::WearMove { .. })), ftl.wear_levelling_moves),
            (count(&|event| matches!(event, Event::Copy { .. })), ftl.copies),
            (count(&|event| matches!(event, Event::Erase(_))), nand.erases),
        ];
        for (index, (seen, counted)) in seen_and_counted.into_iter().enumerate() {
            assert_eq!(seen as u64, counted, "count {index} of {}", device.name());
        }
    }
}

#[test]
fn a_request_past_the_end_is_refused_whole() {
    for device in Device::all(4, 10) {
        let mut rig = Rig::full(&device);
        let refused = |result| matches!(result, Err(StackError::OutOfRange(LogicalPage(10))));
        assert!(refused(rig.ftl.write(&whole_pages([9, 10]), &[7; 32])));
        assert!(refused(rig.ftl.read(LogicalPage(9), 2, &mut [0; 32])));
        assert!(refused(rig.ftl.trim(LogicalPage(9), u64::MAX)));
        rig.check();
    }
}

#[test]
fn short_cuts_change_no_event() {
    for device in SIZES.into_iter().flat_map(|(block, pages)| Device::all(block, pages)) {
        let [with, without] = [true, false].map(|short_cuts| {
            let mut device = device.clone().with_log_blocks(3).with_eager_levelling();
            (device.chip.payload, device.chip.short_cuts) = (Payload::Empty, short_cuts);
            let mut ftl = device.build();
            ftl.observe(true);
            ftl.fill(&mut |_, _| {}).unwrap();
            for request in Workload::new(&device, 3).take(500) {
                match request {
                    Request::Write(pages) => ftl.write(&pages, &[]),
                    Request::Read(pages) => ftl.read(LogicalPage(pages.start), 1, &mut []),
                    Request::Trim(pages) => ftl.trim(LogicalPage(pages.start), 1),
                    Request::Pause => ftl.idle(),
                    Request::Flush => ftl.check_invariants().map_err(Into::into),
                }
                .unwrap();
            }
            (ftl.counters(), ftl.events().events().to_vec())
        });
        assert!(with == without, "{}", device.name());
    }
}

#[test]
fn dealing_copies_to_the_dies_changes_no_event_even_if_programs_fail() {
    for kind in [FtlKind::Page, FtlKind::Dftl] {
        let [with, without] = [true, false].map(|short_cuts| {
            let mut device = Device::new(kind, 16, 1024).with_flag("gc.paced");
            (device.chip.payload, device.chip.short_cuts) = (Payload::Empty, short_cuts);
            (device.chip.channels, device.chip.program_failures) = (4, 0.001);
            let device = device.with_spare_blocks(12);
            let mut ftl = device.build();
            ftl.observe(true);
            ftl.fill(&mut |_, _| {}).unwrap();
            let stop = Workload::new(&device, 3).find_map(|request| match request {
                Request::Write(pages) => ftl.write(&pages, &[]).err(),
                _ => None,
            });
            assert!(matches!(stop, Some(StackError::WornOut)), "{stop:?}");
            assert!(ftl.counters().copies > 2000, "{:?}", ftl.counters());
            ftl.check_invariants().unwrap();
            (ftl.counters(), ftl.events().events().to_vec())
        });
        assert!(with == without, "{kind:?}");
    }
}
