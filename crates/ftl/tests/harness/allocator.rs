//! The allocator alone, as an FTL from outside uses it.

use flashlab_core::{BlockId, LogicalPage, StackError};
use flashlab_ftl::{Allocator, FtlDesign, FtlSpec, WearLevelling};
use flashlab_nand::{Nand, NandSpec, Tag};

fn rig(chip: NandSpec) -> (Nand, Allocator) {
    let nand = Nand::new(&NandSpec { pages_per_block: 2, blocks: 6, ..chip }).unwrap();
    let allocator = FtlDesign::default().allocator(&nand).unwrap();
    (nand, allocator)
}

/// Programs the block's first page, and gives the block back.
fn use_up(nand: &mut Nand, allocator: &mut Allocator, block: BlockId) {
    let _ = nand.program(nand.geometry().page(block, 0), Tag::new(LogicalPage(0), 0), &[]).unwrap();
    allocator.release(nand, block).unwrap();
}

#[test]
fn each_die_hands_out_its_own_blocks_the_least_worn_first() {
    let (mut nand, mut allocator) = rig(NandSpec { channels: 2, ..NandSpec::default() });
    let first = allocator.take_on(&nand, 1).unwrap();
    use_up(&mut nand, &mut allocator, first);
    let on_die_1: Vec<_> = std::iter::from_fn(|| allocator.take_on(&nand, 1)).collect();
    assert_eq!(on_die_1, [3, 5, 1].map(BlockId));
    assert_eq!([0, 1, 2].map(|die| allocator.has_free_on(die)), [true, false, false]);
    assert_eq!((allocator.free_blocks(), allocator.take(&nand)), (3, Some(BlockId(0))));
}

#[test]
fn blocks_are_being_lost_from_the_last_use_of_one_or_with_any_failure_rate() {
    let (mut nand, mut allocator) = rig(NandSpec { endurance: 3, ..NandSpec::default() });
    for taken in 0..18 {
        let block = allocator.take(&nand).unwrap();
        assert_eq!(allocator.is_losing_blocks(), taken >= 12);
        use_up(&mut nand, &mut allocator, block);
    }
    assert!(FtlDesign::default().allocator(&nand).unwrap().is_losing_blocks());
    for (program_failures, erase_failures, bad_blocks) in
        [(0.1, 0.0, 0.0), (0.0, 0.1, 0.0), (0.0, 0.0, 0.5)]
    {
        let chip = NandSpec { program_failures, erase_failures, bad_blocks, ..NandSpec::default() };
        assert_eq!(rig(chip).1.is_losing_blocks(), bad_blocks == 0.0);
    }
}

#[test]
fn a_block_that_was_not_taken_cannot_be_released_and_a_lost_one_is_noticed() {
    let (mut nand, mut allocator) = rig(NandSpec::default());
    nand.fail_erase(1);
    let retired = allocator.take(&nand).unwrap();
    use_up(&mut nand, &mut allocator, retired);
    for block in [retired, BlockId(1), BlockId(6)] {
        assert!(matches!(allocator.release(&mut nand, block), Err(StackError::Broken(_))));
    }
    let taken = allocator.take(&nand).unwrap();
    allocator.check_invariants(&nand, |block| block == taken).unwrap();
    assert!(allocator.check_invariants(&nand, |_| false).is_err());
    assert!(allocator.check_invariants(&nand, |block| block >= taken).is_err());
    let _ = nand
        .program(nand.geometry().page(BlockId(5), 0), Tag::new(LogicalPage(0), 0), &[])
        .unwrap();
    assert!(allocator.check_invariants(&nand, |block| block == taken).is_err());
}

#[test]
fn only_a_taken_block_counts_as_occupied() {
    let nand = Nand::new(&NandSpec { blocks: 6, ..NandSpec::default() }).unwrap();
    let spec = FtlSpec { wear_levelling: WearLevelling::Static, ..FtlSpec::default() };
    let mut allocator = spec.to_design(nand.spec()).unwrap().allocator(&nand).unwrap();
    [0, 9999].into_iter().for_each(|block| allocator.mark_occupied(&nand, BlockId(block)));
    allocator.check_invariants(&nand, |_| false).unwrap();
    assert!(allocator.moves_data() && !rig(NandSpec::default()).1.moves_data());
}
