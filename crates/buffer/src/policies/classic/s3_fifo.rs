//! S3-FIFO: three static FIFO queues.

use flashlab_core::BufferPage;

use crate::collections::{GhostList, List, Table};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new("s3-fifo", Family::Classic, Label::Published, build)
    .with_origin("Yang et al., 2023")
    .with_summary(
        "A small queue quickly drops pages that are not hit, and a main queue gives the others a \
         round for each hit, up to three.",
    )
    .with_choices(&[
        "A page's hits are cleared when it moves to the main queue.",
        "The small queue is searched until it gives a victim or is empty, even if the main one overfills.",
    ])
    .with_params(&[
        ParamInfo::share("small", 0.1, "the part of the buffer for the small queue"),
        ParamInfo::share("ghosts", 0.9, "the pages remembered after it, as a share of the buffer").up_to(2.0),
        ParamInfo::count("threshold", 2, 1..=3, "the hits that move a page to the main queue"),
    ]);

const MAX_HITS: u8 = 3;

struct S3Fifo {
    small: List,
    main: List,
    ghosts: GhostList,
    hits: Table<u8>,
    small_size: u32,
    ghost_limit: u32,
    threshold: u8,
    /// Whether the page that is missing was a ghost.
    returning: bool,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(S3Fifo {
        small: List::default(),
        main: List::default(),
        ghosts: GhostList::new(setup),
        hits: Table::default(),
        small_size: setup.share_of_frames("small").max(1),
        ghost_limit: setup.share_of_frames("ghosts"),
        threshold: setup.count("threshold") as u8,
        returning: false,
    })
}

impl S3Fifo {
    fn evict_small(&mut self, view: &View) -> Option<Frame> {
        loop {
            let frame = self.small.pop_oldest()?;
            if self.hits[frame] < self.threshold {
                self.ghosts.append(view.page(frame), ());
                self.ghosts.truncate(self.ghost_limit);
                self.ghosts.prefetch(view.prefetch_victims(&self.small).as_slice());
                return Some(frame);
            }
            self.hits[frame] = 0;
            self.main.append(frame);
        }
    }

    fn evict_main(&mut self) -> Option<Frame> {
        while let Some(oldest) = self.main.oldest()
            && self.hits[oldest] > 0
        {
            self.hits[oldest] -= 1;
            self.main.append(oldest);
        }
        self.main.pop_oldest()
    }
}

impl Policy for S3Fifo {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        let hits = &mut self.hits[frame];
        *hits = MAX_HITS.min(*hits + 1);
    }

    fn miss(&mut self, access: Access, _: &View) -> Admission {
        self.returning = self.ghosts.take(access.page).is_some();
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let victim =
            if self.small.len() >= self.small_size { self.evict_small(view) } else { None };
        victims.push(victim.or_else(|| self.evict_main()));
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.hits[frame] = 0;
        if self.returning { self.main.append(frame) } else { self.small.append(frame) }
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.small.remove(frame);
        self.main.remove(frame);
    }

    fn prefetch(&self, _: &[Option<Frame>], misses: &[BufferPage]) {
        self.ghosts.prefetch(misses);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        let threshold = self.threshold;
        Some(match victim.note.parse::<u8>() {
            Ok(hits) if victim.list == "small" && hits < threshold => {
                format!("it is the oldest page of `small` with a count below {threshold}")
            }
            _ => "`small` had no page to give, and it is the first in `main` to run out of hits"
                .into(),
        })
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add_noted("small", self.small.iter(), |frame| self.hits[frame]);
        lists.add_noted("main", self.main.iter(), |frame| self.hits[frame]);
        lists.add_ghosts("ghosts", self.ghosts.pages());
        lists.legend("small", "the queue of new pages");
        lists.legend("main", "the queue of pages that were hit in `small`, or came back");
        lists.legend("(N)", "the page's count of hits, up to 3");
        lists.legend("ghosts", "pages that have left, and are only remembered");
    }
}
