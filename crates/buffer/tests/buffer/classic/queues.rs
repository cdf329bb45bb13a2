//! The policies that are a few queues: fifo, lru, mru, clock, gclock, sieve, 2q and s3-fifo.

use std::collections::BTreeMap;

use flashlab_buffer::ParamValue::{Count, Share};

use crate::support::{Model, Pages, State, agrees_with_model, parse, run, spec};

/// fifo is the clock in which a hit buys nothing.
#[derive(Default)]
struct Clock {
    pages: Vec<(u64, u8)>,
    initial: u8,
    weight: u8,
}

impl Model for Clock {
    fn hit(&mut self, page: u64, _: &State) {
        self.pages.iter_mut().find(|entry| entry.0 == page).unwrap().1 = self.weight;
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        while state.is_full() && self.pages[0].1 > 0 {
            self.pages[0].1 -= 1;
            self.pages.rotate_left(1);
        }
        self.pages.push((page, self.initial));
        Vec::from_iter(state.is_full().then(|| self.pages.remove(0).0))
    }

    fn remove(&mut self, page: u64) {
        self.pages.retain(|entry| entry.0 != page);
    }
}

#[test]
fn fifo_and_the_clocks_follow_their_rules() {
    let clock = |initial, weight| move |_| Clock { initial, weight, ..Clock::default() };
    agrees_with_model("fifo", &[], clock(0, 0));
    agrees_with_model("clock", &[], clock(0, 1));
    agrees_with_model("clock", &[("initial", Count(1))], clock(1, 1));
    agrees_with_model("gclock", &[], clock(1, 2));
    agrees_with_model("gclock", &[("initial", Count(3)), ("weight", Count(5))], clock(3, 5));
}

#[test]
fn lru_matches_the_worked_example() {
    let rig = run(spec("lru", 8, &[]), &parse("r3 w1 r4 r2 w5 r2 w1 r9 w3 r6 w12 r11 r10"));
    assert_eq!((rig.counters().misses, rig.counters().write_backs), (10, 4));
    assert_eq!(rig.victims, [4, 5]);
}

#[derive(Default)]
struct Sieve {
    pages: Vec<u64>,
    marked: Vec<u64>,
    hand: usize,
}

impl Model for Sieve {
    fn hit(&mut self, page: u64, _: &State) {
        self.marked.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        while state.is_full() && self.marked.take_out(self.pages[self.hand]) {
            self.hand = (self.hand + 1) % self.pages.len();
        }
        let victim =
            state.is_full().then(|| self.pages[self.hand]).inspect(|&page| self.remove(page));
        self.pages.push(page);
        Vec::from_iter(victim)
    }

    fn remove(&mut self, page: u64) {
        self.hand -= usize::from(self.pages[..self.hand].contains(&page));
        self.pages.take_out(page);
        self.marked.take_out(page);
        self.hand %= self.pages.len().max(1);
    }
}

#[test]
fn sieve_follows_its_rule() {
    agrees_with_model("sieve", &[], |_| Sieve::default());
}

/// The queue of new pages, the main one and the ghosts, as 2q and s3-fifo both have them.
#[derive(Default)]
struct Queues {
    new: Vec<u64>,
    main: Vec<u64>,
    ghosts: Vec<u64>,
    new_size: usize,
    ghost_limit: usize,
}

impl Queues {
    fn new(new_size: usize, ghost_limit: usize) -> Self {
        Self { new_size: new_size.max(1), ghost_limit, ..Self::default() }
    }

    fn miss(&mut self, page: u64, state: &State, evict: impl FnOnce(&mut Self) -> u64) -> Vec<u64> {
        let returning = self.ghosts.take_out(page);
        let victim = state.is_full().then(|| evict(self));
        if returning {
            self.main.push(page)
        } else {
            self.new.push(page)
        }
        Vec::from_iter(victim)
    }

    fn evict_new(&mut self) -> u64 {
        self.ghosts.push(self.new[0]);
        self.ghosts.drain(..self.ghosts.len().saturating_sub(self.ghost_limit));
        self.new.remove(0)
    }

    fn remove(&mut self, page: u64) {
        self.new.take_out(page);
        self.main.take_out(page);
    }
}

struct TwoQ(Queues);

impl Model for TwoQ {
    fn hit(&mut self, page: u64, _: &State) {
        if self.0.main.take_out(page) {
            self.0.main.push(page);
        }
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        self.0.miss(page, state, |q| {
            if q.new.len() > q.new_size || q.main.is_empty() {
                q.evict_new()
            } else {
                q.main.remove(0)
            }
        })
    }

    fn remove(&mut self, page: u64) {
        self.0.remove(page);
    }
}

#[test]
fn two_q_follows_its_rule() {
    agrees_with_model("2q", &[], |frames| TwoQ(Queues::new(frames / 4, (frames / 2).max(1))));
    let params = [("k_in", Share(0.5)), ("k_out", Share(2.0))];
    agrees_with_model("2q", &params, |frames| TwoQ(Queues::new(frames / 2, 2 * frames)));
}

struct S3Fifo {
    queues: Queues,
    hits: BTreeMap<u64, u8>,
    threshold: u8,
}

impl Model for S3Fifo {
    fn hit(&mut self, page: u64, _: &State) {
        self.hits.insert(page, (self.hits[&page] + 1).min(3));
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        self.hits.insert(page, 0);
        self.queues.miss(page, state, |q| {
            let small_is_due = q.new.len() >= q.new_size;
            while small_is_due && !q.new.is_empty() {
                if self.hits[&q.new[0]] < self.threshold {
                    return q.evict_new();
                }
                self.hits.insert(q.new[0], 0);
                q.main.push(q.new.remove(0));
            }
            while self.hits[&q.main[0]] > 0 {
                self.hits.insert(q.main[0], self.hits[&q.main[0]] - 1);
                q.main.rotate_left(1);
            }
            q.main.remove(0)
        })
    }

    fn remove(&mut self, page: u64) {
        self.queues.remove(page);
    }
}

#[test]
fn s3_fifo_follows_its_rule() {
    for threshold in [1, 2] {
        agrees_with_model("s3-fifo", &[("threshold", Count(threshold.into()))], |frames| S3Fifo {
            queues: Queues::new(frames / 10, frames * 9 / 10),
            hits: BTreeMap::new(),
            threshold,
        });
    }
}
