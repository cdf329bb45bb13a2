use flashlab_core::Payload;
use flashlab_nand::NandSpec;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::{FtlKind, FtlSpec, WearLevelling, build};

const PAGE_BYTES: u32 = 1024;
const LINE: u64 = 4;
/// The last line is short.
const DISK_PAGES: u64 = 40 * LINE - 1;

fn specs(blocks: u64, ways: u32, endurance: u32) -> (FtlSpec, NandSpec) {
    let bytes = blocks * LINE * u64::from(PAGE_BYTES);
    let flash_cache = CacheSpec { bytes, ways, ..CacheSpec::default() };
    let (kind, logical_pages) = (FtlKind::FlashCache, DISK_PAGES);
    let (page_bytes, pages_per_block) = (PAGE_BYTES, LINE as u32);
    (
        FtlSpec { kind, logical_pages, flash_cache, ..FtlSpec::default() },
        NandSpec { page_bytes, pages_per_block, endurance, ..NandSpec::default() },
    )
}

fn cache((spec, mut chip): (FtlSpec, NandSpec)) -> Box<dyn Ftl> {
    chip.blocks = crate::plan(&spec, &chip).unwrap().physical_blocks;
    let mut cache = build(&spec, Nand::new(&chip).unwrap()).unwrap();
    cache.fill(&mut |_, data| data.fill(0)).unwrap();
    cache
}

fn hits(cache: &mut dyn Ftl, page: u64) -> bool {
    let before = cache.counters().cache_hits;
    cache.read(LogicalPage(page), 1, &mut []).unwrap();
    cache.counters().cache_hits > before
}

fn write(cache: &mut dyn Ftl, page: u64) -> Result<(), StackError> {
    cache.write(&[PageWrite::whole(LogicalPage(page), PAGE_BYTES)], &[])
}

fn refill(cache: &mut dyn Ftl, page: u64, times: u32) {
    for _ in 0..times {
        write(cache, page).unwrap();
        assert!(!hits(cache, page));
    }
}

fn operations(cache: &dyn Ftl) -> [u64; 3] {
    let nand = cache.nand_counters();
    [nand.reads, nand.programs, nand.erases]
}

#[test]
fn a_miss_fills_a_line_in_place_of_the_least_recently_used_of_its_set() {
    let cache = &mut *cache(specs(4, 2, 1000));
    assert_eq!(operations(cache), [0, 0, 0]);
    // Even lines share one set of two blocks.
    let found = [0, 2, 1, 0, 4, 0, 1, 2].map(|line| hits(cache, line * LINE + 1));
    assert_eq!(found, [false, false, false, true, false, true, true, false]);
    assert_eq!(operations(cache), [3, 5 * LINE, 2]);
    assert_eq!((cache.counters().disk_reads, cache.counters().disk_bytes), (5, 5 * 4096));
}

#[test]
fn a_write_makes_only_its_page_stale_and_reading_that_refills_the_line() {
    let cache = &mut *cache(specs(4, 2, 1000));
    hits(cache, 0);
    write(cache, 1).unwrap();
    assert_eq!(operations(cache), [0, LINE, 0]);
    assert_eq!([2, 1, 1].map(|page| hits(cache, page)), [true, false, true]);
    assert_eq!(operations(cache), [2, 2 * LINE, 1]);
}

#[test]
fn the_pages_of_one_read_miss_together() {
    let cache = &mut *cache(specs(4, 2, 1000));
    hits(cache, 0);
    cache.read(LogicalPage(2), 5, &mut []).unwrap();
    let counters = cache.counters();
    assert_eq!([counters.reads, counters.cache_hits, counters.disk_reads], [6, 2, 2]);
}

#[test]
fn consecutive_bytes_are_one_disk_write() {
    let cache = &mut *cache(specs(4, 2, 1000));
    let parts = [(0, 512, 1024), (1, 0, 1024), (2, 0, 512), (3, 0, 1024), (9, 0, 1024)];
    let writes = parts.map(|(page, start, end)| PageWrite { page: LogicalPage(page), start, end });
    cache.write(&writes, &[]).unwrap();
    assert_eq!((cache.counters().disk_writes, cache.counters().disk_bytes), (3, 4096));
}

#[test]
fn a_block_that_is_worn_past_the_threshold_is_spared() {
    let cache = &mut *cache(specs(4, 4, 500));
    refill(cache, 0, 13);
    assert_eq!(cache.nand().unwrap().erase_counts(), [11, 0, 0, 0]);
    refill(cache, 0, 1000);
    let erases = cache.nand().unwrap().erase_counts();
    assert!(erases.iter().max().unwrap() - erases.iter().min().unwrap() <= 11, "{erases:?}");
}

#[test]
fn a_worn_set_swaps_with_a_cold_one_and_both_keep_their_lines() {
    let cache = &mut *cache(specs(2, 1, 500));
    hits(cache, LINE);
    write(cache, LINE + 3).unwrap();
    refill(cache, 0, 11);
    assert_eq!(cache.counters().set_swaps, 0);
    refill(cache, 0, 1);
    let counters = cache.counters();
    assert_eq!([counters.set_swaps, counters.wear_levelling_moves, counters.copies], [1, 2, 7]);
    assert_eq!(cache.nand().unwrap().erase_counts(), [12, 1]);
    assert_eq!([0, LINE, LINE + 3].map(|page| hits(cache, page)), [true, true, false]);
    assert_eq!(cache.counters().set_swaps, 1, "the cold set must not swap back");
}

#[test]
fn levelling_lets_one_hot_line_use_up_the_whole_chip() {
    let erases_until_worn_out = |wear_levelling| {
        let (spec, chip) = specs(16, 4, 500);
        let cache = &mut *cache((FtlSpec { wear_levelling, ..spec }, chip));
        while write(cache, 0).is_ok() {
            hits(cache, 0);
        }
        assert!(cache.is_read_only() && !hits(cache, 0));
        cache.nand_counters().erases
    };
    assert_eq!(erases_until_worn_out(WearLevelling::None), 4 * 500);
    assert!(erases_until_worn_out(WearLevelling::Dynamic) > 16 * 450);
}

#[test]
fn impossible_sizes_name_their_key() {
    for (bytes, bad_blocks) in [(5000, 0.0), (1 << 60, 0.0), (4096, 0.9)] {
        let (mut spec, chip) = specs(1, 1, 1);
        spec.flash_cache.bytes = bytes;
        let error = crate::plan(&spec, &NandSpec { bad_blocks, ..chip }).unwrap_err();
        assert!(error.to_string().contains("ftl.flash-cache.size"), "{error}");
    }
}

/// Plays random requests against a plain array of bytes.
fn agrees_with_an_array(cache: &mut dyn Ftl, random: &mut Xoshiro256PlusPlus) {
    let width = PAGE_BYTES as usize;
    let mut model = vec![0; DISK_PAGES as usize * width];
    for step in 0..600 {
        let first = random.random_range(0..if step % 3 == 0 { DISK_PAGES } else { 2 * LINE });
        let count = random.random_range(1..20).min(DISK_PAGES - first);
        let (page, bytes) = (LogicalPage(first), &mut model[first as usize * width..]);
        let bytes = &mut bytes[..count as usize * width];
        match random.random_range(0..10) {
            0 => cache.trim(page, count).map(|()| bytes.fill(0)).unwrap(),
            1..5 => {
                let start = random.random_range(0..PAGE_BYTES);
                let write = PageWrite { page, start, end: random.random_range(start..=PAGE_BYTES) };
                match cache.write(&[write], &vec![step as u8; width]) {
                    Ok(()) => bytes[start as usize..write.end as usize].fill(step as u8),
                    Err(error) => assert!(cache.is_read_only(), "{error}"),
                }
            }
            _ => {
                let mut found = vec![1; bytes.len()];
                cache.read(page, count as u32, &mut found).unwrap();
                assert!(found == bytes, "step {step}");
            }
        }
        cache.check_invariants().unwrap();
    }
}

#[test]
fn reads_are_right_through_swaps_failures_and_wear_out() {
    let (mut swaps, mut worn_out) = (0, 0);
    for seed in 0..60 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (spec, mut chip) = specs(random.random_range(2..20), random.random_range(1..6), 150);
        (chip.seed, chip.payload, chip.endurance_spread) = (seed, Payload::Bytes, 0.2);
        if seed % 2 == 0 {
            (chip.bad_blocks, chip.program_failures, chip.erase_failures) = (0.1, 0.001, 0.003);
        }
        let cache = &mut *cache((spec, chip));
        agrees_with_an_array(cache, random);
        swaps += cache.counters().set_swaps;
        worn_out += u32::from(cache.is_read_only());
    }
    assert!(swaps > 100 && (1..60).contains(&worn_out), "{swaps} swaps, {worn_out} worn out");
}

#[test]
fn a_bare_disk_reads_what_was_written() {
    let disk =
        &mut *bare_disk(Shape::new(PAGE_BYTES, 4, Some(DISK_PAGES), Payload::Bytes)).unwrap();
    agrees_with_an_array(disk, &mut Xoshiro256PlusPlus::seed_from_u64(1));
    assert_eq!(disk.counters().cache_hits, 0);
}
