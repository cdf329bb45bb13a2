//! LIRS with write sequence reordering.

use flashlab_core::BrokenInvariant;

use crate::collections::Table;
use crate::policies::lirs_stack::{GHOSTS, HIR, LirsStack};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("lirs-wsr", Family::FlashAware, Label::Interpreted, build)
        .with_origin("Jung et al., 2007")
        .with_summary("lirs, but a hot dirty page is spared its demotion once.")
        .with_params(&[
            HIR,
            GHOSTS,
            ParamInfo::flag("write_enters_lir", true, "whether every write miss enters as LIR"),
        ])
        .with_min_frames(2)
        .with_choices(&[
            "The HIR part is sized as in lirs, but repeated references to a page do count.",
            "A hit, or a miss on a page in the stack, makes a page hot; others enter cold.",
            "A write miss enters as LIR, unless `write_enters_lir` is turned off.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(LirsWsr {
        stack: LirsStack::new(setup),
        hot: Table::default(),
        write_enters_lir: setup.flag("write_enters_lir"),
    })
}

struct LirsWsr {
    stack: LirsStack,
    hot: Table<bool>,
    write_enters_lir: bool,
}

impl LirsWsr {
    fn demote_surplus(&mut self, view: &View) {
        while let Some(bottom) = self.stack.surplus() {
            if view.is_dirty(bottom) && self.hot[bottom] {
                self.hot[bottom] = false;
                self.stack.hit(bottom);
            } else {
                self.stack.demote(bottom);
            }
        }
    }
}

impl Policy for LirsWsr {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.hot[frame] = true;
        self.stack.hit(frame);
        self.demote_surplus(view);
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.stack.evict());
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        let as_lir = access.write && self.write_enters_lir;
        self.hot[frame] = self.stack.admit(frame, access.page, as_lir);
        self.demote_surplus(view);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.stack.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it is the oldest page of `Q`, which holds the HIR pages".into())
    }

    fn describe(&self, lists: &mut Lists) {
        self.stack.describe(lists, |frame| if self.hot[frame] { "hot" } else { "" });
        lists.legend("(hot)", "while the page is dirty, it is spared once from turning HIR");
    }

    fn check(&self, view: &View) -> Result<(), BrokenInvariant> {
        self.stack.check(view.resident())
    }
}
