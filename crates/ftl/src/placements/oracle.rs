//! Classes by the time left until a page's next write, which it has been told. Time counts host writes.

use std::mem;

use flashlab_core::LogicalPage;
use flashlab_core::member::{Declaration, Label, MemberError, Parameter};
use flashlab_nand::zeroed;

use super::{Knowledge, Placement, PlacementMember, Streams, classes, informed_placement};
use crate::setup::StreamId;
use crate::victims::Candidate;

const CLASSES: Parameter = classes("oracle.classes", "oracle: the number of classes.");

pub(crate) fn member() -> PlacementMember {
    let declaration = Declaration::new("oracle")
        .with_label(Label::Bound)
        .with_summary(
            "Reads the trace ahead. A page that will be rewritten within 1/16 of the logical pages \
             goes to class 0, and each further limit is 3 times the last. It is a yardstick, and no \
             proof of the least possible.",
        )
        .with_choice("A trim does not count as a page's next write.")
        .with_parameter(CLASSES);
    informed_placement(
        declaration,
        (Knowledge::Future, size_of::<u32>()),
        |arguments, _| Streams::new(arguments.whole(&CLASSES) as u32),
        |setup| {
            let first = setup.logical_pages as f64 / 16.0;
            let limits = std::iter::successors(Some(first), |limit| Some(limit * 3.0));
            Ok(Oracle {
                limits: limits.take(setup.arguments.whole(&CLASSES) as usize - 1).collect(),
                now: 0,
                next_of_page: zeroed(setup.logical_pages as usize)?,
                next_of_write: Vec::new(),
            })
        },
    )
}

/// The first write that is foreseen happens at time 1.
const NEVER: u32 = 0;

struct Oracle {
    limits: Vec<f64>,
    now: u32,
    /// When each page is written next.
    next_of_page: Vec<u32>,
    /// For each write that is foreseen, when its page is written again.
    next_of_write: Vec<u32>,
}

impl Oracle {
    fn class_of(&self, page: LogicalPage) -> StreamId {
        let left = match self.next_of_page[page.index()] {
            NEVER => f64::INFINITY,
            next => f64::from(next - self.now),
        };
        StreamId(self.limits.iter().filter(|&&limit| left >= limit).count() as u32)
    }
}

impl Placement for Oracle {
    fn foresee(&mut self, writes: &[u32]) -> Result<(), MemberError> {
        let count = u32::try_from(writes.len()).map_err(MemberError::new)?;
        (self.now, self.next_of_write) = (0, zeroed(writes.len()).map_err(MemberError::new)?);
        self.next_of_page.fill(NEVER);
        for (index, &page) in (0..count).zip(writes).rev() {
            let next = self.next_of_page.get_mut(page as usize);
            let next = next.ok_or_else(|| MemberError::new("a write to come is past the end"))?;
            self.next_of_write[index as usize] = mem::replace(next, index + 1);
        }
        Ok(())
    }

    fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError> {
        if let Some(&next) = self.next_of_write.get(self.now as usize) {
            if self.next_of_page[page.index()] != self.now + 1 {
                return Err(MemberError::new("the oracle was told of other writes than came"));
            }
            (self.now, self.next_of_page[page.index()]) = (self.now + 1, next);
        }
        Ok(self.class_of(page))
    }

    fn copy(&mut self, page: LogicalPage, _: &Candidate) -> Result<StreamId, MemberError> {
        Ok(self.class_of(page))
    }
}
