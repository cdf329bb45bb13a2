//! What the chip refuses, and what it counts.

use flashlab_core::{BlockId, Event, Payload, PhysicalPage, StackError};
use flashlab_nand::{Nand, NandSpec, Outcome};

use crate::{PAGE_BYTES, counts, program, tag, tiny};

fn refusal<T: std::fmt::Debug>(result: Result<T, StackError>) -> String {
    match result {
        Err(StackError::Broken(rule)) => rule.to_string(),
        other => panic!("not refused: {other:?}"),
    }
}

#[test]
fn illegal_operations_are_refused_and_not_counted() {
    for payload in [Payload::Empty, Payload::Bytes] {
        let mut nand = Nand::new(&tiny(payload)).unwrap();
        program(&mut nand, [2, 4]);
        nand.retire(BlockId(1)).unwrap();
        let mut data = vec![0; nand.width()];
        let programs = [(2, "not erased"), (1, "later page"), (5, "bad"), (16, "past the end")];
        for (page, reason) in programs {
            let to = PhysicalPage(page);
            assert!(refusal(nand.program(to, tag(0), &data)).contains(reason));
            assert!(refusal(nand.copy(PhysicalPage(2), to, tag(0))).contains(reason));
        }
        for (page, reason) in [(3, "erased"), (4, "bad"), (u32::MAX, "past the end")] {
            let from = PhysicalPage(page);
            assert!(refusal(nand.read(from, &mut data)).contains(reason));
            assert!(refusal(nand.copy(from, PhysicalPage(8), tag(0))).contains(reason));
        }
        assert!(refusal(nand.erase(BlockId(1))).contains("bad"));
        assert!(refusal(nand.erase(BlockId(4))).contains("past the end"));
        assert_eq!(counts(&nand), [0, 2, 0]);
    }
}

#[test]
fn contents_of_the_wrong_width_are_refused() {
    let mut nand = Nand::new(&tiny(Payload::Bytes)).unwrap();
    assert!(refusal(nand.program(PhysicalPage(0), tag(0), &[1])).contains("1 bytes"));
    program(&mut nand, [0]);
    assert!(refusal(nand.read(PhysicalPage(0), &mut [0; 17])).contains("17 bytes"));
}

#[test]
fn each_operation_is_counted_and_recorded_but_a_peek_is_not() {
    let mut nand = Nand::new(&tiny(Payload::Bytes)).unwrap();
    nand.events().set_enabled(true);
    let (from, to, mut data) = (PhysicalPage(3), PhysicalPage(5), [0; PAGE_BYTES]);
    program(&mut nand, [3]);
    assert_eq!(nand.copy(from, to, tag(3)).unwrap(), Outcome::Done);
    assert_eq!(nand.erase(BlockId(0)).unwrap(), Outcome::Done);
    nand.peek(to, &mut data).unwrap();
    nand.read(to, &mut data).unwrap();
    assert_eq!(data, [3; PAGE_BYTES]);
    assert_eq!(counts(&nand), [2, 2, 1]);
    assert_eq!(nand.erase_counts(), [1, 0, 0, 0]);
    assert_eq!(
        nand.events().events(),
        [Event::Program(from), Event::Copy { from, to }, Event::Erase(BlockId(0)), Event::Read(to)]
    );
}

#[test]
fn an_impossible_chip_is_refused_by_its_config_key() {
    let base = NandSpec::default;
    let cases = [
        (NandSpec { page_bytes: 0, ..base() }, "nand.page_size"),
        (NandSpec { pages_per_block: 0, ..base() }, "nand.pages_per_block"),
        (NandSpec { channels: u32::MAX, dies_per_channel: 2, ..base() }, "nand.channels"),
        (NandSpec { endurance: 0, ..base() }, "nand.endurance"),
        (NandSpec { endurance_spread: f64::NAN, ..base() }, "nand.endurance_spread"),
        (NandSpec { bad_blocks: 1.0, ..base() }, "nand.bad_blocks"),
        (NandSpec { erase_failures: -0.1, ..base() }, "nand.erase_failures"),
        (NandSpec { blocks: 1 << 26, ..base() }, "2^32"),
    ];
    for (spec, key) in cases {
        let message = Nand::new(&spec).unwrap_err().to_string();
        assert!(message.contains(key), "{message}");
    }
}
