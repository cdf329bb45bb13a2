//! Literal models of the policies that keep one order of recency.

use flashlab_buffer::ParamValue::{Real, Share};
use flashlab_core::{Backend, LogicalPage};

use super::{ByPage, PROGRAM, READ, lowest, oldest, oldest_clean, wear};
use crate::support::{Model, Pages, Rig, State, agrees_with_model, parse, run, spec};

/// An LRU list with reference counts, and a rule that picks the victim.
struct Ordered<F> {
    pages: Vec<u64>,
    references: ByPage<u64>,
    choose: F,
}

impl<F: Fn(&[u64], &ByPage<u64>, &State) -> u64> Model for Ordered<F> {
    fn hit(&mut self, page: u64, _: &State) {
        *self.references.entry(page).or_default() += 1;
        self.pages.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victim = state.is_full().then(|| (self.choose)(&self.pages, &self.references, state));
        victim.inspect(|&victim| self.remove(victim));
        self.hit(page, state);
        Vec::from_iter(victim)
    }

    fn remove(&mut self, page: u64) {
        self.pages.take_out(page);
        self.references.remove(&page);
    }
}

/// Checks `policy` at several windows. `choose` gets the list, the window's size and the counts.
fn agrees_at_any_window(policy: &str, choose: fn(&[u64], usize, &ByPage<u64>, &State) -> u64) {
    for percent in [0, 25, 50, 100] {
        let params = [("window", Share(percent as f64 / 100.0))];
        agrees_with_model(policy, &params, |frames| Ordered {
            pages: Vec::new(),
            references: ByPage::new(),
            choose: move |pages: &[u64], references: &ByPage<u64>, state: &State| {
                choose(pages, frames * percent / 100, references, state)
            },
        });
    }
}

#[test]
fn cflru_follows_its_rule() {
    agrees_at_any_window("cflru", |pages, window, _, state| {
        oldest_clean(oldest(pages, window), state).unwrap_or(pages[0])
    });
}

#[test]
fn cflru_c_follows_its_rule() {
    agrees_at_any_window("cflru-c", |pages, window, references, state| {
        let window = oldest(pages, window.max(1));
        oldest_clean(window, state).unwrap_or_else(|| lowest(window, |page| references[&page]))
    });
}

#[test]
fn cflru_e_follows_its_rule() {
    agrees_at_any_window("cflru-e", |pages, window, _, state| {
        let window = oldest(pages, window.max(1));
        oldest_clean(window, state).unwrap_or_else(|| lowest(window, wear))
    });
}

#[test]
fn dl_cflru_e_follows_its_rule() {
    agrees_at_any_window("dl-cflru-e", |pages, window, _, state| {
        oldest_clean(pages, state).unwrap_or_else(|| lowest(oldest(pages, window.max(1)), wear))
    });
}

#[derive(Default)]
struct CflruDynamic {
    pages: Vec<u64>,
    window: usize,
    shrinking: bool,
    reads: f64,
    writes: f64,
    previous_cost: Option<f64>,
}

impl Model for CflruDynamic {
    fn hit(&mut self, page: u64, state: &State) {
        self.pages.to_end(page);
        if !(state.now + 1).is_multiple_of(2 * state.frames) {
            return;
        }
        let cost = self.reads * READ + self.writes * PROGRAM;
        self.shrinking ^= self.previous_cost.is_some_and(|previous| cost >= previous);
        (self.reads, self.writes, self.previous_cost) = (0.0, 0.0, Some(cost));
        let step = (state.frames / 4).max(1);
        self.window = match self.shrinking {
            true => self.window.saturating_sub(step),
            false => (self.window + step).min(state.frames),
        };
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let mut victims = Vec::new();
        if state.is_full() {
            let clean = oldest_clean(oldest(&self.pages, self.window), state);
            victims.push(clean.unwrap_or(self.pages[0]));
            self.remove(victims[0]);
            self.writes += f64::from(state.is_dirty(victims[0]));
        }
        self.reads += f64::from(!state.is_write());
        self.hit(page, state);
        victims
    }

    fn remove(&mut self, page: u64) {
        self.pages.take_out(page);
    }

    fn cleaned(&mut self, _: u64) {
        self.writes += 1.0;
    }
}

#[test]
fn cflru_dynamic_follows_its_rule() {
    let params = [("step", Share(0.25)), ("period", Real(2.0))];
    agrees_with_model("cflru-dynamic", &params, |frames| CflruDynamic {
        window: frames / 2,
        ..CflruDynamic::default()
    });
}

#[derive(Default)]
struct Casa {
    pages: Vec<u64>,
    dirty: Vec<u64>,
    target: f64,
}

impl Casa {
    fn append(&mut self, page: u64, state: &State) {
        self.pages.to_end(page);
        if state.is_dirty(page) {
            self.dirty.to_end(page);
        }
    }
}

impl Model for Casa {
    fn hit(&mut self, page: u64, state: &State) {
        let (clean, dirty) =
            ((self.pages.len() - self.dirty.len()) as f64, self.dirty.len() as f64);
        if !state.is_write() && !self.dirty.contains(&page) {
            self.target = (self.target + READ * dirty / clean).min(state.frames as f64);
        } else if state.is_write() && self.dirty.contains(&page) {
            self.target = (self.target - PROGRAM * clean / dirty).max(0.0);
        }
        self.append(page, state);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let mut victims = Vec::new();
        if state.is_full() {
            let clean = (self.pages.len() - self.dirty.len()) as f64;
            victims.extend(match self.dirty.first() {
                Some(&dirty) if clean <= self.target => Some(dirty),
                _ => oldest_clean(&self.pages, state),
            });
            self.remove(victims[0]);
        }
        self.append(page, state);
        victims
    }

    fn remove(&mut self, page: u64) {
        self.pages.take_out(page);
        self.dirty.take_out(page);
    }

    fn cleaned(&mut self, page: u64) {
        self.dirty.take_out(page);
    }
}

#[test]
fn casa_follows_its_rule() {
    agrees_with_model("casa", &[], |_| Casa::default());
}

#[test]
fn casa_weighs_both_alike_when_neither_costs_anything() {
    let mut free = spec("casa", 2, &[]);
    (free.read_ns, free.program_ns) = (0, 0);
    let mut rig = Rig::new(free);
    rig.play(&parse("w1 r2 r2"));
    assert_eq!(rig.lists(), "clean (target 0.50): 2 | dirty: 1*");
}

#[derive(Default)]
struct LruWsr {
    pages: Vec<u64>,
    cold: Vec<u64>,
}

impl Model for LruWsr {
    fn hit(&mut self, page: u64, _: &State) {
        self.cold.take_out(page);
        self.pages.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let mut victims = Vec::new();
        if state.is_full() {
            while state.is_dirty(self.pages[0]) && !self.cold.contains(&self.pages[0]) {
                self.cold.push(self.pages[0]);
                self.pages.rotate_left(1);
            }
            victims.push(self.pages.remove(0));
        }
        self.hit(page, state);
        victims
    }

    fn remove(&mut self, page: u64) {
        self.pages.take_out(page);
    }
}

#[test]
fn lru_wsr_follows_its_rule() {
    agrees_with_model("lru-wsr", &[], |_| LruWsr::default());
}

#[test]
fn lru_cflru_and_ad_lru_part_ways_on_the_worked_example() {
    let trace = parse("r3 w1 r4 r2 w5 r2 w1 r9 w3 r6 w12 r11 r10");
    for (policy, victims) in [("lru", [4, 5]), ("cflru", [4, 2]), ("ad-lru", [4, 9])] {
        let rig = run(spec(policy, 8, &[]), &trace);
        assert_eq!(rig.victims, victims, "{policy}");
        assert_eq!((rig.counters().misses, rig.counters().write_backs), (10, 4), "{policy}");
    }
}

#[test]
fn a_page_whose_dirty_part_is_trimmed_counts_as_clean() {
    for policy in ["cflru", "cflru-c", "cflru-e", "dl-cflru-e", "casa", "clru", "fapra", "hdc"] {
        let mut spec = spec(policy, 8, &[]);
        spec.pages_per_frame = 2;
        let mut rig = Rig::new(spec);
        rig.buffer.below_mut().wear = |_| 0;
        rig.play(&parse("w0 w2 w4 w6 w8 w10 w12 w14 w16"));
        rig.buffer.trim(LogicalPage(6), 1).unwrap();
        assert_eq!(rig.step((true, 18)), [3], "{policy}");
    }
}
