//! What a layer expects a write to cost.

/// The price of one batch of pages, in programs of a page. It includes the copies that the batch is
/// likely to cause later, so a merge of a block of N pages counts as N.
///
/// ```
/// // Rewriting a block of 64 pages costs as much for 4 new pages as for all.
/// assert_eq!(flashlab_core::WriteCost::new(1.0, 60.0).of(4), 64.0);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct WriteCost {
    /// What each page of the batch costs.
    pub per_page: f64,
    /// What the batch costs on top of that.
    pub per_batch: f64,
}

impl WriteCost {
    /// One program for each page, whichever pages are written together.
    pub const FLAT: Self = Self::new(1.0, 0.0);

    /// A price from its two parts, which must be finite and not negative.
    pub const fn new(per_page: f64, per_batch: f64) -> Self {
        Self { per_page, per_batch }
    }

    /// The whole price of a batch of `pages` pages.
    pub fn of(&self, pages: u32) -> f64 {
        self.per_page * f64::from(pages) + self.per_batch
    }
}
