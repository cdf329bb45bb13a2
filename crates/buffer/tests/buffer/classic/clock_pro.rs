//! clock-pro, as one list that every hand searches from its old end.

use flashlab_buffer::ParamValue::{Bool, Share};

use crate::support::{Model, Pages, State, agrees_with_model};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Hot,
    Cold,
    Testing,
    Ghost,
}

struct ClockPro {
    list: Vec<(u64, Kind)>,
    referenced: Vec<u64>,
    frames: usize,
    cold_target: usize,
    bounds: (usize, usize),
}

impl ClockPro {
    fn new(frames: usize, least: usize, most: usize) -> Self {
        let bounds = (least, most);
        Self { list: Vec::new(), referenced: Vec::new(), frames, cold_target: least, bounds }
    }

    fn count(&self, kind: Kind) -> usize {
        self.list.iter().filter(|entry| entry.1 == kind).count()
    }

    fn first(&self, kinds: &[Kind]) -> Option<usize> {
        self.list.iter().position(|entry| kinds.contains(&entry.1))
    }

    /// Moves `page` to the new end with its bit clear.
    fn renew(&mut self, page: u64, kind: Kind) {
        self.remove(page);
        self.list.push((page, kind));
    }

    fn adapt(&mut self, step: isize) {
        self.cold_target =
            self.cold_target.saturating_add_signed(step).clamp(self.bounds.0, self.bounds.1);
    }

    fn end_test(&mut self, place: usize) {
        let (page, kind) = self.list[place];
        self.adapt(if self.referenced.contains(&page) { 1 } else { -1 });
        if kind == Kind::Ghost { self.remove(page) } else { self.list[place].1 = Kind::Cold }
    }

    fn promote(&mut self, page: u64) {
        self.renew(page, Kind::Hot);
        self.adapt(1);
        while let Some(place) = self.first(&[Kind::Hot, Kind::Testing, Kind::Ghost]) {
            match self.list[place] {
                (_, Kind::Hot) if self.count(Kind::Hot) <= self.frames - self.cold_target => return,
                (page, Kind::Hot) if self.referenced.contains(&page) => self.renew(page, Kind::Hot),
                (page, Kind::Hot) => self.renew(page, Kind::Cold),
                _ => self.end_test(place),
            }
        }
    }

    fn evict(&mut self) -> u64 {
        let place = self.first(&[Kind::Cold, Kind::Testing]).unwrap();
        let (page, kind) = self.list[place];
        if self.referenced.contains(&page) {
            if kind == Kind::Testing {
                self.promote(page)
            } else {
                self.renew(page, Kind::Testing)
            }
            return self.evict();
        }
        if kind == Kind::Testing {
            self.list[place].1 = Kind::Ghost
        } else {
            self.remove(page)
        }
        while self.count(Kind::Ghost) > self.frames {
            self.end_test(self.first(&[Kind::Testing, Kind::Ghost]).unwrap());
        }
        page
    }
}

impl Model for ClockPro {
    fn hit(&mut self, page: u64, _: &State) {
        self.referenced.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victim = state.is_full().then(|| self.evict());
        if self.list.contains(&(page, Kind::Ghost)) {
            self.promote(page);
        } else if victim.is_none() && self.count(Kind::Hot) < self.frames - self.cold_target {
            self.renew(page, Kind::Hot);
        } else {
            self.renew(page, Kind::Testing);
        }
        Vec::from_iter(victim)
    }

    fn remove(&mut self, page: u64) {
        self.list.retain(|entry| entry.0 != page);
        self.referenced.take_out(page);
    }
}

#[test]
fn clock_pro_follows_its_rule() {
    agrees_with_model("clock-pro", &[], |frames| ClockPro::new(frames, 1, frames - 1));
    let fixed = [("adaptive", Bool(false)), ("cold", Share(0.5))];
    agrees_with_model("clock-pro", &fixed, |frames| ClockPro::new(frames, frames / 2, frames / 2));
}
