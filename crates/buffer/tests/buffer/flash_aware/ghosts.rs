//! Literal models of the policies that remember evicted pages.

use flashlab_buffer::ParamValue::{Bool, Count};

use super::cold_and_hot::CcfLru;
use super::{ByPage, lowest, oldest};
use crate::support::{Model, PAGE_BYTES, Pages, Rig, State, agrees_with_model, parse, spec};

#[derive(Default)]
struct Ghosts {
    pages: Vec<u64>,
    returned: Vec<u64>,
    limit: usize,
}

impl Ghosts {
    fn new(limit: usize) -> Self {
        Self { limit, ..Self::default() }
    }

    fn hit(&mut self, page: u64, state: &State) {
        if self.returned.take_out(page) {
            self.limit = (self.limit + 1).min(state.frames);
        }
    }

    /// Says whether `page` was a ghost, and marks it if so.
    fn miss(&mut self, page: u64) -> bool {
        self.returned.take_out(page);
        let was_ghost = self.pages.take_out(page);
        self.returned.extend(was_ghost.then_some(page));
        was_ghost
    }

    fn evict(&mut self, victim: u64) {
        if self.returned.take_out(victim) {
            self.limit = (self.limit - 1).max(1);
        }
        self.pages.push(victim);
        self.pages.drain(..self.pages.len().saturating_sub(self.limit));
    }
}

struct Gasa(CcfLru, Ghosts);

impl Model for Gasa {
    fn hit(&mut self, page: u64, state: &State) {
        self.0.hit(page, state);
        self.1.hit(page, state);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let was_ghost = self.1.miss(page);
        let victims = self.0.miss(page, state);
        victims.iter().for_each(|&victim| self.1.evict(victim));
        if was_ghost {
            self.0.hit(page, state);
        }
        victims
    }

    fn remove(&mut self, page: u64) {
        self.0.remove(page);
    }
}

#[test]
fn gasa_follows_its_rule() {
    agrees_with_model("gasa", &[], |frames| Gasa(CcfLru::default(), Ghosts::new(frames)));
}

fn moved_window(window: usize, ghost_was_dirty: bool, state: &State) -> usize {
    let moved = if ghost_was_dirty { window + 1 } else { window - 1 };
    moved.clamp(state.frames / 5, state.frames / 2).max(1)
}

fn is_jump(previous_miss: &mut Option<u64>, page: u64) -> bool {
    let far = |previous: u64| previous.abs_diff(page) * u64::from(PAGE_BYTES) > 16 * 1024;
    previous_miss.replace(page).is_some_and(far)
}

#[derive(Default)]
struct Afapra {
    cold: Vec<u64>,
    mixed: Vec<u64>,
    ghosts: Ghosts,
    factor: ByPage<u64>,
    hot: ByPage<bool>,
    left_dirty: ByPage<bool>,
    window: usize,
    previous_miss: Option<u64>,
    write_enters_mixed: bool,
}

impl Afapra {
    /// Works out where the sweeps will end, instead of making them.
    fn sweep(&mut self) -> u64 {
        let window = oldest(&self.mixed, self.window);
        let victim = lowest(window, |page| self.factor[&page]);
        let mut passes = self.factor[&victim] + 1;
        for &page in window {
            passes -= u64::from(page == victim);
            self.factor.insert(page, self.factor[&page] - passes);
        }
        victim
    }
}

impl Model for Afapra {
    fn hit(&mut self, page: u64, state: &State) {
        let was_cold = self.cold.take_out(page);
        let factor = if was_cold && state.is_write() { 8 } else { self.factor[&page] + 1 };
        self.factor.insert(page, factor);
        if !was_cold {
            self.hot.insert(page, true);
            self.ghosts.hit(page, state);
        }
        self.mixed.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let was_ghost = self.ghosts.miss(page);
        let mut victims = Vec::new();
        if state.is_full() {
            let victim = self.cold.first().copied().unwrap_or_else(|| self.sweep());
            self.remove(victim);
            self.ghosts.evict(victim);
            self.left_dirty.insert(victim, state.is_dirty(victim));
            victims.push(victim);
        }
        let jump = is_jump(&mut self.previous_miss, page);
        let hot = was_ghost && self.hot[&page];
        let factor = if was_ghost {
            self.window = moved_window(self.window, self.left_dirty[&page], state);
            if hot { 8 } else { 4 }
        } else {
            4 * u64::from(jump) + if state.is_write() { 4 } else { 1 }
        };
        self.factor.insert(page, factor);
        self.hot.insert(page, hot);
        let is_mixed = hot || (state.is_write() && self.write_enters_mixed);
        if is_mixed { &mut self.mixed } else { &mut self.cold }.push(page);
        victims
    }

    fn remove(&mut self, page: u64) {
        self.cold.take_out(page);
        self.mixed.take_out(page);
    }
}

#[test]
fn afapra_follows_its_rule() {
    for params in [&[][..], &[("write_enters_mixed", Bool(true))]] {
        agrees_with_model("afapra", params, |frames| Afapra {
            ghosts: Ghosts::new(frames),
            window: (frames / 2).max(1),
            write_enters_mixed: !params.is_empty(),
            ..Afapra::default()
        });
    }
}

#[derive(Default)]
struct Sepl {
    pages: Vec<u64>,
    ghosts: Vec<u64>,
    factor: ByPage<f64>,
    left_dirty: ByPage<bool>,
    window: usize,
    previous_miss: Option<u64>,
}

const SEPL_PERIOD: usize = 25;

impl Model for Sepl {
    fn hit(&mut self, page: u64, state: &State) {
        *self.factor.get_mut(&page).unwrap() += if state.is_write() { 8.0 } else { 1.0 };
        self.pages.to_end(page);
        if (state.now + 1).is_multiple_of(SEPL_PERIOD) {
            self.factor.values_mut().for_each(|factor| *factor /= 2.0);
        }
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let was_ghost = self.ghosts.take_out(page);
        let mut victims = Vec::new();
        if state.is_full() {
            let victim = lowest(oldest(&self.pages, self.window), |page| self.factor[&page]);
            self.remove(victim);
            self.ghosts.push(victim);
            self.ghosts.drain(..self.ghosts.len().saturating_sub(state.frames));
            self.left_dirty.insert(victim, state.is_dirty(victim));
            victims.push(victim);
        }
        if was_ghost {
            self.window = moved_window(self.window, self.left_dirty[&page], state);
        }
        let jump = is_jump(&mut self.previous_miss, page);
        self.factor.insert(page, if jump || was_ghost { 8.0 } else { 0.0 });
        self.hit(page, state);
        victims
    }

    fn remove(&mut self, page: u64) {
        self.pages.take_out(page);
    }
}

#[test]
fn sepl_follows_its_rule() {
    agrees_with_model("sepl", &[("period", Count(SEPL_PERIOD as u64))], |frames| Sepl {
        window: (frames / 2).max(1),
        ..Sepl::default()
    });
}

#[test]
fn a_miss_is_a_jump_only_beyond_32_sectors() {
    // The pages are of 4 bytes, so 4096 of them make 32 sectors.
    for (policy, expected) in [
        ("afapra", "9000*(4) 4904*(4) 807*(8) 808*(4)"),
        ("sepl", "9000*(8) 4904*(8) 807*(16) 808*(8)"),
    ] {
        let mut rig = Rig::new(spec(policy, 8, &[]));
        rig.play(&parse("w9000 w4904 w807 w808"));
        assert!(rig.lists().contains(expected), "{policy}: {}", rig.lists());
    }
}
