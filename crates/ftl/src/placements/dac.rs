//! Dynamic data clustering: a host write moves a page one class up, and a copy moves it one down.

use flashlab_core::LogicalPage;
use flashlab_core::member::{Declaration, MemberError, Parameter};
use flashlab_nand::zeroed;

use super::{Placement, PlacementMember, Streams, classes, placement};
use crate::setup::StreamId;
use crate::victims::Candidate;

const CLASSES: Parameter = classes("dac.classes", "dac: the number of classes.");

pub(crate) fn member() -> PlacementMember {
    let declaration = Declaration::new("dac")
        .with_origin("Chiang, Lee and Chang, 1999")
        .with_summary(
            "A page starts in class 0. A host write moves it one up, and a copy one down.",
        )
        .with_choice("A trimmed page starts afresh, as if it had never been written.")
        .with_parameter(CLASSES);
    placement(
        declaration,
        |arguments| Streams::new(arguments.whole(&CLASSES) as u32).with_copies_in(1),
        |setup| {
            let hottest = setup.arguments.whole(&CLASSES) as u8 - 1;
            Ok(Dac { hottest, next_class: zeroed(setup.logical_pages as usize)? })
        },
    )
}

struct Dac {
    hottest: u8,
    /// The class that each page's next host write will take.
    next_class: Vec<u8>,
}

impl Dac {
    fn put(&mut self, page: LogicalPage, class: u8) -> StreamId {
        self.next_class[page.index()] = (class + 1).min(self.hottest);
        StreamId(class.into())
    }
}

impl Placement for Dac {
    fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError> {
        Ok(self.put(page, self.next_class[page.index()]))
    }

    /// A page's class is its block's, which outlasts a power cut.
    fn copy(&mut self, page: LogicalPage, victim: &Candidate) -> Result<StreamId, MemberError> {
        Ok(self.put(page, victim.stream.0.saturating_sub(1).min(self.hottest.into()) as u8))
    }

    fn prefetch(&self, page: LogicalPage) {
        flashlab_core::prefetch(self.next_class.get(page.index()));
    }

    fn trimmed(&mut self, page: LogicalPage) {
        self.next_class[page.index()] = 0;
    }
}
