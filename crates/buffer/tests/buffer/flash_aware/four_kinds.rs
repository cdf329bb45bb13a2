//! A literal model of llru and am-lru.

use flashlab_buffer::ParamValue::Share;

use super::{ByPage, lowest, victims};
use crate::support::{Model, Pages, State, agrees_with_model};

#[derive(Default)]
struct Llru {
    /// All four lists in one, from old to new.
    pages: Vec<u64>,
    references: ByPage<u64>,
    /// Set for am-lru.
    min_cold_clean: Option<usize>,
}

impl Llru {
    fn choose(&mut self, state: &State) -> u64 {
        let list = |hot: bool, dirty: bool| -> Vec<u64> {
            let fits =
                |page: &u64| (self.references[page] > 1, state.is_dirty(*page)) == (hot, dirty);
            self.pages.iter().copied().filter(fits).collect()
        };
        let lists = [list(false, false), list(false, true), list(true, false), list(true, true)];
        let spared = usize::from(lists[0].len() < self.min_cold_clean.unwrap_or(0));
        let oldest: Vec<_> =
            lists[spared..].iter().filter_map(|list| list.first().copied()).collect();
        let cost = |page| if state.is_dirty(page) { 200 } else { 20 };
        let page = lowest(&oldest, |page| self.references[&page] * cost(page));
        if self.min_cold_clean.is_none() || self.references[&page] == 1 {
            return page;
        }
        self.references.insert(page, 1);
        self.pages.to_end(page);
        self.choose(state)
    }
}

impl Model for Llru {
    fn hit(&mut self, page: u64, _: &State) {
        *self.references.entry(page).or_default() += 1;
        self.pages.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victim = state.is_full().then(|| self.choose(state)).inspect(|&it| self.remove(it));
        self.hit(page, state);
        Vec::from_iter(victim)
    }

    fn remove(&mut self, page: u64) {
        self.pages.take_out(page);
        self.references.remove(&page);
    }

    fn cleaned(&mut self, page: u64) {
        self.pages.to_end(page);
    }
}

#[test]
fn llru_follows_its_rule() {
    agrees_with_model("llru", &[], |_| Llru::default());
}

#[test]
fn am_lru_follows_its_rule() {
    for (share, divisor) in [(0.1, 10), (0.5, 2), (1.0, 1)] {
        agrees_with_model("am-lru", &[("min_cold_clean", Share(share))], |frames| Llru {
            min_cold_clean: Some(frames / divisor),
            ..Llru::default()
        });
    }
}

#[test]
fn am_lru_leaves_a_new_clean_page_the_time_to_be_hit() {
    let trace = "w1 w2 w3 r4 r5 r4";
    assert_eq!(victims("llru", 4, &[], trace), [4, 5]);
    assert_eq!(victims("am-lru", 4, &[("min_cold_clean", Share(0.5))], trace), [1]);
}
