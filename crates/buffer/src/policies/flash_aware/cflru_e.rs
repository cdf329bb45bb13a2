//! Clean-first LRU that falls back on wear.

use super::cflru::{WINDOW, add_legend, why_clean_first};
use super::parts::RankedWindow;
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("cflru-e", Family::FlashAware, Label::Published, build)
        .with_origin("Yoo et al., 2007")
        .with_summary(
            "cflru, but a window of dirty pages gives up the one on the least worn block.",
        )
        .with_params(&[WINDOW])
        .with_choices(&[WEAR_IS_READ_ONCE])
        .asking_wear();

pub(super) const WEAR_IS_READ_ONCE: &str =
    "The erase count is read as a page enters the window, and the oldest goes among equals.";

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(CflruE { pages: RankedWindow::new(setup.share_of_frames("window")) })
}

struct CflruE {
    pages: RankedWindow<Option<u32>>,
}

/// `None` for a clean page, which so ranks below every dirty one.
fn rank(view: &View) -> impl Fn(Frame) -> Option<u32> {
    |frame| view.is_dirty(frame).then(|| view.erases_under(frame))
}

pub(super) fn erases_note(erases: Option<u32>) -> String {
    erases.map_or_else(String::new, |erases| format!("erases={erases}"))
}

impl Policy for CflruE {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.pages.append(frame, rank(view));
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.pages.pop_lowest());
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        self.pages.append(frame, rank(view));
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        self.pages.remove(frame, rank(view));
    }

    fn cleaned(&mut self, frame: Frame, _: &View) {
        self.pages.rerank(frame, None);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        why_clean_first(victim, "it has the lowest erase count there")
    }

    fn describe(&self, lists: &mut Lists) {
        self.pages
            .describe(lists, "working", |frame| erases_note(self.pages.rank(frame).flatten()));
        add_legend(lists);
        lists.legend(
            "(erases=N)",
            "the erase count of the block under the page, as it entered the window",
        );
    }
}
