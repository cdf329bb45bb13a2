//! LRU with write sequence reordering.

use crate::collections::{List, Table};
use crate::{Access, Eviction, Family, Frame, Label, Lists, Policy, PolicyInfo, Victims, View};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("lru-wsr", Family::FlashAware, Label::Published, |_| Box::<LruWsr>::default())
        .with_origin("Jung et al., 2008")
        .with_summary("LRU, but a dirty page gets a second trip through the list.");

#[derive(Default)]
struct LruWsr {
    pages: List,
    cold: Table<bool>,
}

impl Policy for LruWsr {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.cold[frame] = false;
        self.pages.append(frame);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        while let Some(oldest) = self.pages.oldest()
            && view.is_dirty(oldest)
            && !self.cold[oldest]
        {
            self.cold[oldest] = true;
            self.pages.append(oldest);
        }
        victims.push(self.pages.pop_oldest());
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.hit(frame, access, view);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(
            match (victim.dirty && victim.note.is_empty(), victim.place) {
                (true, _) => {
                    "all pages were dirty and none cold, so all turned cold, and it is the oldest"
                }
                (false, 0) => "it is the oldest page that is clean or cold",
                (false, _) => {
                    "it is the oldest page that is clean or cold; older ones turn cold and go round"
                }
            }
            .into(),
        )
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add_noted(
            "LRU",
            self.pages.iter(),
            |frame| if self.cold[frame] { "cold" } else { "" },
        );
        lists.legend("LRU", "the pages, from the next to be looked at on");
        lists.legend(
            "(cold)",
            "the page has had its second trip, and gets no other unless it is hit",
        );
    }
}
