//! Clean-first LRU that falls back on the reference count.

use super::cflru::{WINDOW, add_legend, why_clean_first};
use super::parts::RankedWindow;
use crate::collections::Table;
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Setup, Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("cflru-c", Family::FlashAware, Label::Published, build)
        .with_origin("Yoo et al., 2007")
        .with_summary("cflru, but a window of dirty pages gives up its least referenced one.")
        .with_params(&[WINDOW])
        .with_choices(&["References count from admission, and the oldest goes among equals."]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    let pages = RankedWindow::new(setup.share_of_frames("window"));
    Box::new(CflruC { pages, references: Table::default() })
}

struct CflruC {
    pages: RankedWindow<Option<u64>>,
    references: Table<u64>,
}

/// `None` for a clean page, which so ranks below every dirty one.
fn rank(references: &Table<u64>, view: &View) -> impl Fn(Frame) -> Option<u64> {
    |frame| view.is_dirty(frame).then_some(references[frame])
}

impl Policy for CflruC {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.references[frame] += 1;
        self.pages.append(frame, rank(&self.references, view));
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.pages.pop_lowest());
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        self.references[frame] = 1;
        self.pages.append(frame, rank(&self.references, view));
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        self.pages.remove(frame, rank(&self.references, view));
    }

    fn cleaned(&mut self, frame: Frame, _: &View) {
        self.pages.rerank(frame, None);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        why_clean_first(victim, "it has the fewest references there")
    }

    fn describe(&self, lists: &mut Lists) {
        self.pages.describe(lists, "working", |frame| self.references[frame]);
        add_legend(lists);
        lists.legend("(N)", "the page's count of references");
    }
}
