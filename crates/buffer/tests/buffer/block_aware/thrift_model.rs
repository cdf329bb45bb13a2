//! thrift, word for word as docs/thrift.md gives it.

use std::collections::{BTreeMap, BTreeSet};

use super::in_block;
use crate::support::{BLOCK, Model, Pages, State, agrees_with_model, mixed_price};

/// Whether the last reference was a write, the group of the count, and g.
type Class = (bool, usize, Option<u32>);

#[derive(Clone, Copy)]
struct Key {
    last: u64,
    references: u32,
    mean_gap: f32,
    write: bool,
    is_spared: bool,
}

impl Key {
    fn class(&self) -> Class {
        let count = [1, 2, 4, 8].iter().filter(|&&most| self.references > most).count();
        (self.write, count, (count > 0).then(|| digits(self.mean_gap as u64) / 2))
    }
}

fn digits(value: u64) -> u32 {
    value.checked_ilog2().map_or(0, |log| log + 1)
}

/// Its first age, and its width.
fn band(index: u32) -> (f64, f64) {
    let start = f64::from((1 << index) / 2);
    (start, start.max(1.0))
}

fn time_in(index: u32, age: u64) -> f64 {
    let (start, width) = band(index);
    (age as f64 + 0.5 - start).clamp(0.0, width)
}

struct Wait {
    class: Class,
    age: u64,
    is_return: bool,
    weight: f64,
}

#[derive(Default)]
struct Forecast {
    frames: usize,
    most_ghosts: usize,
    keys: BTreeMap<u64, Key>,
    ghosts: Vec<u64>,
    ended: Vec<Wait>,
    rates: BTreeMap<(Class, u32), f64>,
    next_lesson: u64,
}

impl Forecast {
    fn new(frames: usize, buffers: usize) -> Self {
        Self { frames, most_ghosts: frames * buffers, next_lesson: 256, ..Self::default() }
    }

    fn prior(&self, class: Class, index: u32) -> f64 {
        let (start, width) = band(index);
        1.0 / (start + width / 2.0 + class.2.map_or(self.frames as f64, |g| 4_u64.pow(g) as f64))
    }

    fn rate(&self, key: u64, now: u64) -> f64 {
        let (class, index) = (self.keys[&key].class(), digits(now - self.keys[&key].last));
        self.rates.get(&(class, index)).copied().unwrap_or_else(|| self.prior(class, index))
    }

    fn is_held(&self, key: u64) -> bool {
        self.keys.contains_key(&key) && !self.ghosts.contains(&key)
    }

    fn end(&mut self, key: u64, now: u64, is_return: bool) {
        let ended = self.keys.remove(&key);
        let wait = |it: Key| Wait { class: it.class(), age: now - it.last, is_return, weight: 1.0 };
        self.ended.extend(ended.map(wait));
        self.ghosts.take_out(key);
    }

    fn touch(&mut self, key: u64, now: u64, write: bool, saves_since: u64) {
        let mut new = Key { last: now, references: 1, mean_gap: 0.0, write, is_spared: false };
        if let Some(&old) = self.keys.get(&key) {
            self.end(key, now, old.last >= saves_since);
            let step = (1.0 / old.references as f32).max(0.25);
            new.mean_gap = old.mean_gap + step * ((now - old.last) as f32 - old.mean_gap);
            (new.references, new.is_spared) = (old.references + 1, true);
        }
        self.keys.insert(key, new);
        if now >= self.next_lesson {
            let running = self.keys.values().map(Key::class);
            let classes: BTreeSet<_> =
                running.chain(self.ended.iter().map(|it| it.class)).collect();
            classes.into_iter().for_each(|class| self.learn(class, now));
            self.ended.iter_mut().for_each(|wait| wait.weight *= 0.98);
            self.next_lesson = now + 256;
        }
    }

    fn learn(&mut self, class: Class, now: u64) {
        let bands = 0..digits(now) + 2;
        let crossing = |index| {
            let width = band(index).1;
            let imagined = 2.0 * width * self.prior(class, index);
            let (mut e, mut r, mut t) = (imagined, imagined, 2.0 * width);
            for wait in self.ended.iter().filter(|it| it.class == class) {
                let here = wait.weight * f64::from(digits(wait.age) == index);
                (e, r) = (e + here, r + here * f64::from(wait.is_return));
                t += wait.weight * time_in(index, wait.age);
            }
            let running = self.keys.values().filter(|it| it.class() == class);
            t += running.map(|it| time_in(index, now - it.last)).sum::<f64>();
            let ends = -libm::expm1(-width * e / t);
            (ends, ends * r / e, ends * t / e)
        };
        let crossings: Vec<_> = bands.clone().map(crossing).collect();
        for index in bands {
            let (mut reach, mut returns, mut time, mut best) = (1.0, 0.0, 0.0, 0.0_f64);
            for crossing in &crossings[index as usize..] {
                (returns, time) = (returns + reach * crossing.1, time + reach * crossing.2);
                (reach, best) = (reach * (1.0 - crossing.0), best.max(returns / time));
            }
            self.rates.insert((class, index), best);
        }
    }

    fn release(&mut self, key: u64, now: u64) {
        if self.is_held(key) {
            self.ghosts.push(key);
        }
        while self.ghosts.len() > self.most_ghosts {
            let oldest = self.ghosts[0];
            match std::mem::take(&mut self.keys.get_mut(&oldest).unwrap().is_spared) {
                true => self.ghosts.to_end(oldest),
                false => self.end(oldest, now, false),
            }
        }
    }
}

/// c and F.
fn price(pages: &[u64]) -> (f64, f64) {
    let (first, k) = (pages[0], pages.len() as u32);
    let (alone, whole) = (mixed_price(first, k), mixed_price(first, 4).of(4));
    if whole < alone.of(k) { (1.0, whole - f64::from(k)) } else { (1.0, alone.per_batch) }
}

#[derive(Default)]
struct Thrift {
    uses: Forecast,
    pages: Forecast,
    blocks: Forecast,
    /// In the order in which they became so.
    dirty: Vec<u64>,
    worth: BTreeMap<u64, f32>,
    queue: Vec<u64>,
    highest_queued: f32,
    last_block: Option<u64>,
    last_flush: u64,
    now: u64,
}

impl Thrift {
    fn worth(&self, page: u64) -> f32 {
        let reads = 0.25 * 0.1 * self.uses.rate(page, self.now);
        if !self.dirty.contains(&page) {
            return reads as f32;
        }
        let batch = in_block(self.dirty.clone(), page / BLOCK);
        let (k, (c, f)) = (batch.len() as f64, price(&batch));
        let m = batch.iter().map(|&it| self.pages.rate(it, self.now)).sum::<f64>() / k;
        if f > 0.0 {
            return (c * m + f * self.blocks.rate(page / BLOCK, self.now) / (k * k.sqrt())) as f32;
        }
        let rate = (self.pages.rate(page, self.now) * m).sqrt();
        (reads + c * rate * (1.0 - 0.75 * k * k / 16.0)) as f32
    }

    fn victims(&mut self, state: &State) -> Vec<u64> {
        self.queue.retain(|page| self.worth.contains_key(page));
        if self.queue.is_empty() {
            self.worth = state.resident.iter().map(|&page| (page, self.worth(page))).collect();
            self.queue = state.resident.iter().copied().collect();
            self.queue.sort_by_key(|page| (self.worth[page].to_bits(), self.uses.keys[page].last));
            self.queue.truncate(state.frames.div_ceil(32));
            self.highest_queued = self.worth[self.queue.last().unwrap()];
        }
        let victim = self.queue[0];
        if !self.dirty.contains(&victim) {
            return vec![victim];
        }
        let all = in_block(self.dirty.clone(), victim / BLOCK);
        let is_cheap =
            |page: &u64| self.worth.get(page).is_some_and(|&it| it <= 2.5 * self.highest_queued);
        let cheap: Vec<_> = all.iter().copied().filter(is_cheap).collect();
        if price(&cheap).1 == 0.0 { cheap } else { all }
    }

    fn clean(&mut self, page: u64) {
        if self.dirty.take_out(page) && in_block(self.dirty.clone(), page / BLOCK).is_empty() {
            self.blocks.release(page / BLOCK, self.now);
        }
    }
}

impl Model for Thrift {
    fn hit(&mut self, page: u64, state: &State) {
        let (now, write, block) = (self.now, state.is_write(), page / BLOCK);
        self.worth.remove(&page);
        self.uses.touch(page, now, write, if write { u64::MAX } else { 0 });
        if write {
            self.pages.touch(page, now, true, self.last_flush);
            if !self.dirty.contains(&page) {
                self.dirty.push(page);
            }
            if self.last_block.replace(block) == Some(block) && self.blocks.is_held(block) {
                self.blocks.keys.get_mut(&block).unwrap().last = now;
            } else {
                self.blocks.touch(block, now, true, self.last_flush);
            }
        }
        self.now += 1;
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victims = if state.is_full() { self.victims(state) } else { Vec::new() };
        for &victim in &victims {
            self.worth.remove(&victim);
            self.clean(victim);
            self.uses.release(victim, self.now);
            self.pages.release(victim, self.now);
        }
        self.hit(page, state);
        victims
    }

    fn remove(&mut self, page: u64) {
        self.worth.remove(&page);
        self.clean(page);
        self.uses.end(page, self.now, false);
        if self.pages.is_held(page) {
            self.pages.end(page, self.now, false);
        }
    }

    fn cleaned(&mut self, page: u64) {
        self.last_flush = self.now;
        self.clean(page);
    }
}

#[test]
fn thrift_follows_its_rule() {
    agrees_with_model("thrift", &[], |frames| {
        let [uses, pages, blocks] = [2, 6, 1].map(|buffers| Forecast::new(frames, buffers));
        Thrift { uses, pages, blocks, ..Thrift::default() }
    });
}
