//! Dirty pages of one erase block, and the cheaper of the two ways to write them.

use flashlab_core::{BufferPage, WriteCost};

use crate::{Frame, View};

/// Enough about some pages of one block to ask what writing them would cost.
#[derive(Debug, Clone, Copy)]
pub(super) struct Batch {
    first: BufferPage,
    last: BufferPage,
    pages: u32,
}

/// How a batch is best written.
#[derive(Debug, Clone, Copy)]
pub(super) struct Plan {
    pub(super) is_padded: bool,
    pub(super) cost: WriteCost,
}

impl Default for Batch {
    fn default() -> Self {
        Self { first: BufferPage(u64::MAX), last: BufferPage(0), pages: 0 }
    }
}

impl Batch {
    pub(super) fn of(frames: impl Iterator<Item = Frame>, view: &View) -> Self {
        frames.fold(Self::default(), |batch, frame| batch.with(view.page(frame)))
    }

    pub(super) fn pages(&self) -> u32 {
        self.pages
    }

    pub(super) fn with(self, page: BufferPage) -> Self {
        Self { first: self.first.min(page), last: self.last.max(page), pages: self.pages + 1 }
    }

    /// Pads if the whole block costs less than these pages alone, when so many `batches` share what it
    /// costs to start one.
    pub(super) fn plan(&self, batches: u32, view: &View) -> Plan {
        let cost = view.write_cost(self.first..=self.last, self.pages);
        if cost == WriteCost::FLAT {
            return Plan { is_padded: false, cost };
        }
        let (block, pages) = view.block_around(self.first);
        let whole = view.write_cost(block, pages).of(pages);
        if whole < WriteCost::new(cost.per_page, cost.per_batch / f64::from(batches)).of(self.pages)
        {
            let padding = (whole - f64::from(self.pages)).max(0.0);
            return Plan { is_padded: true, cost: WriteCost::new(1.0, padding) };
        }
        Plan { is_padded: false, cost }
    }
}
