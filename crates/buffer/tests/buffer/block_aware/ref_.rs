//! ref and bp-ref.

use std::cmp::Reverse;

use flashlab_buffer::ParamValue::{Count, Share};

use super::in_block;
use crate::support::{BLOCK, Model, Pages, State, agrees_with_model, parse, run, spec};

#[derive(Default)]
struct Ref {
    pages: Vec<u64>,
    victim_blocks: Vec<u64>,
    window: usize,
    wanted_blocks: usize,
    /// For bp-ref: a block with more pages than this leaves whole.
    threshold: Option<usize>,
}

impl Ref {
    fn new(window: usize, wanted_blocks: usize, threshold: Option<usize>) -> Self {
        Self { window: window.max(1), wanted_blocks, threshold, ..Self::default() }
    }

    fn choose(&mut self) -> u64 {
        let window = &self.pages[..self.window];
        if let Some(&page) =
            window.iter().find(|&page| self.victim_blocks.contains(&(page / BLOCK)))
        {
            return page;
        }
        let mut blocks: Vec<_> = window.iter().map(|page| page / BLOCK).collect();
        blocks.sort_by_key(|&block| {
            let oldest = window.iter().position(|page| page / BLOCK == block);
            (Reverse(in_block(window.to_vec(), block).len()), oldest)
        });
        blocks.dedup();
        blocks.truncate(self.wanted_blocks);
        self.victim_blocks = blocks;
        self.choose()
    }
}

impl Model for Ref {
    fn hit(&mut self, page: u64, _: &State) {
        self.pages.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let mut victims = Vec::new();
        if state.is_full() {
            let victim = self.choose();
            victims = in_block(self.pages.clone(), victim / BLOCK);
            if !state.is_dirty(victim) || self.threshold.is_none_or(|most| victims.len() <= most) {
                victims = vec![victim];
            }
        }
        self.pages.retain(|page| !victims.contains(page));
        self.pages.push(page);
        victims
    }

    fn remove(&mut self, page: u64) {
        self.pages.take_out(page);
    }
}

#[test]
fn ref_follows_its_rule() {
    agrees_with_model("ref", &[], |frames| Ref::new(frames * 3 / 4, 2, None));
    let params = [("window", Share(1.0)), ("victim_blocks", Count(3))];
    agrees_with_model("ref", &params, |frames| Ref::new(frames, 3, None));
}

#[test]
fn bp_ref_follows_its_rule() {
    agrees_with_model("bp-ref", &[], |frames| Ref::new(frames * 3 / 4, 2, Some(3)));
    let params = [("threshold", Share(0.5))];
    agrees_with_model("bp-ref", &params, |frames| Ref::new(frames * 3 / 4, 2, Some(2)));
}

#[test]
fn bp_ref_pads_only_blocks_over_the_threshold() {
    let rig = run(spec("bp-ref", 4, &[("threshold", Share(0.5))]), &parse("w1 r3 w0 w9 w10"));
    assert_eq!(rig.disk().written(), [0, 1, 2, 3, 9, 10]);
    assert_eq!((rig.counters().write_backs, rig.counters().padding_writes), (4, 2));
}
