//! fab.

use super::in_block;
use crate::support::{BLOCK, Model, Pages, State, agrees_with_model, parse, run, spec};

/// Blocks from old to new, including those that have no page left.
struct Fab(Vec<u64>);

impl Model for Fab {
    fn hit(&mut self, page: u64, _: &State) {
        self.0.to_end(page / BLOCK);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let blocks = self.0.iter().rev().map(|&block| in_block(state.resident.clone(), block));
        let victims = blocks.max_by_key(Vec::len).filter(|_| state.is_full()).unwrap_or_default();
        self.hit(page, state);
        victims
    }

    fn remove(&mut self, _: u64) {}
}

#[test]
fn fab_follows_its_rule() {
    agrees_with_model("fab", &[], |_| Fab(Vec::new()));
}

#[test]
fn fab_writes_the_dirty_pages_of_the_fullest_block_in_one_ascending_batch() {
    let rig = run(spec("fab", 4, &[]), &parse("w0 w7 r5 w4 r8"));
    assert_eq!(rig.victims, [4, 5, 7]);
    assert_eq!(rig.disk().batches(), [vec![4, 7], vec![0]]);
}
