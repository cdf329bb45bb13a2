//! eelru.

use crate::support::{Model, Pages, State, agrees_with_model};

#[derive(Default)]
struct Eelru {
    /// Every page ever referenced.
    stack: Vec<u64>,
    /// Each point, with the hits between the one before and it.
    points: Vec<(usize, u64)>,
    ticks: usize,
}

impl Eelru {
    fn new(frames: usize) -> Self {
        let sixteenths = [1, 2, 4, 8, 12, 14, 16, 17, 18, 20, 24, 28, 32, 40];
        let mut points = sixteenths.map(|part| ((part * frames).div_ceil(16), 0)).to_vec();
        points.dedup();
        Self { points, ..Self::default() }
    }

    fn depth(&self, page: u64) -> usize {
        self.stack
            .iter()
            .rev()
            .position(|&other| other == page)
            .map_or(usize::MAX, |above| above + 1)
    }

    fn hits(&self, after: usize, up_to: usize) -> f64 {
        let between = self.points.iter().filter(|point| point.0 > after && point.0 <= up_to);
        between.map(|point| point.1 as f64).sum()
    }

    fn count(&mut self, page: u64, frames: usize) {
        let depth = self.depth(page);
        if depth <= self.points[0].0 {
            return;
        }
        if let Some(point) = self.points.iter_mut().find(|point| depth <= point.0) {
            point.1 += 1;
        }
        self.ticks += 1;
        if self.ticks.is_multiple_of(2 * frames) {
            self.points.iter_mut().for_each(|point| point.1 /= 2);
        }
    }

    fn choose(&self, state: &State) -> u64 {
        let (m, points) = (state.frames, self.points.iter().map(|point| point.0));
        let mut best = (0.0, 0, 0);
        for e in points.clone().filter(|&e| e < m).rev() {
            for l in points.clone().filter(|&l| l > m) {
                let gain = self.hits(e, l) * (m - e) as f64 / (l - e) as f64 - self.hits(e, m);
                if gain > best.0 {
                    best = (gain, e, l);
                }
            }
        }
        let (_, e, l) = best;
        let oldest = *self.stack.iter().find(|page| state.resident.contains(page)).unwrap();
        let early = (self.depth(oldest) < l).then(|| self.stack[self.stack.len() - e]);
        early.filter(|page| state.resident.contains(page)).unwrap_or(oldest)
    }
}

impl Model for Eelru {
    fn hit(&mut self, page: u64, state: &State) {
        self.count(page, state.frames);
        self.stack.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        self.count(page, state.frames);
        let victim = state.is_full().then(|| self.choose(state));
        self.stack.to_end(page);
        Vec::from_iter(victim)
    }

    fn remove(&mut self, _: u64) {}
}

#[test]
fn eelru_follows_its_rule() {
    agrees_with_model("eelru", &[], Eelru::new);
}
