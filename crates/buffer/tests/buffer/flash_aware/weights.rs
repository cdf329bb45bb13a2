//! Literal models of the policies that weigh pages.

use flashlab_buffer::ParamValue::{Count, Real, Share};

use super::{ByPage, PROGRAM, READ, lowest, oldest, victims, wear};
use crate::support::{Model, Pages, Rig, State, agrees_with_model, skewed, spec};

#[derive(Default)]
struct Pwbr {
    working: Vec<u64>,
    hold: Vec<u64>,
    /// By entry or last write.
    by_age: Vec<u64>,
    writes: ByPage<f64>,
    last_reference: ByPage<usize>,
    working_size: usize,
    window: usize,
}

impl Pwbr {
    fn weight(&self, page: u64, state: &State) -> f64 {
        let cost = if state.is_dirty(page) { PROGRAM } else { READ };
        let age = 1 + self.by_age.iter().rev().position(|&other| other == page).unwrap();
        let idle = state.now - self.last_reference[&page];
        cost * self.writes[&page] / (age * idle) as f64
    }

    fn enter_hold(&mut self, page: u64, state: &State) -> Option<u64> {
        let full = self.hold.len() == state.frames - self.working_size;
        self.hold.push(page);
        full.then(|| self.hold[0]).inspect(|&victim| self.remove(victim))
    }

    fn enter_working(&mut self, page: u64, state: &State) -> Option<u64> {
        let mut victim = None;
        if self.working.len() == self.working_size {
            let window = oldest(&self.working, self.window);
            let lightest = lowest(window, |page| self.weight(page, state));
            self.working.take_out(lightest);
            victim = self.enter_hold(lightest, state);
        }
        self.working.push(page);
        victim
    }
}

impl Model for Pwbr {
    fn hit(&mut self, page: u64, state: &State) {
        if self.hold.take_out(page) {
            assert_eq!(self.enter_working(page, state), None);
        }
        self.working.to_end(page);
        self.last_reference.insert(page, state.now);
        if state.is_write() {
            self.writes.insert(page, self.writes[&page] + 1.0);
            self.by_age.to_end(page);
        }
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let enter = if state.is_write() { Self::enter_working } else { Self::enter_hold };
        let victim = enter(self, page, state);
        self.by_age.push(page);
        self.writes.insert(page, 1.0);
        self.last_reference.insert(page, state.now);
        Vec::from_iter(victim)
    }

    fn remove(&mut self, page: u64) {
        for list in [&mut self.working, &mut self.hold, &mut self.by_age] {
            list.take_out(page);
        }
    }
}

#[test]
fn pwbr_follows_its_rule() {
    for (percent, window) in [(50, 16), (0, 1), (75, 3), (100, 1000)] {
        let params = [("working", Share(percent as f64 / 100.0)), ("window", Count(window))];
        agrees_with_model("pwbr", &params, |frames| Pwbr {
            working_size: (frames * percent / 100).clamp(1, frames - 1),
            window: window as usize,
            ..Pwbr::default()
        });
    }
}

#[test]
fn pwbr_knows_every_age_in_a_large_buffer() {
    let mut rig = Rig::new(spec("pwbr", 600, &[]));
    let mut by_age = Vec::new();
    for (now, (write, page)) in skewed(1, 10_000, 3000, 50).into_iter().enumerate() {
        for victim in rig.step((write, page)) {
            by_age.take_out(victim);
        }
        if write || !by_age.contains(&page) {
            by_age.to_end(page);
        }
        if now % 500 == 499 {
            for shown in &rig.buffer.lists()[0].pages {
                let age = 1 + by_age.iter().rev().position(|&page| page == shown.page.0).unwrap();
                assert!(shown.note.ends_with(&format!("age={age}")), "{shown} is of age {age}");
            }
        }
    }
}

/// Halves every count each B references, and evicts the lowest `index(page, count, is dirty)`.
struct Fading<K> {
    pages: Vec<u64>,
    counts: ByPage<f64>,
    index: fn(u64, f64, bool) -> K,
}

fn fading<K>(index: fn(u64, f64, bool) -> K) -> Fading<K> {
    Fading { pages: Vec::new(), counts: ByPage::new(), index }
}

impl<K: PartialOrd> Model for Fading<K> {
    fn hit(&mut self, page: u64, state: &State) {
        *self.counts.entry(page).or_default() += 1.0;
        self.pages.to_end(page);
        if (state.now + 1).is_multiple_of(state.frames) {
            self.counts.values_mut().for_each(|count| *count /= 2.0);
        }
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let index = |page| (self.index)(page, self.counts[&page], state.is_dirty(page));
        let victim = state.is_full().then(|| lowest(&self.pages, index));
        victim.inspect(|&victim| self.remove(victim));
        self.hit(page, state);
        Vec::from_iter(victim)
    }

    fn remove(&mut self, page: u64) {
        self.pages.take_out(page);
        self.counts.remove(&page);
    }
}

#[test]
fn fapra_follows_its_rule() {
    agrees_with_model("fapra", &[], |_| {
        fading(|page, count, dirty| (dirty, count * (1 + wear(page)) as f64))
    });
}

#[test]
fn hdc_follows_its_rule() {
    agrees_with_model("hdc", &[], |_| {
        fading(|_, count, dirty| count * if dirty { PROGRAM + READ } else { READ })
    });
}

#[test]
fn counts_keep_their_order_after_more_halvings_than_a_float_can_take() {
    let trace = format!("r1 r2 r3 r1 {} r5 r6", "r4 ".repeat(3000));
    assert_eq!(victims("hdc", 4, &[("half_life", Real(0.0))], &trace), [2, 3]);
}
