//! Fading average data classifier: a page's count of writes, against a fading mean of request sizes.

use flashlab_core::LogicalPage;
use flashlab_core::member::{Declaration, Label, MemberError, Parameter};
use flashlab_nand::zeroed;

use super::{Knowledge, Placement, PlacementMember, Streams, classes, informed_placement};
use crate::setup::StreamId;
use crate::victims::Candidate;

const CLASSES: Parameter = classes("fadac.classes", "fadac: the number of classes.");

pub(crate) fn member() -> PlacementMember {
    let declaration = Declaration::new("fadac")
        .with_origin("Kremer and Brinkmann, 2019")
        .with_label(Label::Interpreted)
        .with_summary(
            "A host write adds 1 to a page's count, and a copy takes 1 off. The class is the least \
             j with count <= m x 10^j, where m is a fading mean of the pages in a request.",
        )
        .with_choice("This is the reading of SepBIT's simulator.")
        .with_choice(
            "A request is what reaches the FTL at once, and each page that an SLC cache folds is one.",
        )
        .with_choice("A trimmed page starts afresh, as if it had never been written.")
        .with_parameter(CLASSES);
    informed_placement(
        declaration,
        (Knowledge::Past, size_of::<u32>()),
        |arguments, _| Streams::new(arguments.whole(&CLASSES) as u32),
        |setup| {
            Ok(Fadac {
                last: setup.arguments.whole(&CLASSES) as u32 - 1,
                counts: zeroed(setup.logical_pages as usize)?,
                live_pages: 0,
                mean: 0.0,
                left_in_request: 0,
            })
        },
    )
}

struct Fadac {
    last: u32,
    /// One more than each page's count, or 0 if it holds no data.
    counts: Vec<u32>,
    live_pages: u32,
    mean: f64,
    left_in_request: u32,
}

impl Fadac {
    /// Gives a page that holds data a new count, and returns its class.
    fn recount(&mut self, page: LogicalPage, change: i32) -> StreamId {
        let stored = &mut self.counts[page.index()];
        self.live_pages += u32::from(*stored == 0);
        *stored = (*stored).max(1).saturating_add_signed(change).max(1);
        let (count, mut class, mut limit) = (f64::from(*stored - 1), 0, self.mean);
        while self.mean > 0.0 && count > limit && class < self.last {
            (class, limit) = (class + 1, limit * 10.0);
        }
        StreamId(class)
    }
}

impl Placement for Fadac {
    fn request(&mut self, pages: u32) {
        self.left_in_request = pages;
        if self.live_pages > 0 {
            self.mean += (f64::from(pages) - self.mean) / f64::from(self.live_pages);
        }
    }

    fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError> {
        if self.left_in_request == 0 {
            self.request(1);
        }
        self.left_in_request -= 1;
        Ok(self.recount(page, 1))
    }

    fn copy(&mut self, page: LogicalPage, _: &Candidate) -> Result<StreamId, MemberError> {
        Ok(self.recount(page, -1))
    }

    fn prefetch(&self, page: LogicalPage) {
        flashlab_core::prefetch(self.counts.get(page.index()));
    }

    fn trimmed(&mut self, page: LogicalPage) {
        self.live_pages -= u32::from(std::mem::take(&mut self.counts[page.index()]) > 0);
    }
}
