//! Many pages of one block in one call. Each is the same as a loop of single operations, and takes
//! a word-wide shortcut when it is legal and nothing stores or fails.

use std::mem;

use flashlab_core::{Event, PhysicalPage, StackError};

use super::{Nand, Outcome};
use crate::Tag;

/// How far a batch got.
#[derive(Debug)]
#[must_use = "a batch may stop early"]
pub struct Progress {
    /// The pages that were programmed, from the first on.
    pub done: u32,
    /// `Ok(Done)` if that is all of them, or else what happened to the next.
    pub outcome: Result<Outcome, StackError>,
}

impl Nand {
    /// Programs `count` consecutive pages. `page` fills in the contents of the one at each index
    /// and returns its tag; it may be skipped when the chip keeps no contents.
    pub fn program_run(
        &mut self,
        first: PhysicalPage,
        count: u32,
        mut page: impl FnMut(u32, &mut [u8]) -> Tag,
    ) -> Progress {
        if self.can_take_shortcut(first, count) {
            self.events.record_all((0..count).map(|index| Event::Program(after(first, index))));
            return self.count_run(first, count, 0);
        }
        let mut data = mem::take(&mut self.register);
        let progress = one_by_one(count, |index| {
            let tag = page(index, &mut data);
            self.program(after(first, index), tag, &data)
        });
        self.register = data;
        progress
    }

    /// Copies `count` consecutive pages. `tag` gives the tag of the one at each index.
    #[inline]
    pub fn copy_run(
        &mut self,
        from: PhysicalPage,
        to: PhysicalPage,
        count: u32,
        mut tag: impl FnMut(u32) -> Tag,
    ) -> Progress {
        if self.can_take_shortcut(to, count) && self.programmed.all(from.0..after(from, count).0) {
            let copy = |index| Event::Copy { from: after(from, index), to: after(to, index) };
            self.events.record_all((0..count).map(copy));
            return self.count_run(to, count, count);
        }
        one_by_one(count, |index| self.copy(after(from, index), after(to, index), tag(index)))
    }

    /// Copies scattered pages to consecutive ones. `tag` gives the tag of the one at each index.
    #[inline]
    pub fn gather(
        &mut self,
        sources: &[PhysicalPage],
        to: PhysicalPage,
        mut tag: impl FnMut(u32) -> Tag,
    ) -> Progress {
        let count = sources.len() as u32;
        if self.can_take_shortcut(to, count) && self.are_programmed(sources) {
            let copy = |(&from, index)| Event::Copy { from, to: after(to, index) };
            self.events.record_all(sources.iter().zip(0..count).map(copy));
            return self.count_run(to, count, count);
        }
        one_by_one(count, |index| self.copy(sources[index as usize], after(to, index), tag(index)))
    }

    /// The pages that a collection gathers ascend within a programmed span, which is quick to see.
    #[inline]
    fn are_programmed(&self, pages: &[PhysicalPage]) -> bool {
        let (Some(&first), Some(&last)) = (pages.first(), pages.last()) else { return true };
        let inside = pages.iter().fold(true, |all, &page| all & (first <= page) & (page <= last));
        let is_short = last.0.wrapping_sub(first.0) < self.geometry.pages_per_block;
        (inside && is_short && last.0 < u32::MAX && self.programmed.all(first.0..last.0 + 1))
            || pages.iter().all(|&page| self.is_programmed(page))
    }

    #[inline]
    fn can_take_shortcut(&self, first: PhysicalPage, count: u32) -> bool {
        let room = self.geometry.pages_per_block - self.geometry.locate(first).1;
        self.plain && self.spec.short_cuts && (1..=room).contains(&count) && self.can_program(first)
    }

    #[inline]
    fn count_run(&mut self, first: PhysicalPage, programs: u32, reads: u32) -> Progress {
        let (block, offset) = self.geometry.locate(first);
        self.frontiers[block.index()] = offset + programs;
        self.programmed.fill(first.0..first.0 + programs, true);
        self.counters.programs += u64::from(programs);
        self.counters.reads += u64::from(reads);
        Progress { done: programs, outcome: Ok(Outcome::Done) }
    }
}

/// Saturates at a page that no chip has.
#[inline]
fn after(page: PhysicalPage, distance: u32) -> PhysicalPage {
    PhysicalPage(page.0.saturating_add(distance))
}

fn one_by_one(count: u32, mut step: impl FnMut(u32) -> Result<Outcome, StackError>) -> Progress {
    for done in 0..count {
        let outcome = step(done);
        if !matches!(outcome, Ok(Outcome::Done)) {
            return Progress { done, outcome };
        }
    }
    Progress { done: count, outcome: Ok(Outcome::Done) }
}
