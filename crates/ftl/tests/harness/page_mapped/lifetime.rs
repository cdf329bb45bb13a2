//! Wear levelling, and how a device ages and ends.

use flashlab_core::{BlockId, LogicalPage, StackError};
use flashlab_ftl::{FtlKind, FtlSpec, WearLevelling};
use flashlab_nand::NandSpec;

use super::{Drive, assert_near, chip, spec, uniform};

/// 160 blocks of 16 pages, of which 32 are spare.
const PAGES: u64 = 2048;

struct Life {
    endurance_used: f64,
    amplification: f64,
    moves: u64,
}

/// Rewrites a fifth of the device until a block wears out.
fn first_death(kind: FtlKind, wear_levelling: WearLevelling, channels: u32) -> Life {
    let spec = FtlSpec { kind, wear_levelling, ..spec(PAGES, 0.25) };
    let mut drive = Drive::full(&spec, &NandSpec { endurance: 1000, channels, ..chip(16) });
    let mut pages = uniform(PAGES / 5);
    while drive.nand().worn_out_blocks() == 0 {
        drive.write(pages.next());
    }
    let (ftl, nand) = (drive.0.counters(), drive.0.nand_counters());
    Life {
        endurance_used: nand.erases as f64 / 160_000.0,
        amplification: nand.programs as f64 / ftl.writes as f64,
        moves: ftl.wear_levelling_moves,
    }
}

#[test]
fn static_levelling_uses_the_endurance_under_cold_data_at_almost_no_cost() {
    let dynamic = first_death(FtlKind::Page, WearLevelling::Dynamic, 1);
    // Only the spare blocks and those of the hot fifth ever cycle.
    assert_near(dynamic.endurance_used, (0.25 + 0.2) / 1.25, 0.03);
    assert_eq!(dynamic.moves, 0);
    let levelled = first_death(FtlKind::Page, WearLevelling::Static, 1);
    assert!(levelled.endurance_used >= 0.98, "{}", levelled.endurance_used);
    assert_near(levelled.amplification, dynamic.amplification, 0.05);
}

#[test]
fn static_levelling_reaches_the_open_blocks_of_an_idle_stream() {
    // The hot entries fit in DFTL's cache, so its four open translation blocks never fill.
    let levelled = first_death(FtlKind::Dftl, WearLevelling::Static, 4);
    assert!(levelled.endurance_used >= 0.98, "{}", levelled.endurance_used);
}

#[test]
fn without_levelling_the_block_freed_last_is_reused() {
    let blocks_worn = |wear_levelling| {
        let spec = FtlSpec { kind: FtlKind::Block, wear_levelling, ..spec(32, 1.0) };
        let mut drive = Drive::full(&spec, &chip(4));
        drive.write([0; 90]);
        drive.nand().erase_counts().iter().copied().filter(|&erases| erases > 0).collect::<Vec<_>>()
    };
    assert_eq!(blocks_worn(WearLevelling::None), [45; 2]);
    assert_eq!(blocks_worn(WearLevelling::Dynamic), [10; 9]);
}

#[test]
fn spare_blocks_absorb_losses_and_then_the_device_turns_read_only() {
    let causes = [
        NandSpec { endurance: 200, endurance_spread: 0.2, ..chip(16) },
        NandSpec { program_failures: 0.001, ..chip(16) },
        NandSpec { erase_failures: 0.01, ..chip(16) },
    ];
    for chip in (0..5).flat_map(|seed| causes.clone().map(|chip| NandSpec { seed, ..chip })) {
        let mut drive = Drive::full(&spec(PAGES, 0.25), &chip);
        let end = uniform(PAGES).find_map(|page| drive.try_write(page).err());
        assert!(matches!(end, Some(StackError::WornOut)) && drive.0.is_read_only());
        // Three spare blocks are the reserve and the open block; the last few may go at once.
        let nand = drive.nand();
        let lost = (0..160).map(BlockId).filter(|&b| nand.is_bad(b) || nand.has_failed(b)).count();
        assert!((25..=30).contains(&lost), "{lost} blocks lost under {chip:?}");
        let erases: u64 = nand.erase_counts().iter().copied().map(u64::from).sum();
        assert_eq!(erases, nand.counters().erases);
        assert!(drive.try_write(0).is_err());
        let read_all = |drive: &mut Drive| drive.0.read(LogicalPage(0), 2048, &mut []).unwrap();
        assert_eq!(drive.cost(read_all), [PAGES, 0, 0]);
    }
}

#[test]
fn a_chip_that_cannot_program_or_cannot_erase_ends_without_looping() {
    for (program_failures, erase_failures) in [(1.0, 0.0), (0.0, 1.0)] {
        let chip = NandSpec { program_failures, erase_failures, ..chip(16) };
        let mut drive = Drive::empty(&spec(PAGES, 0.25), &chip);
        let end = uniform(PAGES).take(10_000).find_map(|page| drive.try_write(page).err());
        assert!(matches!(end, Some(StackError::WornOut)));
        drive.0.check_invariants().unwrap();
    }
}
