//! 2Q, in its full version.

use flashlab_core::BufferPage;

use crate::collections::{GhostList, List};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("2q", Family::Classic, Label::Published, build)
        .with_origin("Johnson and Shasha, 1994")
        .with_summary(
            "New pages pass through a FIFO queue, and only those that return soon after leaving it \
         enter the main LRU list.",
        )
        .with_params(&[
            ParamInfo::share("k_in", 0.25, "the part of the buffer for the queue of new pages"),
            ParamInfo::share(
                "k_out",
                0.5,
                "the pages remembered after it, as a share of the buffer",
            )
            .up_to(2.0),
        ]);

struct TwoQ {
    a1_in: List,
    a1_out: GhostList,
    am: List,
    k_in: u32,
    k_out: u32,
    /// Whether the page that is missing was in A1out.
    returning: bool,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(TwoQ {
        a1_in: List::default(),
        a1_out: GhostList::new(setup),
        am: List::default(),
        k_in: setup.share_of_frames("k_in").max(1),
        k_out: setup.share_of_frames("k_out").max(1),
        returning: false,
    })
}

impl Policy for TwoQ {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        if self.am.contains(frame) {
            self.am.append(frame);
        }
    }

    fn miss(&mut self, access: Access, _: &View) -> Admission {
        self.returning = self.a1_out.take(access.page).is_some();
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        if self.a1_in.len() <= self.k_in && !self.am.is_empty() {
            victims.push(self.am.pop_oldest());
        } else if let Some(victim) = self.a1_in.pop_oldest() {
            self.a1_out.append(view.page(victim), ());
            self.a1_out.truncate(self.k_out);
            self.a1_out.prefetch(view.prefetch_victims(&self.a1_in).as_slice());
            victims.push(victim);
        }
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        if self.returning { self.am.append(frame) } else { self.a1_in.append(frame) }
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.a1_in.remove(frame);
        self.am.remove(frame);
    }

    fn prefetch(&self, hits: &[Option<Frame>], misses: &[BufferPage]) {
        self.am.prefetch(hits);
        self.a1_out.prefetch(misses);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        let state = match victim.list {
            "Am" => "`A1in` is within its size",
            _ if victim.len_of("A1in") > self.k_in as usize => "`A1in` is over its size",
            _ => "`Am` is empty",
        };
        Some(format!("{state}, and {}", victim.is_oldest()))
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("A1in", self.a1_in.iter());
        lists.add("Am", self.am.iter());
        lists.add_ghosts("A1out", self.a1_out.pages());
        lists.legend("A1in", "the queue of new pages");
        lists.legend("Am", "the main LRU list, of pages that came back");
        lists.legend("A1out", "pages that have left `A1in`, and are only remembered");
    }
}
