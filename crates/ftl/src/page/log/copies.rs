//! Copying valid pages to new places in the log.

use flashlab_core::PhysicalPage;
use flashlab_nand::{Outcome, Progress};

use super::Log;
use crate::levellers::WearMove;
use crate::page::history::tag;
use crate::setup::StreamId;

impl Log {
    /// Copies valid pages of one block, in ascending order, to a stream that has room for them.
    #[inline(always)]
    pub fn append_copies(&mut self, sources: &[PhysicalPage], stream: StreamId) -> Progress {
        let to = self.next_page(stream);
        let tag = |index: u32| tag(self.table.logical_of(sources[index as usize]), stream);
        let progress = self.flash.copy(sources, to, tag);
        self.table.relocate(&sources[..progress.done as usize], to);
        self.finish_run(stream, to, progress)
    }

    /// Whether [`deal_copies`](Self::deal_copies) may stand in for runs of one page.
    pub fn may_deal(&self) -> bool {
        self.nand().spec().short_cuts && !self.flash.is_striped()
    }

    /// Copies valid pages of one block, each to the next die, for as long as the stream has room.
    /// It is a short cut for no more pages than there are dies, as in a step of paced collection.
    #[inline(always)]
    pub fn deal_copies(&mut self, sources: &[PhysicalPage], stream: StreamId) -> Progress {
        for (done, &source) in (0..).zip(sources) {
            let Some(to) = self.open.current(stream).next().map(PhysicalPage) else {
                return Progress { done, outcome: Ok(Outcome::Done) };
            };
            let page = self.table.logical_of(source);
            let outcome = self.flash.copy_page(source, to, tag(page, stream));
            if !matches!(outcome, Ok(Outcome::Done)) {
                return Progress {
                    done,
                    ..self.finish_run(stream, to, Progress { done: 0, outcome })
                };
            }
            self.table.relocate_page(page, source, to);
            self.advance(stream, to, 1);
        }
        Progress { done: sources.len() as u32, outcome: Ok(Outcome::Done) }
    }

    /// Copies valid pages of `from` into `to`, which takes nothing else and joins the same stream.
    pub fn move_copies(
        &mut self,
        sources: &[PhysicalPage],
        WearMove { from, to }: WearMove,
    ) -> Progress {
        let stream = self.history.stream_of(from);
        self.adopt(to, stream);
        let (table, to) = (&self.table, self.geometry.page(to, 0));
        let tag = |index: u32| tag(table.logical_of(sources[index as usize]), stream);
        let progress = self.flash.copy_alone(sources, to, tag);
        self.table.relocate(&sources[..progress.done as usize], to);
        progress
    }
}
