//! One stream for everything, unless copies or often-written pages are set apart.

use flashlab_core::LogicalPage;
use flashlab_core::member::{Arguments, Declaration, MemberError, Parameter};
use flashlab_nand::{OutOfMemory, zeroed};

use super::{Knowledge, Placement, PlacementMember, Streams, sized_placement};
use crate::setup::{Setup, StreamId};
use crate::victims::Candidate;

pub(crate) const SEPARATE_COPIES: Parameter = Parameter::flag(
    "gc.separate_copies",
    false,
    "basic: keep the copies of garbage collection apart from host writes.",
);

pub(crate) const SEPARATE_HOT: Parameter = Parameter::flag(
    "gc.separate_hot",
    false,
    "basic: keep pages that are rewritten often apart from the others.",
);

pub(crate) fn member() -> PlacementMember {
    let declaration = Declaration::new("basic")
        .with_summary("Mixes all writes, unless copies or often-written pages are set apart.")
        .with_parameter(SEPARATE_COPIES)
        .with_parameter(SEPARATE_HOT);
    let bytes_per_page = |arguments: &Arguments| usize::from(arguments.flag(&SEPARATE_HOT));
    let streams = |arguments: &Arguments, _| streams(arguments);
    sized_placement(declaration, (Knowledge::Past, bytes_per_page), streams, |setup| {
        Ok(Basic::new(setup)?)
    })
}

fn streams(arguments: &Arguments) -> Streams {
    let apart = |parameter| u32::from(arguments.flag(parameter));
    Streams::new(1 + apart(&SEPARATE_HOT) + apart(&SEPARATE_COPIES)).with_copies_in(1)
}

const MIXED: StreamId = StreamId(0);
const HOT: StreamId = StreamId(1);

struct Basic {
    heat: Option<Heat>,
    copies: StreamId,
}

impl Basic {
    fn new(Setup { arguments, logical_pages, .. }: &Setup) -> Result<Self, OutOfMemory> {
        let last = StreamId(streams(arguments).count - 1);
        Ok(Self {
            heat: arguments.flag(&SEPARATE_HOT).then(|| Heat::new(*logical_pages)).transpose()?,
            copies: if arguments.flag(&SEPARATE_COPIES) { last } else { MIXED },
        })
    }
}

impl Placement for Basic {
    fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError> {
        Ok(if self.heat.as_mut().is_some_and(|heat| heat.note_write(page)) { HOT } else { MIXED })
    }

    fn copy(&mut self, _: LogicalPage, _: &Candidate) -> Result<StreamId, MemberError> {
        Ok(self.copies)
    }

    fn collecting(&mut self, _: &Candidate) -> Result<Option<StreamId>, MemberError> {
        Ok(Some(self.copies))
    }

    fn fill_stream(&self) -> Option<StreamId> {
        Some(MIXED)
    }
}

/// The count at which a page's next write is hot. A page that is written at the average rate hovers
/// around 1.
const HOT_COUNT: u8 = 2;

/// A counter for each page. Every write halves one of them, in turn, so each is halved once for
/// each device's worth of writes.
struct Heat {
    counts: Vec<u8>,
    next_to_cool: usize,
}

impl Heat {
    fn new(logical_pages: u64) -> Result<Self, OutOfMemory> {
        Ok(Self { counts: zeroed(logical_pages as usize)?, next_to_cool: 0 })
    }

    /// Counts a write, and returns whether it is hot.
    fn note_write(&mut self, page: LogicalPage) -> bool {
        self.counts[self.next_to_cool] /= 2;
        self.next_to_cool = (self.next_to_cool + 1) % self.counts.len();
        let count = &mut self.counts[page.index()];
        *count = count.saturating_add(1);
        *count > HOT_COUNT
    }
}
