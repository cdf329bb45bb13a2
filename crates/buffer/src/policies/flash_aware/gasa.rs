//! The ghost-buffer-assisted, self-tuning algorithm.

use super::ccf_lru::CcfLru;
use super::parts::ReturningGhosts;
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("gasa", Family::FlashAware, Label::Interpreted, build)
        .with_origin("Li et al., 2016")
        .with_summary("ccf-lru with a self-sizing ghost list, from which pages return hot.")
        .with_choices(&[
            "The two resident lists follow ccf-lru, with its choices.",
            "The ghost list's limit starts at B, stays from 1 to B, and moves by 1 either way.",
            "A page leaves the ghost list before room is made for it.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    let ghosts = ReturningGhosts::new(setup);
    Box::new(Gasa { resident: CcfLru::default(), ghosts, missed_a_ghost: false })
}

struct Gasa {
    resident: CcfLru,
    ghosts: ReturningGhosts<()>,
    missed_a_ghost: bool,
}

impl Policy for Gasa {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        self.resident.hit(frame, access, view);
        self.ghosts.hit(frame);
    }

    fn miss(&mut self, access: Access, _: &View) -> Admission {
        self.missed_a_ghost = self.ghosts.take(access.page).is_some();
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let Some(victim) = self.resident.pop_victim(view) else { return };
        self.ghosts.evict(victim, view.page(victim), ());
        victims.push(victim);
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.ghosts.admit(frame, self.missed_a_ghost);
        if self.missed_a_ghost {
            self.resident.hit(frame, access, view);
        } else {
            self.resident.admit(frame, access, view);
        }
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        self.resident.remove(frame, view);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        self.resident.why(victim)
    }

    fn describe(&self, lists: &mut Lists) {
        self.resident.describe_with(lists, |frame, note| self.ghosts.note(frame, note));
        self.ghosts.describe(lists);
    }
}
