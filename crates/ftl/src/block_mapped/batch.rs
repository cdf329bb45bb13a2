//! The host's pages on their way to the chip.

use flashlab_core::{BlockId, PageWrite, PhysicalPage, StackError};
use flashlab_nand::{Outcome, Progress, Tag};

use super::{BlockMapped, Halt, succeeded};

/// What is left of one write.
#[derive(Debug, Clone, Copy)]
pub(super) struct Batch<'a> {
    pub writes: &'a [PageWrite],
    pub data: &'a [u8],
    pub width: usize,
    pub page_bytes: u32,
}

impl Batch<'_> {
    #[inline]
    pub fn pages(&self) -> impl ExactSizeIterator<Item = u32> {
        self.writes.iter().map(|write| write.page.0 as u32)
    }

    #[inline]
    pub fn next_page(&self) -> Option<u32> {
        self.pages().next()
    }

    /// How many pages can be programmed in one call: the next, and up to `most` in all if they are
    /// whole and consecutive.
    #[inline]
    pub fn run(&self, most: u32) -> u32 {
        let pages = self.writes[0].page.0..;
        let writes = self.writes.iter().take(most as usize).zip(pages);
        let run = writes.take_while(|(w, page)| w.page.0 == *page && w.is_whole(self.page_bytes));
        run.count().max(1) as u32
    }

    /// The next page, and those that follow it in ascending order below `end`.
    pub fn below(self, end: u32) -> Self {
        let ascends =
            |pair: &&[PageWrite]| (pair[0].page.0 + 1..end.into()).contains(&pair[1].page.0);
        let count = 1 + self.writes.windows(2).take_while(ascends).count();
        Self { writes: &self.writes[..count], ..self }
    }

    #[inline]
    pub fn skip(&mut self, count: usize) {
        self.writes = &self.writes[count..];
        self.data = &self.data[count * self.width..];
    }
}

impl BlockMapped {
    /// Programs a [run](Batch::run) of `count` pages at `offset`, with the completion mark on the
    /// page `marked`. Returns how many it programmed, which it removes from `batch`.
    #[inline]
    pub(super) fn program(
        &mut self,
        block: BlockId,
        offset: u32,
        count: u32,
        role: u8,
        marked: Option<u32>,
        batch: &mut Batch,
    ) -> (u32, Result<(), Halt>) {
        let Batch { writes, data, width, .. } = *batch;
        let first = self.nand.geometry().page(block, offset);
        let tag = |index: usize| {
            let page = writes[index].page;
            Tag::new(page, role).completing(marked == Some(page.0 as u32))
        };
        let is_partial = !writes[0].is_whole(self.shape.page_bytes);
        let Progress { done, outcome } = if is_partial || count == 1 && self.shape.short_cuts {
            let outcome = self.program_page(first, tag(0), &writes[0], &data[..width]);
            Progress { done: matches!(outcome, Ok(Outcome::Done)).into(), outcome }
        } else {
            self.nand.program_run(first, count, |index, page| {
                page.copy_from_slice(&data[index as usize * width..][..width]);
                tag(index as usize)
            })
        };
        self.counters.writes += u64::from(done);
        batch.skip(done as usize);
        (done, succeeded(outcome))
    }

    /// A partial page is laid over its old contents.
    #[inline]
    fn program_page(
        &mut self,
        to: PhysicalPage,
        tag: Tag,
        write: &PageWrite,
        data: &[u8],
    ) -> Result<Outcome, StackError> {
        if write.is_whole(self.shape.page_bytes) {
            return self.nand.program(to, tag, data);
        }
        match self.map.locate(write.page.0 as u32) {
            Some(old) => self.nand.read(old, &mut self.page)?,
            None => self.page.fill(0),
        }
        self.shape.payload.overlay(&mut self.page, data, write.bytes());
        self.nand.program(to, tag, &self.page)
    }
}
