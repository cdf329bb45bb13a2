//! arc, car and cart, with the names that their papers use.

use crate::support::{Model, Pages, State, agrees_with_model, parse, run, spec};

#[derive(Default)]
struct Lists {
    t1: Vec<u64>,
    t2: Vec<u64>,
    b1: Vec<u64>,
    b2: Vec<u64>,
    referenced: Vec<u64>,
    p: f64,
}

impl Lists {
    fn is_ghost(&self, page: u64) -> bool {
        self.b1.contains(&page) || self.b2.contains(&page)
    }

    fn total(&self) -> usize {
        self.t1.len() + self.t2.len() + self.b1.len() + self.b2.len()
    }

    /// Moves p for a hit on a ghost, and drops the ghost.
    fn adapt(&mut self, page: u64, up: usize, down: usize, c: usize) {
        if self.b1.contains(&page) {
            self.p = (self.p + (up as f64 / self.b1.len() as f64).max(1.0)).min(c as f64);
        } else {
            self.p = (self.p - (down as f64 / self.b2.len() as f64).max(1.0)).max(0.0);
        }
        self.b1.take_out(page);
        self.b2.take_out(page);
    }

    fn demote(&mut self, from_t1: bool) -> u64 {
        let (list, ghosts) =
            if from_t1 { (&mut self.t1, &mut self.b1) } else { (&mut self.t2, &mut self.b2) };
        ghosts.push(list[0]);
        list.remove(0)
    }

    fn t1_is_due(&self) -> bool {
        self.t1.len() as f64 >= self.p.max(1.0)
    }

    fn remove(&mut self, page: u64) {
        for list in [&mut self.t1, &mut self.t2, &mut self.referenced] {
            list.take_out(page);
        }
    }
}

#[derive(Default)]
struct Arc(Lists);

impl Arc {
    fn replace(&mut self, in_b2: bool, state: &State) -> Vec<u64> {
        let (t1, p) = (self.0.t1.len() as f64, self.0.p);
        let from_t1 = (t1 > 0.0 && (t1 > p || (in_b2 && t1 == p))) || self.0.t2.is_empty();
        Vec::from_iter(state.is_full().then(|| self.0.demote(from_t1)))
    }
}

impl Model for Arc {
    fn hit(&mut self, page: u64, _: &State) {
        self.0.remove(page);
        self.0.t2.push(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let (lists, c) = (&mut self.0, state.frames);
        if lists.is_ghost(page) {
            let in_b2 = lists.b2.contains(&page);
            lists.adapt(page, lists.b2.len(), lists.b1.len(), c);
            let victims = self.replace(in_b2, state);
            self.0.t2.push(page);
            return victims;
        }
        if lists.t1.len() == c {
            lists.t1.push(page);
            return vec![lists.t1.remove(0)];
        }
        if lists.t1.len() + lists.b1.len() == c {
            lists.b1.remove(0);
        } else if lists.total() == 2 * c {
            lists.b2.remove(0);
        }
        let victims = self.replace(false, state);
        self.0.t1.push(page);
        victims
    }

    fn remove(&mut self, page: u64) {
        self.0.remove(page);
    }
}

#[derive(Default)]
struct Car(Lists);

impl Car {
    fn replace(&mut self) -> u64 {
        let lists = &mut self.0;
        loop {
            let head = if lists.t1_is_due() { lists.t1[0] } else { lists.t2[0] };
            if !lists.referenced.contains(&head) {
                return lists.demote(lists.t1_is_due());
            }
            lists.remove(head);
            lists.t2.push(head);
        }
    }
}

impl Model for Car {
    fn hit(&mut self, page: u64, _: &State) {
        self.0.referenced.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victims = Vec::from_iter(state.is_full().then(|| self.replace()));
        let (lists, c) = (&mut self.0, state.frames);
        if lists.is_ghost(page) {
            lists.adapt(page, lists.b2.len(), lists.b1.len(), c);
            lists.t2.push(page);
            return victims;
        }
        if lists.t1.len() + lists.b1.len() == c {
            lists.b1.remove(0);
        } else if lists.total() == 2 * c {
            lists.b2.remove(0);
        }
        lists.t1.push(page);
        victims
    }

    fn remove(&mut self, page: u64) {
        self.0.remove(page);
    }
}

#[derive(Default)]
struct Cart {
    lists: Lists,
    /// The resident pages whose filter bit is S.
    short: Vec<u64>,
    q: usize,
}

impl Cart {
    fn raise_q(&mut self, c: usize) {
        let Lists { t1, t2, b2, .. } = &self.lists;
        if t2.len() + b2.len() + t1.len() - self.short.len() >= c {
            self.q = (self.q + 1).min(2 * c - t1.len());
        }
    }

    fn replace(&mut self, c: usize) -> u64 {
        while self.lists.t2.first().is_some_and(|&head| self.lists.referenced.take_out(head)) {
            self.lists.t1.push(self.lists.t2.remove(0));
            self.raise_q(c);
        }
        let lists = &mut self.lists;
        while let Some(&head) = lists.t1.first() {
            if lists.referenced.take_out(head) {
                lists.t1.rotate_left(1);
                if lists.t1.len() as f64 >= (lists.p + 1.0).min(lists.b1.len() as f64) {
                    self.short.take_out(head);
                }
            } else if self.short.contains(&head) {
                break;
            } else {
                lists.t2.push(lists.t1.remove(0));
                self.q = (self.q as isize - 1).max((c - lists.t1.len()) as isize) as usize;
            }
        }
        let victim = lists.demote(lists.t1_is_due());
        self.short.take_out(victim);
        victim
    }
}

impl Model for Cart {
    fn hit(&mut self, page: u64, _: &State) {
        self.lists.referenced.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let victims = Vec::from_iter(state.is_full().then(|| self.replace(state.frames)));
        let (lists, c) = (&mut self.lists, state.frames);
        let in_b2 = lists.b2.contains(&page);
        if lists.is_ghost(page) {
            let short = self.short.len();
            lists.adapt(page, short, lists.t1.len() + lists.t2.len() - short, c);
        } else {
            if lists.b1.len() + lists.b2.len() == c + 1 {
                let from_b1 = lists.b1.len() > self.q || lists.b2.is_empty();
                (if from_b1 { &mut lists.b1 } else { &mut lists.b2 }).remove(0);
            }
            self.short.push(page);
        }
        lists.t1.push(page);
        if in_b2 {
            self.raise_q(c);
        }
        victims
    }

    fn remove(&mut self, page: u64) {
        self.lists.remove(page);
        self.short.take_out(page);
    }
}

#[test]
fn arc_follows_its_rule() {
    agrees_with_model("arc", &[], |_| Arc::default());
}

#[test]
fn car_follows_its_rule() {
    agrees_with_model("car", &[], |_| Car::default());
}

#[test]
fn cart_follows_its_rule() {
    agrees_with_model("cart", &[], |_| Cart::default());
}

#[test]
fn arc_shows_its_four_lists_and_its_target() {
    let mut rig = run(spec("arc", 2, &[]), &parse("r1 r1 r2 r3"));
    rig.step((true, 2));
    assert_eq!(rig.lists(), "T1 (target 1.00): 3 | T2: 2* | B1: | B2: 1");
}
