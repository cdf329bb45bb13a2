//! The `none` FTL.

use flashlab_core::{LogicalPage, PageWrite, Payload, Shape};

#[test]
fn it_counts_pages_keeps_contents_anywhere_and_never_erases() {
    let mut ftl = flashlab_ftl::unmanaged(Shape::new(2, 64, Some(8), Payload::Bytes));
    let [first, second] = [1 << 50, (1 << 50) + 1].map(LogicalPage);
    ftl.write(&[PageWrite::whole(first, 2), PageWrite::whole(second, 2)], &[1, 2, 3, 4]).unwrap();
    ftl.write(&[PageWrite { page: first, start: 1, end: 2 }], &[8, 9]).unwrap();
    let mut out = [7; 6];
    ftl.read(first, 3, &mut out).unwrap();
    assert_eq!(out, [1, 9, 3, 4, 0, 0]);
    ftl.trim(second, u64::MAX).unwrap();
    ftl.read(first, 3, &mut out).unwrap();
    assert_eq!(out, [1, 9, 0, 0, 0, 0]);
    let nand = ftl.nand_counters();
    assert_eq!((nand.reads, nand.programs, nand.erases), (7, 3, 0));
    assert_eq!((ftl.counters().reads, ftl.counters().writes), (6, 3));
}
