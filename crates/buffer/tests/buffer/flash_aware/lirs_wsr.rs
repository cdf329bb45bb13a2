//! lirs-wsr.

use flashlab_buffer::ParamValue::Bool;

use crate::support::{Model, Pages, State, agrees_with_model, parse, run, spec};

#[derive(Default)]
struct LirsWsr {
    stack: Vec<u64>,
    /// The resident pages that are not LIR.
    queue: Vec<u64>,
    lir: Vec<u64>,
    hot: Vec<u64>,
    write_enters_lir: bool,
}

fn lir_limit(state: &State) -> usize {
    state.frames - if state.frames < 10 { 1 } else { 2 }
}

impl LirsWsr {
    fn raise(&mut self, page: u64) {
        self.stack.to_end(page);
        self.prune();
    }

    fn prune(&mut self) {
        let bottom = self.stack.iter().position(|page| self.lir.contains(page));
        self.stack.drain(..bottom.unwrap_or(self.stack.len()));
    }

    fn enter(&mut self, page: u64, as_lir: bool, state: &State) {
        self.queue.take_out(page);
        if as_lir { &mut self.lir } else { &mut self.queue }.to_end(page);
        self.raise(page);
        if self.lir.len() > lir_limit(state) {
            while state.is_dirty(self.stack[0]) && self.hot.take_out(self.stack[0]) {
                self.raise(self.stack[0]);
            }
            self.lir.take_out(self.stack[0]);
            self.queue.push(self.stack[0]);
            self.prune();
        }
    }
}

impl Model for LirsWsr {
    fn hit(&mut self, page: u64, state: &State) {
        self.hot.to_end(page);
        self.enter(page, self.stack.contains(&page), state);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victims = Vec::from_iter(state.is_full().then(|| self.queue.remove(0)));
        if self.stack.contains(&page) {
            self.hit(page, state);
        } else {
            self.hot.take_out(page);
            let has_room = self.lir.len() < lir_limit(state);
            self.enter(page, has_room || (state.is_write() && self.write_enters_lir), state);
        }
        victims
    }

    fn remove(&mut self, page: u64) {
        self.stack.take_out(page);
        self.queue.take_out(page);
        self.lir.take_out(page);
        self.prune();
    }
}

#[test]
fn lirs_wsr_follows_its_rule() {
    for write_enters_lir in [false, true] {
        agrees_with_model("lirs-wsr", &[("write_enters_lir", Bool(write_enters_lir))], |_| {
            LirsWsr { write_enters_lir, ..LirsWsr::default() }
        });
    }
}

#[test]
fn lirs_wsr_gives_the_worked_example() {
    let rig = run(spec("lirs-wsr", 3, &[]), &parse("w1 w2 r3 r1 w4 w3 r5 r2 w3"));
    assert_eq!(rig.victims, [3, 2, 4, 5]);
    assert_eq!((rig.counters().misses, rig.counters().write_backs), (7, 4));
}
