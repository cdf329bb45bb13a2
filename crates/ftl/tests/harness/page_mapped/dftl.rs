//! What DFTL pays for keeping its map in flash.

use flashlab_core::LogicalPage;
use flashlab_ftl::{FtlKind, FtlSpec, GcVictim};

use super::{Drive, assert_near, chip, spec, uniform};

/// On the default chip, a translation page maps 512 pages.
fn dftl(pages: u64, cached_entries: u64) -> FtlSpec {
    FtlSpec { kind: FtlKind::Dftl, dftl_cache_bytes: 8 * cached_entries, ..spec(pages, 0.25) }
}

fn read(page: u64) -> impl FnOnce(&mut Drive) {
    move |drive| drive.0.read(LogicalPage(page), 1, &mut []).unwrap()
}

#[test]
fn a_miss_reads_the_map_and_a_dirty_eviction_rewrites_it_once_for_its_neighbours_too() {
    let mut drive = Drive::full(&dftl(4096, 2), &chip(64));
    assert_eq!(drive.0.counters().metadata_writes, 8);
    assert_eq!(drive.cost(read(0)), [2, 0, 0]);
    assert_eq!(drive.cost(read(0)), [1, 0, 0]);
    assert_eq!(drive.cost(|drive| drive.write([0, 1])), [1, 2, 0]);
    assert_eq!(drive.cost(read(1000)), [3, 1, 0]);
    assert_eq!(drive.cost(read(2000)), [2, 0, 0]);
    assert_eq!(drive.0.counters().metadata_writes, 9);
}

#[test]
fn the_least_recently_used_entry_leaves() {
    let mut drive = Drive::full(&dftl(4096, 2), &chip(64));
    let reads = [0, 1, 0, 2, 0, 1].map(|page| drive.cost(read(page))[0]);
    assert_eq!(reads, [2, 2, 1, 2, 1, 2]);
}

#[test]
fn a_trim_rewrites_each_translation_page_that_it_changes_once() {
    let mut drive = Drive::full(&dftl(4096, 2), &chip(64));
    let trim = |drive: &mut Drive| drive.0.trim(LogicalPage(500), 600).unwrap();
    assert_eq!(drive.cost(trim), [3, 3, 0]);
    assert_eq!(drive.cost(trim), [0, 0, 0]);
}

#[test]
fn with_the_whole_table_cached_dftl_approaches_the_page_ftl() {
    const PAGES: u64 = 1 << 16;
    let measure = |spec| {
        let mut drive = Drive::full(&spec, &chip(64));
        // Until the cache is warm, collections still move pages that it lacks.
        drive.0.read(LogicalPage(0), PAGES as u32, &mut []).unwrap();
        drive.amplification(3, uniform(PAGES))
    };
    let [small, half, whole] = [64, 2, 1].map(|part| measure(dftl(PAGES, PAGES / part)));
    assert!(small > half && half > whole, "{small} {half} {whole}");
    assert_near(whole, measure(spec(PAGES, 0.25)), 0.02);
}

#[test]
fn map_updates_do_not_swamp_a_rule_that_collects_full_blocks() {
    for gc_victim in [GcVictim::Fifo, GcVictim::Random] {
        let spec = FtlSpec { gc_victim, ..dftl(1 << 14, 16) };
        let measured = Drive::full(&spec, &chip(16)).amplification(1, uniform(1 << 14));
        assert!(measured < 30.0, "{gc_victim:?}: {measured}");
    }
}
