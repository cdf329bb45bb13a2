//! cfdc.

use flashlab_buffer::ParamValue::{Bool, Count, Share};

use crate::support::{BLOCK, Model, Pages, State, agrees_with_model};

struct Cluster {
    pages: Vec<u64>,
    born: u64,
    draining: bool,
}

#[derive(Default)]
struct Cfdc {
    working: Vec<u64>,
    clean: Vec<u64>,
    clusters: Vec<Cluster>,
    clock: u64,
    working_size: usize,
    span: u64,
    keeps_age: bool,
}

impl Cfdc {
    fn new(frames: usize, window: usize, span: u64) -> Self {
        Self { working_size: frames - window.max(1), span, ..Self::default() }
    }

    fn priority(&self, cluster: &Cluster) -> f64 {
        if cluster.draining {
            return 0.0;
        }
        let distances: u64 = cluster.pages.windows(2).map(|pair| pair[0].abs_diff(pair[1])).sum();
        let pages = cluster.pages.len() as u64;
        distances.max(1) as f64 / (pages * pages * (self.clock - cluster.born)) as f64
    }

    fn demote(&mut self, page: u64, dirty: bool) {
        if !dirty {
            return self.clean.push(page);
        }
        let span = self.span;
        match self.clusters.iter_mut().find(|cluster| cluster.pages[0] / span == page / span) {
            Some(cluster) => cluster.pages.push(page),
            None => {
                self.clusters.push(Cluster { pages: vec![page], born: self.clock, draining: false })
            }
        }
        self.clock += 1;
    }

    fn choose(&mut self) -> u64 {
        if let Some(&page) = self.clean.first() {
            return page;
        }
        let priority = |&index: &usize| self.priority(&self.clusters[index]);
        let lowest = (0..self.clusters.len()).min_by(|a, b| priority(a).total_cmp(&priority(b)));
        let cluster = &mut self.clusters[lowest.unwrap()];
        cluster.draining = true;
        cluster.pages[0]
    }
}

impl Model for Cfdc {
    fn hit(&mut self, page: u64, state: &State) {
        let place = self.clusters.iter().position(|cluster| cluster.pages.contains(&page));
        if let Some(place) = place.filter(|_| !self.keeps_age) {
            let cluster = self.clusters.remove(place);
            self.clusters.push(Cluster { born: self.clock, ..cluster });
        }
        self.remove(page);
        self.working.push(page);
        if self.working.len() > self.working_size {
            let oldest = self.working.remove(0);
            self.demote(oldest, state.is_dirty(oldest));
        }
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victim = state.is_full().then(|| self.choose()).inspect(|&victim| self.remove(victim));
        self.hit(page, state);
        Vec::from_iter(victim)
    }

    fn remove(&mut self, page: u64) {
        self.working.take_out(page);
        self.clean.take_out(page);
        self.clusters.iter_mut().for_each(|cluster| _ = cluster.pages.take_out(page));
        self.clusters.retain(|cluster| !cluster.pages.is_empty());
    }

    fn cleaned(&mut self, page: u64) {
        if !self.working.contains(&page) {
            self.remove(page);
            self.clean.push(page);
        }
    }
}

#[test]
fn cfdc_follows_its_rule() {
    agrees_with_model("cfdc", &[], |frames| Cfdc::new(frames, frames / 2, BLOCK));
    let params = [("window", Share(1.0)), ("cluster", Count(7))];
    agrees_with_model("cfdc", &params, |frames| Cfdc::new(frames, frames, 7));
    agrees_with_model("cfdc", &[("hit_restarts_age", Bool(false))], |frames| Cfdc {
        keeps_age: true,
        ..Cfdc::new(frames, frames / 2, BLOCK)
    });
}
