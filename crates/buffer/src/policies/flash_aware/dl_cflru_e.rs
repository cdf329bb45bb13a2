//! cflru-e with two lists, so that no clean page outlives a dirty one.

use super::cflru_e::{WEAR_IS_READ_ONCE, erases_note};
use super::parts::{CleanFirstList, RankedWindow};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("dl-cflru-e", Family::FlashAware, Label::Published, build)
        .with_origin("Yoo et al., 2007")
        .with_summary(
            "Evicts every clean page first, then old dirty pages from little-worn blocks.",
        )
        .with_params(&[ParamInfo::share(
            "window",
            0.5,
            "how much of the buffer, from the dirty list's old end, is searched",
        )])
        .with_choices(&[WEAR_IS_READ_ONCE, "A flushed page joins the clean list by its recency."])
        .asking_wear();

fn build(setup: &Setup) -> Box<dyn Policy> {
    let dirty = RankedWindow::new(setup.share_of_frames("window"));
    Box::new(DlCflruE { all: CleanFirstList::default(), dirty })
}

struct DlCflruE {
    /// The clean list is the clean part of this, so that a flush has no lists to merge.
    all: CleanFirstList,
    dirty: RankedWindow<u32>,
}

fn wear(view: &View) -> impl Fn(Frame) -> u32 {
    |frame| view.erases_under(frame)
}

impl Policy for DlCflruE {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.all.append(frame);
        if view.is_dirty(frame) {
            self.dirty.append(frame, wear(view));
        }
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let victim = self.all.pop_oldest_clean(view).or_else(|| self.dirty.pop_lowest());
        victims.push(victim.inspect(|&frame| self.all.remove(frame)));
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.hit(frame, access, view);
        self.dirty.refill(wear(view));
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        self.all.remove(frame);
        self.dirty.remove(frame, wear(view));
    }

    fn cleaned(&mut self, frame: Frame, view: &View) {
        self.all.cleaned(frame);
        self.dirty.remove(frame, wear(view));
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(match victim.list {
            "clean" => victim.is_oldest(),
            "window" => "`clean` is empty, and it has the lowest erase count in `window`".into(),
            _ => format!("`clean` is empty, and {}", victim.is_oldest()),
        })
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("clean", self.all.iter().filter(|&frame| !self.dirty.contains(frame)));
        self.dirty.describe(lists, "other dirty", |frame| erases_note(self.dirty.rank(frame)));
        lists.legend("clean", "the clean pages, from the least recently used on");
        lists.legend("window", "the least recently used dirty pages");
        lists.legend("other dirty", "the more recently used dirty pages");
        lists.legend(
            "(erases=N)",
            "the erase count of the block under the page, as it entered the window",
        );
    }
}
