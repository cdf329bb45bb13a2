//! bplru.

use std::collections::BTreeMap;

use flashlab_buffer::ParamValue::Bool;

use super::in_block;
use crate::support::{BLOCK, Call, Model, Pages, State, agrees_with_model, parse, run, spec};

#[derive(Default)]
struct Bplru {
    blocks: Vec<u64>,
    pages: Vec<u64>,
    /// The offsets written since each block entered, with `BLOCK` for a trim.
    history: BTreeMap<u64, Vec<u64>>,
    compensation: bool,
}

impl Model for Bplru {
    fn hit(&mut self, page: u64, state: &State) {
        if !state.is_write() {
            return;
        }
        let block = page / BLOCK;
        self.pages.to_end(page);
        self.blocks.to_end(block);
        self.history.entry(block).or_default().push(page % BLOCK);
        if self.compensation && self.history[&block].iter().copied().eq(0..BLOCK) {
            self.blocks.rotate_right(1);
        }
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victims =
            if state.is_full() { in_block(self.pages.clone(), self.blocks[0]) } else { vec![] };
        victims.iter().for_each(|&victim| self.remove(victim));
        self.hit(page, state);
        victims
    }

    fn remove(&mut self, page: u64) {
        let block = page / BLOCK;
        self.pages.take_out(page);
        self.history.entry(block).or_default().push(BLOCK);
        if in_block(self.pages.clone(), block).is_empty() {
            self.blocks.take_out(block);
            self.history.remove(&block);
        }
    }

    fn caches(&self, write: bool) -> bool {
        write
    }
}

#[test]
fn bplru_follows_its_rule() {
    for compensation in [true, false] {
        let params = [("compensation", Bool(compensation))];
        agrees_with_model("bplru", &params, |_| Bplru { compensation, ..Bplru::default() });
    }
}

#[test]
fn bplru_pads_its_victims_and_the_final_flush() {
    let rig = run(spec("bplru", 2, &[]), &parse("w5 w7 r9 w2"));
    let (read, write) = (|page| Call::Read(page, 1), |pages: [u64; 4]| Call::Write(pages.into()));
    let evicting = [read(9), read(4), read(6), write([4, 5, 6, 7])];
    let flushing = [read(0), read(1), read(3), write([0, 1, 2, 3])];
    assert_eq!(rig.disk().calls, [evicting, flushing].concat());
    let counters = rig.counters();
    assert_eq!((counters.write_backs, counters.padding_writes, counters.fetches), (3, 5, 6));
}

#[test]
fn bplru_without_padding_writes_only_what_it_holds() {
    let rig = run(spec("bplru", 2, &[("padding", Bool(false))]), &parse("w5 w7 w2"));
    assert_eq!(rig.disk().calls, [Call::Write(vec![5, 7]), Call::Write(vec![2])]);
}
