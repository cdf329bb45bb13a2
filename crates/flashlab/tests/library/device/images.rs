use std::fs;
use std::path::{Path, PathBuf};

use flashlab::{Config, Device};
use tempfile::TempDir;

use super::{Exercise, FTLS, SIZE_BYTES, config, contents};

fn place() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("chip.img");
    (folder, image)
}

fn reopen(image: &Path) -> Device {
    Device::open(image, &Config::default()).unwrap()
}

#[test]
fn data_and_wear_build_up_across_openings() {
    for ftl in FTLS {
        let (_folder, image) = place();
        drop(Device::open(&image, &config(&[("ftl.kind", ftl)])).unwrap());
        let (mut exercise, mut erases) = (Exercise { trims: false, ..Exercise::new(1) }, 0);
        for _ in 0..3 {
            let mut device = reopen(&image);
            assert!(contents(&mut device) == exercise.expected, "{ftl}");
            exercise.run(&mut device, 100);
            device.finish().unwrap();
            let (live, stored) = (device.result(), Device::stored_wear(&image).unwrap());
            assert_eq!(live.setting("ftl.kind").unwrap(), ftl);
            assert_eq!((stored.nand.erases, &stored.device), (0, &live.device));
            assert_eq!(stored.wear.unwrap().total, live.wear.unwrap().total);
            erases += live.nand.erases;
        }
        let blocks = Device::stored_wear(&image).unwrap().block_wear.unwrap();
        assert!(erases > 0 && u64::from(blocks.total.iter().sum::<u32>()) >= erases, "{ftl}");
    }
}

#[test]
fn a_flush_passes_both_buffers_whatever_the_config_says() {
    let (_folder, image) = place();
    let ignoring = [("buffer.on_flush", "ignore"), ("device_buffer.on_flush", "ignore")];
    let mut device = Device::open(&image, &config(&ignoring)).unwrap();
    assert_eq!(device.warnings().len(), 2);
    device.write(0, b"kept").unwrap();
    device.flush().unwrap();
    device.write(0, b"lost").unwrap();
    drop(device);
    assert_eq!(contents(&mut reopen(&image))[..4], *b"kept");
}

#[test]
fn flushed_zeroes_stay_zeroes() {
    for ftl in FTLS {
        let (_folder, image) = place();
        let mut device = Device::open(&image, &config(&[("ftl.kind", ftl)])).unwrap();
        device.write(0, &[7; 16 << 10]).and_then(|()| device.flush()).unwrap();
        device.write_zeroes(0, 16 << 10).and_then(|()| device.flush()).unwrap();
        drop(device);
        assert!(contents(&mut reopen(&image)) == [0; SIZE_BYTES], "{ftl}");
    }
}

#[test]
fn a_config_that_contradicts_the_image_is_refused_and_changes_nothing() {
    let (_folder, image) = place();
    drop(Device::open(&image, &config(&[])).unwrap());
    let before = fs::read(&image).unwrap();
    let contradictions = [
        ("seed", "2"),
        ("nand.page_size", "1KiB"),
        ("nand.endurance", "5"),
        ("ftl.kind", "fast"),
        ("ftl.capacity", "512KiB"),
    ];
    for (key, value) in contradictions {
        let error = Device::open(&image, &config(&[(key, value)])).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(key), "{error}");
    }
    let changes = [("buffer.policy", "fab"), ("ftl.gc.victim", "fifo"), ("nand.read", "1us")];
    let changed = Device::open(&image, &config(&changes)).unwrap().result();
    assert!(changes.iter().all(|(key, value)| changed.setting(key).unwrap() == value));
    assert!(fs::read(&image).unwrap() == before);
}

#[test]
fn a_device_that_cannot_be_built_leaves_no_file() {
    let (folder, image) = place();
    let dies_young = [("nand.endurance", "1"), ("replay.precondition", "steady")];
    assert!(Device::open(&image, &config(&dies_young)).unwrap_err().is_bad_input());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

/// The fixtures have 32 pages of 512 bytes. Write n, for n from 1 to 200, filled page 7n mod 32 with n.
#[test]
fn images_of_version_1_still_open() {
    let mut expected = vec![0; 32 * 512];
    (1..=200).for_each(|write| expected[write * 7 % 32 * 512..][..512].fill(write as u8));
    for (ftl, most_erases) in [("page", 8), ("fast", 20), ("ledger", 20)] {
        let (_folder, image) = place();
        fs::copy(format!("tests/fixtures/v1-{ftl}.img"), &image).unwrap();
        assert_eq!(Device::stored_wear(&image).unwrap().wear.unwrap().total.max, most_erases);
        assert!(contents(&mut reopen(&image)) == expected, "{ftl}");
    }
}

#[test]
fn a_page_that_was_damaged_between_sessions_earns_a_warning() {
    for ftl in FTLS {
        let (_folder, image) = place();
        let mut device = Device::open(&image, &config(&[("ftl.kind", ftl)])).unwrap();
        device.write(0, b"precious").and_then(|()| device.flush()).unwrap();
        drop(device);
        assert!(reopen(&image).warnings().is_empty(), "{ftl}");
        let mut bytes = fs::read(&image).unwrap();
        let place = bytes.windows(8).position(|word| word == b"precious").unwrap();
        bytes[place] ^= 1;
        fs::write(&image, bytes).unwrap();
        assert!(reopen(&image).warnings().concat().contains("1 page fails its checksum"), "{ftl}");
    }
}

#[test]
fn the_stored_wear_says_that_a_chip_is_read_only_once_it_is() {
    for ftl in FTLS {
        let folder = tempfile::tempdir().unwrap();
        let image = folder.path().join("chip.img");
        let ageing = [("ftl.kind", ftl), ("nand.endurance", "4"), ("nand.endurance_spread", "0.3")];
        let mut device = Device::open(&image, &config(&ageing)).unwrap();
        let mut ages = (0..).map(|step: usize| {
            let _ = device.write((step * 37 * 512 % SIZE_BYTES) as u64, &[1; 512]);
            let _ = device.flush();
            (device.result().nand.bad_blocks, device.refusal().is_some())
        });
        let warnings = || Device::stored_wear(&image).unwrap().warnings;
        assert_eq!(ages.find(|&(bad_blocks, _)| bad_blocks > 0).map(|age| age.1), Some(false));
        assert_eq!(warnings(), [""; 0], "{ftl}");
        ages.find(|&(_, is_read_only)| is_read_only);
        assert!(warnings().concat().contains("read-only"), "{ftl}");
    }
}

#[test]
fn zeroed_spare_areas_are_counted_at_each_opening() {
    for ftl in FTLS {
        let (_folder, image) = place();
        drop(Device::open(&image, &config(&[("ftl.kind", ftl)])).unwrap());
        let mut bytes = fs::read(&image).unwrap();
        let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
        let records = (40 + word(32)).next_multiple_of(4096);
        let spares = (records + 16 * word(28)).next_multiple_of(4096);
        bytes[spares..][..32 * 32].fill(0);
        fs::write(&image, bytes).unwrap();
        for _ in 0..2 {
            let mut device = reopen(&image);
            assert!(device.warnings().concat().contains("32 pages fail their checksums after"));
            device.finish().unwrap();
        }
    }
}

#[test]
fn a_stored_ledger_still_tells_of_damage() {
    let (_folder, image) = place();
    let mut bytes = fs::read("tests/fixtures/v1-ledger.img").unwrap();
    let last_write = bytes.windows(512).position(|page| page == [200; 512]).unwrap();
    bytes[last_write] = 0;
    fs::write(&image, bytes).unwrap();
    assert!(reopen(&image).warnings().concat().contains("1 page fails its checksum after"));
}
