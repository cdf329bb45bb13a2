//! lirs.

use flashlab_buffer::ParamValue::{Real, Share};

use crate::support::{Model, Pages, State, agrees_with_model, parse, run, spec};

#[derive(Default)]
struct Lirs {
    stack: Vec<u64>,
    queue: Vec<u64>,
    lir: Vec<u64>,
    lir_limit: usize,
    ghost_limit: usize,
}

impl Lirs {
    fn new(frames: usize, hir_percent: usize, ghost_limit: usize) -> Self {
        let hir = (frames * hir_percent / 100).max(if frames < 10 { 1 } else { 2 });
        Self { lir_limit: frames - hir, ghost_limit, ..Self::default() }
    }

    fn refer(&mut self, page: u64, becomes_lir: bool) {
        if becomes_lir || self.stack.contains(&page) {
            self.queue.take_out(page);
            self.lir.to_end(page);
        } else {
            self.queue.to_end(page);
        }
        self.stack.to_end(page);
        if self.lir.len() > self.lir_limit {
            self.lir.take_out(self.stack[0]);
            self.queue.push(self.stack[0]);
        }
        self.prune();
    }

    fn prune(&mut self) {
        while self.stack.first().is_some_and(|bottom| !self.lir.contains(bottom)) {
            self.stack.remove(0);
        }
    }
}

impl Model for Lirs {
    fn hit(&mut self, page: u64, state: &State) {
        if state.trace[state.now - 1].1 != page {
            self.refer(page, false);
        }
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victims = Vec::from_iter(state.is_full().then(|| self.queue.remove(0)));
        let mut ghosts = self.stack.clone();
        ghosts.retain(|page| !self.lir.contains(page) && !self.queue.contains(page));
        if ghosts.len() > self.ghost_limit {
            self.stack.take_out(ghosts[0]);
        }
        self.refer(page, self.lir.len() < self.lir_limit);
        victims
    }

    fn remove(&mut self, page: u64) {
        for list in [&mut self.stack, &mut self.queue, &mut self.lir] {
            list.take_out(page);
        }
        self.prune();
    }
}

#[test]
fn lirs_follows_its_rule() {
    agrees_with_model("lirs", &[], |frames| Lirs::new(frames, 1, usize::MAX));
    let bounded = [("hir", Share(0.3)), ("ghosts", Real(0.5))];
    agrees_with_model("lirs", &bounded, |frames| Lirs::new(frames, 30, frames / 2));
}

#[test]
fn lirs_shows_its_stack_and_queue() {
    let rig = run(spec("lirs", 3, &[]), &parse("r1 r2 r3 r4"));
    assert_eq!(rig.lists(), "S: 1(LIR) 2(LIR) 3(ghost) 4(HIR) | Q: 4(HIR)");
}
