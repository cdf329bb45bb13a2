//! CAR with temporal filtering.

use super::four_lists::{FourLists, Side};
use crate::collections::Table;
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("cart", Family::Classic, Label::Published, build)
        .with_origin("Bansal and Modha, 2004")
        .with_summary("car that does not take two references in quick succession for lasting use.")
        .with_choices(&["The target for T1 is a real number."]);

#[derive(Clone, Copy, Default)]
struct Bits {
    referenced: bool,
    long_term: bool,
}

struct Cart {
    lists: FourLists,
    bits: Table<Bits>,
    /// The resident pages that are not long-term, which the paper calls nS.
    short_term: u32,
    /// The target length of B1, which the paper calls q.
    b1_target: u32,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Cart {
        lists: FourLists::new(setup),
        bits: Table::default(),
        short_term: 0,
        b1_target: 0,
    })
}

impl Cart {
    fn long_term(&self) -> u32 {
        self.lists.t1.len() + self.lists.t2.len() - self.short_term
    }

    fn raise_b1_target(&mut self) {
        let FourLists { frames, ref t1, .. } = self.lists;
        if self.long_term() + self.lists.b2() >= frames {
            self.b1_target = (self.b1_target + 1).min(2 * frames - t1.len());
        }
    }

    /// Turns T2's hand to a page that is not referenced.
    fn sweep_t2(&mut self) {
        while let Some(head) = self.lists.t2.oldest()
            && std::mem::take(&mut self.bits[head].referenced)
        {
            self.lists.t2.remove(head);
            self.lists.t1.append(head);
            self.raise_b1_target();
        }
    }

    /// Turns T1's hand to a page that is neither referenced nor long-term.
    fn sweep_t1(&mut self) {
        let lists = &mut self.lists;
        while let Some(head) = lists.t1.oldest() {
            let bits = &mut self.bits[head];
            if std::mem::take(&mut bits.referenced) {
                lists.t1.append(head);
                let long_enough =
                    f64::from(lists.t1.len()) >= (lists.target + 1.0).min(lists.b1().into());
                if long_enough && !bits.long_term {
                    bits.long_term = true;
                    self.short_term -= 1;
                }
            } else if bits.long_term {
                lists.t1.remove(head);
                lists.t2.append(head);
                self.b1_target =
                    self.b1_target.saturating_sub(1).max(lists.frames - lists.t1.len());
            } else {
                return;
            }
        }
    }

    fn make_history_room(&mut self) {
        let (b1, b2) = (self.lists.b1(), self.lists.b2());
        if b1 + b2 > self.lists.frames {
            let side = if b1 > self.b1_target || b2 == 0 { Side::One } else { Side::Two };
            self.lists.forget_oldest(side);
        }
    }
}

impl Policy for Cart {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.bits[frame].referenced = true;
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        self.sweep_t2();
        self.sweep_t1();
        let side = if self.lists.t1_is_due() { Side::One } else { Side::Two };
        self.short_term -= u32::from(side == Side::One);
        victims.push(self.lists.demote(side, view));
    }

    fn admit(&mut self, frame: Frame, access: Access, _: &View) {
        let found = self.lists.revive(access.page, [self.short_term, self.long_term()]);
        self.bits[frame] = Bits { referenced: false, long_term: found.is_some() };
        self.lists.t1.append(frame);
        match found {
            None => {
                self.short_term += 1;
                self.make_history_room();
            }
            Some(Side::One) => {}
            Some(Side::Two) => self.raise_b1_target(),
        }
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.short_term -= u32::from(!self.bits[frame].long_term);
        self.lists.remove(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        self.lists.why_clock_demoted(victim.page)
    }

    fn describe(&self, lists: &mut Lists) {
        self.lists.describe(lists, |frame| match self.bits[frame] {
            Bits { long_term: true, referenced: true } => "L, ref",
            Bits { long_term: true, referenced: false } => "L",
            Bits { long_term: false, referenced: true } => "S, ref",
            Bits { long_term: false, referenced: false } => "S",
        });
        lists.legend("(S)", "the page has shown only short-term use");
        lists.legend("(L)", "the page has shown long-term use");
        lists.legend("(ref)", "the page was referenced since the hand last passed");
    }
}
