//! Cost-aware self-adaptive replacement.

use super::parts::{CleanFirstList, Costs};
use crate::collections::List;
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("casa", Family::FlashAware, Label::Published, build)
        .with_origin("Ou and Härder, 2010")
        .with_summary("Splits the buffer between clean and dirty pages by the I/O that each saves.")
        .with_choices(&["A flushed page joins the clean list by its recency."]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Casa {
        all: CleanFirstList::default(),
        dirty: List::default(),
        clean_target: 0.0,
        frames: setup.frames().into(),
        costs: Costs::new(setup),
    })
}

struct Casa {
    /// The clean list is the clean part of this, so that a flush has no lists to merge.
    all: CleanFirstList,
    dirty: List,
    clean_target: f64,
    frames: f64,
    costs: Costs,
}

impl Casa {
    fn clean_len(&self) -> f64 {
        (self.all.len() - self.dirty.len()).into()
    }
}

impl Policy for Casa {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        let (clean, dirty) = (self.clean_len(), f64::from(self.dirty.len()));
        let change = match (self.dirty.contains(frame), access.write) {
            (false, false) => self.costs.read * dirty / clean,
            (true, true) => -self.costs.program * clean / dirty,
            _ => 0.0,
        };
        self.clean_target = (self.clean_target + change).clamp(0.0, self.frames);
        self.admit(frame, access, view);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        victims.push(if self.clean_len() > self.clean_target || self.dirty.is_empty() {
            self.all.pop_oldest_clean(view)
        } else {
            self.dirty.pop_oldest().inspect(|&frame| self.all.remove(frame))
        });
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        self.all.append(frame);
        if view.is_dirty(frame) {
            self.dirty.append(frame);
        }
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.all.remove(frame);
        self.dirty.remove(frame);
    }

    fn cleaned(&mut self, frame: Frame, _: &View) {
        self.all.cleaned(frame);
        self.dirty.remove(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        let state = match victim.list {
            "dirty" => "`clean` is within its target",
            _ if victim.len_of("dirty") == 0 => "`dirty` is empty",
            _ => "`clean` is over its target",
        };
        Some(format!("{state}, and {}", victim.is_oldest()))
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("clean", self.all.iter().filter(|&frame| !self.dirty.contains(frame)));
        lists.note(format_args!("target {:.2}", self.clean_target));
        lists.add("dirty", self.dirty.iter());
        lists.legend("clean", "the clean pages, from the least recently used on");
        lists.legend("(target N)", "the length that `clean` aims at");
        lists.legend("dirty", "the dirty pages, likewise");
    }
}
