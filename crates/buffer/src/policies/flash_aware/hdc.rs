//! Replacement by hot degree and cost.

use super::parts::{ByHeat, Costs, HALF_LIFE, Standing, Words};
use crate::{Family, Label, Policy, PolicyInfo, Setup, WriteBack};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "hdc",
    Family::FlashAware,
    Label::Interpreted,
    build,
)
.with_origin("Lin et al., 2014")
.with_summary("Evicts the page whose hotness, times the cost of losing it, is lowest.")
.with_params(&[HALF_LIFE])
.with_choices(&[
    "Built from the paper's abstract; the formula is ours.",
    "Hotness is the count of references since admission, halved every `half_life`.",
    "The cost is that of programming what would be written back, and reading the page again.",
    "The least recently used goes among equals.",
    "Where written data lands is left to the FTL; the paper picks the least worn free block.",
])
.with_write_back(WriteBack::Dirty);

const WORDS: Words =
    Words { lists: &[("by index", "the pages, the next victim first")], measure: "hotness x cost" };

fn build(setup: &Setup) -> Box<dyn Policy> {
    let (costs, pages_per_frame) = (Costs::new(setup), setup.pages_per_frame());
    let writes_whole_frames = setup.write_back() == WriteBack::Page;
    Box::new(ByHeat::new(setup, WORDS, move |frame, view| {
        let whole = writes_whole_frames && view.is_dirty(frame);
        let programs = if whole { pages_per_frame } else { view.dirty_pages(frame) };
        let weight = f64::from(programs) * costs.program + f64::from(pages_per_frame) * costs.read;
        Standing { list: 0, weight }
    }))
}
