use std::path::PathBuf;

use flashlab_core::{LogicalPage, Payload};
use tempfile::TempDir;

use super::*;
use crate::{Damage, Nand, Outcome, PageState, Tag};

fn spec() -> NandSpec {
    let payload = Payload::Bytes;
    NandSpec { page_bytes: 512, pages_per_block: 4, blocks: 8, payload, ..NandSpec::default() }
}

fn published(spec: &NandSpec) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("chip.img");
    Image::create(&path, spec, "seed = 1").unwrap().1.publish().unwrap();
    (folder, path)
}

fn chip(path: &Path, spec: &NandSpec) -> Nand {
    Nand::with_storage(spec, Box::new(Image::open(path).unwrap())).unwrap()
}

fn program(nand: &mut Nand, page: u32, byte: u8) {
    let data = vec![byte; nand.width()];
    let outcome = nand.program(PhysicalPage(page), Tag::new(LogicalPage(9), 0), &data);
    assert_eq!(outcome.unwrap(), Outcome::Done);
}

#[test]
fn pages_wear_and_bad_blocks_outlive_the_process() {
    let (_folder, path) = published(&spec());
    let mut nand = chip(&path, &spec());
    program(&mut nand, 4, 1);
    program(&mut nand, 5, 1);
    assert_eq!(nand.erase(BlockId(1)).unwrap(), Outcome::Done);
    program(&mut nand, 4, 0);
    program(&mut nand, 31, 2);
    nand.retire(BlockId(2)).unwrap();
    drop(nand);

    let mut nand = chip(&path, &spec());
    assert_eq!(nand.erase_counts(), [0, 1, 0, 0, 0, 0, 0, 0]);
    assert!(nand.is_bad(BlockId(2)) && nand.bad_blocks() == 1);
    assert_eq!(nand.inspect(PhysicalPage(5)).unwrap(), PageState::Erased);
    for (page, byte) in [(4, 0), (31, 2)] {
        let mut data = [7; 512];
        nand.read(PhysicalPage(page), &mut data).unwrap();
        assert_eq!(data, [byte; 512]);
    }
}

#[test]
fn the_sections_lie_where_the_manual_says() {
    let (_folder, path) = published(&spec());
    let mut nand = chip(&path, &spec());
    assert_eq!(nand.erase(BlockId(1)).unwrap(), Outcome::Done);
    program(&mut nand, 6, 0xab);
    drop(nand);
    let bytes = fs::read(&path).unwrap();
    assert_eq!(bytes.len(), 3 * 4096 + 32 * 512);
    assert_eq!(
        bytes[..36],
        *b"\x89flashlab image\n\x01\0\0\0\0\x02\0\0\x04\0\0\0\x08\0\0\0\x08\0\0\0"
    );
    assert_eq!(bytes[40..48], *b"seed = 1");
    assert_eq!((bytes[4096 + 16], bytes[2 * 4096 + 6 * 32]), (1, 9));
    assert_eq!(bytes[3 * 4096 + 6 * 512..][..512], [0xab; 512]);
}

#[test]
fn a_foreign_short_newer_or_damaged_file_is_refused_and_left_untouched() {
    let (_folder, path) = published(&spec());
    let good = fs::read(&path).unwrap();
    let with = |at: usize, byte: u8| [&good[..at], &[byte], &good[at + 1..]].concat();
    let cases = [
        (vec![], "not a flashlab image"),
        (b"a thesis, of which there is no other copy".to_vec(), "not a flashlab image"),
        (good[..20].to_vec(), "cut short"),
        (good[..44].to_vec(), "cut short"),
        (good[..good.len() - 1].to_vec(), "cut short"),
        (with(16, 2), "format version 2"),
        (with(16, 0), "damaged"),
        (with(28, 7), "damaged"),
        (with(31, 0xff), "damaged"),
        (with(41, 0xff), "damaged"),
    ];
    for (bytes, cause) in cases {
        fs::write(&path, &bytes).unwrap();
        let message = Image::open(&path).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert!(fs::read(&path).unwrap() == bytes);
    }
    fs::write(&path, with(4096 + 16, 3)).unwrap();
    let refusal = Nand::with_storage(&spec(), Box::new(Image::open(&path).unwrap())).unwrap_err();
    assert!(refusal.to_string().contains("record of block 1 is damaged"));
}

#[test]
fn an_image_is_locked_from_its_creation_until_it_is_dropped() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("chip.img");
    let (created, draft) = Image::create(&path, &spec(), "").unwrap();
    draft.publish().unwrap();
    assert!(matches!(Image::open(&path), Err(ImageError::InUse)));
    drop(created);
    let opened = Image::open(&path).unwrap();
    assert!(matches!(Image::open(&path), Err(ImageError::InUse)));
    assert!(opened.fits(&spec()) && !opened.fits(&NandSpec { blocks: 9, ..spec() }));
}

#[test]
fn a_draft_replaces_nothing_and_leaves_nothing() {
    let (folder, path) = published(&spec());
    fs::copy(&path, folder.path().join(".flashlab-killed.draft")).unwrap();
    let (_image, live) = Image::create(&folder.path().join("second.img"), &spec(), "").unwrap();
    assert!(Image::create(&path, &spec(), "other").unwrap().1.publish().is_err());
    assert_eq!(Image::open(&path).unwrap().config(), "seed = 1");
    assert!(!folder.path().join("second.img").exists());
    live.publish().unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[cfg(target_os = "linux")]
#[test]
fn pages_of_zeros_take_no_room() {
    use std::os::unix::fs::MetadataExt;
    let spec = NandSpec { page_bytes: 16 << 10, blocks: 256, ..spec() };
    let (_folder, path) = published(&spec);
    let mut nand = chip(&path, &spec);
    (0..1024).for_each(|page| program(&mut nand, page, 0));
    let file = fs::metadata(&path).unwrap();
    assert!(file.len() > 16 << 20 && file.blocks() * 512 < 1 << 20);
}

#[test]
fn after_one_failed_write_nothing_more_is_written_or_vouched_for() {
    let (_folder, path) = published(&spec());
    let before = fs::read(&path).unwrap();
    let mut image = Image::open_read_only(&path).unwrap();
    let record = BlockRecord { erases: 1, bad: false };
    assert!(image.write_record(BlockId(0), record).is_err());
    image.file = open_regular(&path, true).unwrap();
    assert!(image.write_record(BlockId(0), record).is_err());
    assert!(image.write_page(PhysicalPage(0), &[1; 512], &[1; SPARE_BYTES]).is_err());
    assert!(image.sync().is_err());
    assert!(fs::read(&path).unwrap() == before);
}

/// Where the spare areas, the contents and the ledger of `spec()` start.
const SPARES: usize = 2 * 4096;
const CONTENTS: usize = 3 * 4096;
const LEDGER: usize = 7 * 4096;

fn tamper(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

/// The damaged, lost and torn pages, once every page has been inspected.
fn damage_of(nand: &mut Nand) -> [u64; 3] {
    (0..nand.geometry().pages()).for_each(|page| _ = nand.inspect(PhysicalPage(page)).unwrap());
    let Damage { damaged_pages, lost_pages, torn_pages, .. } = nand.damage();
    assert_eq!(nand.corrupt_pages_found() as u64, damaged_pages + torn_pages);
    [damaged_pages, lost_pages, torn_pages]
}

#[test]
fn the_ledger_lies_where_the_manual_says_and_lists_only_synced_pages() {
    let (_folder, path) = published(&spec());
    let mut nand = chip(&path, &spec());
    assert_eq!(nand.erase(BlockId(1)).unwrap(), Outcome::Done);
    [4, 6].into_iter().for_each(|page| program(&mut nand, page, 1));
    nand.mark_worn_out().unwrap();
    program(&mut nand, 7, 1);
    drop(nand);
    let bytes = fs::read(&path).unwrap();
    assert_eq!(bytes.len(), LEDGER + 8 + 8 * 13);
    assert_eq!(bytes[LEDGER..][..8], *b"worn out");
    assert_eq!(bytes[LEDGER + 8 + 13 + 4..][..9], [1, 0, 0, 0, 0, 0, 0, 0, 0b0101]);
    assert!(chip(&path, &spec()).is_marked_worn_out());
    tamper(&path, |bytes| _ = bytes.pop());
    assert!(matches!(Image::open(&path), Err(ImageError::CutShort { .. })));
}

#[test]
fn damage_is_told_from_tearing_and_remembered_after_an_erase() {
    let (_folder, path) = published(&spec());
    let mut nand = chip(&path, &spec());
    [4, 5, 6, 8].into_iter().for_each(|page| program(&mut nand, page, 1));
    nand.sync().unwrap();
    program(&mut nand, 7, 1);
    drop(nand);
    tamper(&path, |bytes| {
        [5, 7].into_iter().for_each(|page| bytes[CONTENTS + page * 512] ^= 1);
        [4, 8].into_iter().for_each(|page| bytes[SPARES + page * 32..][..32].fill(0));
    });
    let mut nand = chip(&path, &spec());
    assert!(!nand.is_marked_worn_out() && !nand.can_program(PhysicalPage(8)));
    assert_eq!(damage_of(&mut nand), [3, 0, 1]);
    assert_eq!(nand.erase(BlockId(1)).unwrap(), Outcome::Done);
    assert_eq!(damage_of(&mut nand), [1, 2, 0]);
    drop(nand);
    assert_eq!(damage_of(&mut chip(&path, &spec())), [1, 2, 0]);
}

#[test]
fn an_image_of_the_first_release_gains_a_ledger_and_its_erases_raise_no_alarm() {
    let (_folder, path) = published(&spec());
    program(&mut chip(&path, &spec()), 4, 1);
    assert_eq!(fs::metadata(&path).unwrap().len(), LEDGER as u64);
    let mut nand = chip(&path, &spec());
    assert_eq!(damage_of(&mut nand), [0; 3]);
    nand.sync().unwrap();
    drop(nand);
    // That release erases a block in these two steps, and leaves the ledger alone.
    Image::open(&path).unwrap().erase_block(BlockId(1)).unwrap();
    assert_eq!(damage_of(&mut chip(&path, &spec())), [1, 0, 0]);
    let record = BlockRecord { erases: 1, bad: false };
    Image::open(&path).unwrap().write_record(BlockId(1), record).unwrap();
    assert_eq!(damage_of(&mut chip(&path, &spec())), [0; 3]);
}

#[test]
fn a_draft_and_a_published_image_store_the_same_bytes() {
    // A block is several bulk reads, of which some are holes.
    let spec = NandSpec { page_bytes: 128 << 10, pages_per_block: 6, blocks: 3, ..spec() };
    let [as_draft, as_published] = [true, false].map(|is_draft| {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("chip.img");
        let (image, draft) = Image::create(&path, &spec, "").unwrap();
        let draft = if is_draft { Some(draft) } else { draft.publish().map(|()| None).unwrap() };
        let mut nand = Nand::with_storage(&spec, Box::new(image)).unwrap();
        let tag = Tag::new(LogicalPage(9), 0);
        [0, 1, 6].into_iter().for_each(|page| program(&mut nand, page, 0));
        assert_eq!(nand.copy(PhysicalPage(6), PhysicalPage(7), tag).unwrap(), Outcome::Done);
        [2, 3].into_iter().for_each(|page| program(&mut nand, page, 5));
        assert_eq!(nand.copy(PhysicalPage(3), PhysicalPage(11), tag).unwrap(), Outcome::Done);
        program(&mut nand, 4, 0);
        assert_eq!(nand.erase(BlockId(0)).unwrap(), Outcome::Done);
        [2, 12, 13].into_iter().for_each(|page| program(&mut nand, page, 0));
        draft.into_iter().for_each(|draft| draft.publish().unwrap());
        let bytes = fs::read(&path).unwrap();
        assert_eq!(damage_of(&mut nand), [0; 3]);
        bytes
    });
    assert!(as_draft == as_published);
}

#[test]
fn a_zeroed_record_or_a_damaged_entry_is_noticed_and_invents_no_loss() {
    type Harm = fn(&mut Vec<u8>);
    let harms: [(Harm, u64); 3] = [
        (|_| {}, 0),
        (|bytes| bytes[4096..SPARES].fill(0), 1),
        (|bytes| bytes[LEDGER + 8 + 13 + 11] ^= 1, 1),
    ];
    for (harm, damaged_records) in harms {
        let (_folder, path) = published(&spec());
        let mut nand = chip(&path, &spec());
        assert_eq!(nand.erase(BlockId(1)).unwrap(), Outcome::Done);
        program(&mut nand, 4, 1);
        nand.sync().unwrap();
        drop(nand);
        tamper(&path, harm);
        let mut nand = chip(&path, &spec());
        assert_eq!(
            (damage_of(&mut nand), nand.damage().damaged_records),
            ([0; 3], damaged_records)
        );
        assert_eq!(nand.erase_counts()[1], 1);
    }
}

#[test]
fn a_spare_area_that_is_mended_is_still_older_than_later_writes() {
    let (_folder, path) = published(&spec());
    let mut nand = chip(&path, &spec());
    (0..3).for_each(|page| program(&mut nand, page, 1));
    nand.sync().unwrap();
    drop(nand);
    tamper(&path, |bytes| bytes[SPARES + 32..][..64].fill(0));
    let mut nand = chip(&path, &spec());
    program(&mut nand, 4, 2);
    assert!(matches!(nand.inspect(PhysicalPage(4)), Ok(PageState::Written { sequence: 4, .. })));
}

#[test]
fn a_block_is_not_programmed_before_its_erase_is_synced() {
    let (_folder, path) = published(&spec());
    let mut image = Image::open(&path).unwrap();
    image.erase_block(BlockId(1)).unwrap();
    for (page, erases_left) in [(3, 1), (8, 1), (7, 0)] {
        image.write_page(PhysicalPage(page), &[1; 512], &[1; SPARE_BYTES]).unwrap();
        assert_eq!(image.fresh_erases.len(), erases_left);
    }
}
