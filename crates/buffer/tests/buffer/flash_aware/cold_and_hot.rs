//! Literal models of the policies that tell cold pages from hot ones.

use flashlab_buffer::ParamValue::{Bool, Share};

use super::oldest_clean;
use crate::support::{Model, Pages, State, agrees_with_model};

#[derive(Default)]
pub struct CcfLru {
    cold_clean: Vec<u64>,
    mixed: Vec<u64>,
    hot: Vec<u64>,
    write_enters_hot: bool,
}

impl CcfLru {
    fn evict(&mut self, state: &State) -> u64 {
        if !self.cold_clean.is_empty() {
            return self.cold_clean.remove(0);
        }
        for page in self.mixed.clone() {
            self.mixed.take_out(page);
            if !state.is_dirty(page) {
                self.cold_clean.push(page);
            } else if self.hot.take_out(page) {
                self.mixed.push(page);
            } else {
                return page;
            }
        }
        self.evict(state)
    }
}

impl Model for CcfLru {
    fn hit(&mut self, page: u64, _: &State) {
        self.cold_clean.take_out(page);
        self.mixed.to_end(page);
        self.hot.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victim = state.is_full().then(|| self.evict(state));
        self.hot.take_out(page);
        if !state.is_write() {
            self.cold_clean.push(page);
        } else if self.write_enters_hot {
            self.hit(page, state);
        } else {
            self.mixed.push(page);
        }
        Vec::from_iter(victim)
    }

    fn remove(&mut self, page: u64) {
        self.cold_clean.take_out(page);
        self.mixed.take_out(page);
    }
}

#[test]
fn ccf_lru_follows_its_rule() {
    for write_enters_hot in [false, true] {
        let params = [("write_enters_hot", Bool(write_enters_hot))];
        agrees_with_model("ccf-lru", &params, |_| CcfLru { write_enters_hot, ..CcfLru::default() });
    }
}

/// A miss enters the cold list, and a hit appends to the hot one.
#[derive(Default)]
struct Lists {
    cold: Vec<u64>,
    hot: Vec<u64>,
    referenced: Vec<u64>,
}

/// The lists, a bound on the hot one, and a rule that picks the victim.
struct TwoLists<F> {
    lists: Lists,
    most_hot: usize,
    choose: F,
}

fn two_lists<F: Fn(&mut Lists, &State) -> u64>(most_hot: usize, choose: F) -> TwoLists<F> {
    TwoLists { lists: Lists::default(), most_hot, choose }
}

impl<F: Fn(&mut Lists, &State) -> u64> Model for TwoLists<F> {
    fn hit(&mut self, page: u64, _: &State) {
        let Lists { cold, hot, referenced } = &mut self.lists;
        referenced.to_end(page);
        cold.take_out(page);
        hot.to_end(page);
        if hot.len() > self.most_hot {
            cold.push(hot.remove(0));
        }
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victim = state.is_full().then(|| (self.choose)(&mut self.lists, state));
        victim.inspect(|&victim| self.remove(victim));
        self.lists.referenced.to_end(page);
        self.lists.cold.push(page);
        Vec::from_iter(victim)
    }

    fn remove(&mut self, page: u64) {
        self.lists.cold.take_out(page);
        self.lists.hot.take_out(page);
    }
}

#[test]
fn ad_lru_follows_its_rule() {
    for percent in [0, 50, 100] {
        let choose = |Lists { cold, hot, referenced }: &mut Lists, state: &State| {
            let list = if cold.len() >= (state.frames * percent / 100).max(1) { cold } else { hot };
            oldest_clean(list, state).unwrap_or_else(|| {
                while referenced.take_out(list[0]) {
                    list.rotate_left(1);
                }
                list[0]
            })
        };
        let params = [("min_cold", Share(percent as f64 / 100.0))];
        agrees_with_model("ad-lru", &params, |_| two_lists(usize::MAX, choose));
    }
}

#[test]
fn clru_follows_its_rule() {
    for percent in [0, 50, 100] {
        agrees_with_model("clru", &[("hot", Share(percent as f64 / 100.0))], |frames| {
            two_lists((frames * percent / 100).min(frames - 1), |Lists { cold, .. }, state| {
                oldest_clean(cold, state).unwrap_or(cold[0])
            })
        });
    }
}

#[test]
fn pt_lru_follows_its_rule_when_nothing_is_left_to_chance() {
    for dirty_first in [false, true] {
        let choose = |Lists { cold, hot, .. }: &mut Lists, state: &State| {
            let cold_dirty = cold.first().copied().filter(|_| dirty_first);
            oldest_clean(cold, state).or(cold_dirty).unwrap_or_else(|| {
                while hot.first().is_some_and(|&page| state.is_dirty(page)) {
                    cold.push(hot.remove(0));
                }
                hot.first().copied().unwrap_or_else(|| cold[0])
            })
        };
        let params = [("probability", Share(dirty_first.into()))];
        agrees_with_model("pt-lru", &params, |_| two_lists(usize::MAX, choose));
    }
}
