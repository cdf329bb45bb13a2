//! The flash-aware page replacement algorithm.

use super::parts::{ByHeat, HALF_LIFE, Standing, Words};
use crate::{Family, Label, Policy, PolicyInfo, Setup, WriteBack};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("fapra", Family::FlashAware, Label::Interpreted, build)
        .with_origin("Xu, Ren and Liu, 2014")
        .with_summary("Evicts fully dirty pages last; otherwise clean, cold and unworn ones first.")
        .with_params(&[HALF_LIFE])
        .with_choices(&[
            "Built from the paper's abstract and pseudocode; the formula of the index is ours.",
            "The highest (1 + clean NAND pages) / ((1 + dirty NAND pages) x count x (1 + erases)) \
             goes, the least recently used among equals.",
            "The count is of references since admission, halved every `half_life`.",
            "The erase count is read whenever the page is referenced or cleaned.",
        ])
        .with_write_back(WriteBack::Dirty)
        .asking_wear();

const WORDS: Words = Words {
    lists: &[
        ("mixed", "the pages that are clean, at least in part, the next victim first"),
        ("fully dirty", "the other pages, which go only when `mixed` is empty"),
    ],
    measure: "count of references, weighted by dirtiness and wear,",
};

fn build(setup: &Setup) -> Box<dyn Policy> {
    let pages_per_frame = setup.pages_per_frame();
    Box::new(ByHeat::new(setup, WORDS, move |frame, view| {
        let dirty = view.dirty_pages(frame);
        let clean = pages_per_frame - dirty;
        let wear = 1.0 + f64::from(view.erases_under(frame));
        // The inverse of the index, since the lowest goes first.
        let weight = wear * f64::from(1 + dirty) / f64::from(1 + clean);
        Standing { list: u8::from(clean == 0), weight }
    }))
}
