//! Endurance, bad blocks and failures.

use flashlab_core::{BlockId, Payload, PhysicalPage};
use flashlab_nand::{Nand, NandSpec, Outcome, PageState};

use crate::{PAGE_BYTES, counts, program, tag, tiny};

fn blocks(nand: &Nand) -> impl Iterator<Item = BlockId> + use<> {
    (0..nand.geometry().blocks).map(BlockId)
}

#[test]
fn a_block_is_bad_once_it_reaches_its_endurance() {
    let mut nand = Nand::new(&NandSpec { endurance: 3, ..tiny(Payload::Empty) }).unwrap();
    for _ in 0..3 {
        assert_eq!(nand.worn_out_blocks(), 0);
        assert_eq!(nand.erase(BlockId(2)).unwrap(), Outcome::Done);
    }
    assert_eq!((nand.worn_out_blocks(), nand.bad_blocks(), nand.good_blocks()), (1, 1, 3));
    assert!(nand.erase(BlockId(2)).is_err() && !nand.can_program(PhysicalPage(8)));
}

#[test]
fn endurances_have_the_requested_mean_and_spread() {
    let spec = NandSpec { endurance: 3000, endurance_spread: 0.1, ..NandSpec::default() };
    let nand = Nand::new(&spec).unwrap();
    let mean_of = |term: fn(f64) -> f64| {
        blocks(&nand).map(|block| term(nand.endurance_of(block).into())).sum::<f64>() / 4096.0
    };
    assert!((mean_of(|endurance| endurance) - 3000.0).abs() < 15.0);
    assert!((mean_of(|endurance| (endurance - 3000.0).powi(2)).sqrt() - 300.0).abs() < 10.0);
}

#[test]
fn factory_bad_blocks_are_exact_in_number_and_follow_the_seed() {
    let bad = |seed| {
        let nand = Nand::new(&NandSpec { bad_blocks: 0.02, seed, ..NandSpec::default() }).unwrap();
        assert_eq!((nand.bad_blocks(), nand.worn_out_blocks()), (82, 0));
        blocks(&nand).filter(|&block| nand.is_bad(block)).collect::<Vec<_>>()
    };
    assert_eq!(bad(1).len(), 82);
    assert_eq!(bad(1), bad(1));
    assert_ne!(bad(1), bad(2));
}

#[test]
fn a_failed_program_closes_its_block_and_leaves_the_earlier_pages() {
    let mut nand = Nand::new(&tiny(Payload::Bytes)).unwrap();
    nand.fail_program(2);
    program(&mut nand, [0]);
    let mut data = [9; PAGE_BYTES];
    assert_eq!(nand.program(PhysicalPage(1), tag(1), &data).unwrap(), Outcome::Failed);
    assert_eq!((counts(&nand), nand.failures().programs), ([0, 1, 0], 1));
    assert!(nand.has_failed(BlockId(0)) && !nand.can_program(PhysicalPage(2)));
    assert_eq!(nand.inspect(PhysicalPage(1)).unwrap(), PageState::Corrupt);
    assert!(nand.read(PhysicalPage(1), &mut data).is_err());
    nand.read(PhysicalPage(0), &mut data).unwrap();
    assert_eq!(data, [0; PAGE_BYTES]);
}

#[test]
fn a_failed_erase_retires_its_block_and_adds_no_wear() {
    let mut nand = Nand::new(&tiny(Payload::Empty)).unwrap();
    nand.fail_erase(1);
    assert_eq!(nand.erase(BlockId(0)).unwrap(), Outcome::Failed);
    assert_eq!((counts(&nand), nand.failures().erases), ([0; 3], 1));
    assert_eq!((nand.erase_counts()[0], nand.bad_blocks(), nand.worn_out_blocks()), (0, 1, 0));
}

#[test]
fn failures_come_at_their_rate_whatever_the_payload() {
    let [empty, stamps] = [Payload::Empty, Payload::Stamps].map(|payload| {
        let spec = NandSpec { blocks: 10_000, program_failures: 0.1, ..tiny(payload) };
        let mut nand = Nand::new(&spec).unwrap();
        let data = vec![0; nand.width()];
        let fails = |block: &BlockId| {
            nand.program(PhysicalPage(block.0 * 4), tag(0), &data).unwrap() == Outcome::Failed
        };
        (0..10_000).map(BlockId).filter(fails).collect::<Vec<_>>()
    });
    assert!((900..1100).contains(&empty.len()));
    assert_eq!(empty, stamps);
}
