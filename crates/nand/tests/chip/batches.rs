//! A batch does exactly what single operations do.

use flashlab_core::{Payload, PhysicalPage};
use flashlab_nand::{Nand, NandSpec, Outcome, Progress};

use crate::{counts, program, tag, tiny};

/// Takes a first source, a first destination and a count.
type Batch = fn(&mut Nand, u32, u32, u32) -> Progress;

#[test]
fn the_shortcut_agrees_with_single_operations_on_every_legal_and_illegal_batch() {
    let batches: [Batch; 3] = [
        |nand, _, to, count| nand.program_run(PhysicalPage(to), count, |index, _| tag(index)),
        |nand, from, to, count| nand.copy_run(PhysicalPage(from), PhysicalPage(to), count, tag),
        |nand, from, to, count| {
            let sources: Vec<_> =
                (0..count).map(|index| PhysicalPage(from + index + index / 2)).collect();
            nand.gather(&sources, PhysicalPage(to), tag)
        },
    ];
    for (batch, case) in batches.iter().flat_map(|batch| (0..8 * 18 * 6).map(move |c| (batch, c))) {
        let [shortcut, single] = [true, false].map(|short_cuts| {
            let mut nand = Nand::new(&NandSpec { short_cuts, ..tiny(Payload::Empty) }).unwrap();
            program(&mut nand, [0, 1, 2, 3, 4, 6, 9]);
            nand.events().set_enabled(true);
            let progress = batch(&mut nand, case % 8, case / 8 % 18, case / (8 * 18));
            let pages = (0..16).map(PhysicalPage);
            let states: Vec<_> =
                pages.map(|p| (nand.is_programmed(p), nand.can_program(p))).collect();
            (
                progress.done,
                progress.outcome.ok(),
                counts(&nand),
                states,
                nand.events().events().to_vec(),
            )
        });
        assert_eq!(shortcut, single, "case {case}");
    }
}

#[test]
fn a_batch_stops_at_a_failed_program() {
    let mut nand = Nand::new(&tiny(Payload::Empty)).unwrap();
    program(&mut nand, 0..4);
    nand.fail_program(3);
    let progress = nand.copy_run(PhysicalPage(0), PhysicalPage(4), 4, tag);
    assert_eq!((progress.done, progress.outcome.unwrap()), (2, Outcome::Failed));
    assert_eq!(counts(&nand), [3, 6, 0]);
}
