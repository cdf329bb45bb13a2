//! What the FTLs tell a buffer that a batch would cost. A block has four pages.

use flashlab_core::{LogicalPage, WriteCost};
use flashlab_ftl::{Ftl, FtlKind};

use crate::costs::{filled, small};
use crate::workload::whole_pages;

/// A full device that has since taken `pages`, one by one.
fn after(kind: FtlKind, log_blocks: u32, pages: &[u64]) -> Box<dyn Ftl> {
    let mut ftl = filled(&small(kind, log_blocks));
    pages.iter().for_each(|&page| ftl.write(&whole_pages([page]), &[]).unwrap());
    ftl
}

fn price(ftl: &dyn Ftl, pages: &[u64]) -> (f64, f64) {
    let span = LogicalPage(pages[0])..=LogicalPage(pages[pages.len() - 1]);
    let WriteCost { per_page, per_batch, .. } = ftl.write_cost(span, pages.len() as u32);
    (per_page, per_batch)
}

#[test]
fn the_block_ftl_charges_what_it_then_programs() {
    for pages in [&[1][..], &[0, 2], &[1, 2, 3], &[0, 1, 2, 3]] {
        let mut ftl = after(FtlKind::Block, 1, &[]);
        let ((per_page, per_batch), before) = (price(&*ftl, pages), ftl.nand_counters().programs);
        ftl.write(&whole_pages(pages.iter().copied()), &[]).unwrap();
        let programs = ftl.nand_counters().programs - before;
        assert_eq!(per_page * pages.len() as f64 + per_batch, programs as f64, "{pages:?}");
    }
}

#[test]
fn bast_charges_for_a_log_once() {
    // Block 0 has a log in order, and block 1 one that is not.
    let bast = after(FtlKind::Bast, 2, &[0, 6]);
    assert_eq!(price(&*bast, &[1, 2]), (1.0, 0.0));
    assert_eq!(price(&*bast, &[2]), (2.0, 4.0));
    assert_eq!(price(&*bast, &[5]), (2.0, 0.0));
    assert_eq!(price(&*bast, &[4, 5, 6, 7]), (2.0, 0.0));
    assert_eq!(price(&*bast, &[9]), (2.0, 8.0));
    assert_eq!(price(&*bast, &[8]), (1.0, 3.0));
    assert_eq!(price(&*bast, &[8, 9, 10, 11]), (1.0, 0.0));
}

#[test]
fn fast_charges_for_a_merge_once_and_for_offset_0_every_time() {
    let fast = after(FtlKind::Fast, 2, &[6]);
    assert_eq!(price(&*fast, &[5]), (2.0, 0.0));
    assert_eq!(price(&*fast, &[9]), (2.0, 1.6));
    assert_eq!(price(&*fast, &[4, 6]), (2.0, 5.6));
    assert_eq!(price(&*fast, &[4, 5, 6, 7]), (1.0, 0.0));
}

#[test]
fn merges_count_for_less_while_logs_are_free() {
    assert_eq!(price(&*after(FtlKind::Bast, 4, &[6]), &[9]), (1.25, 2.0));
}

#[test]
fn a_write_in_place_is_charged_for_the_pages_that_it_skips() {
    let empty = small(FtlKind::Bast, 2).build();
    assert_eq!(price(&*empty, &[0, 1]), (1.0, 0.0));
    assert_eq!(price(&*empty, &[1, 3]), (1.0, 2.0));
}

#[test]
fn page_mapping_and_pages_that_do_not_exist_have_the_flat_price() {
    assert_eq!(price(&*after(FtlKind::Page, 2, &[]), &[1, 3]), (1.0, 0.0));
    assert_eq!(price(&*after(FtlKind::Bast, 2, &[]), &[31, u64::MAX]), (1.0, 0.0));
}
