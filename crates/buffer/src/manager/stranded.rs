//! Dirty victims that the layer below refused.

use std::collections::BTreeMap;
use std::ops::Range;

use flashlab_core::{Backend, StackError};

use super::batch::Batch;
use crate::Frame;
use crate::frames::{Frames, Layout};

/// The dirty NAND pages of an eviction that failed, with their contents.
///
/// Nothing is admitted until they are written, so they never outnumber one eviction's victims, and
/// none of them is resident.
#[derive(Debug, Default)]
pub(super) struct Stranded(BTreeMap<u64, Box<[u8]>>);

impl Stranded {
    #[cold]
    pub(super) fn keep(&mut self, frames: &Frames, victims: &[Frame]) {
        for &frame in victims {
            let own = frames.layout.nand_pages(frames.page(frame));
            for page in own.filter(|&page| frames.is_page_dirty(frame, page)) {
                self.0.insert(page, frames.contents(frame, &(page..page + 1)).into());
            }
        }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns the number of buffer pages written.
    #[cold]
    pub(super) fn write(
        &mut self,
        below: &mut impl Backend,
        layout: &Layout,
    ) -> Result<u64, StackError> {
        let mut batch = Batch::default();
        for (&page, contents) in &self.0 {
            batch.add_copy(layout, page..page + 1, contents);
        }
        batch.send(below)?;
        let written = std::mem::take(&mut self.0);
        let mut pages: Vec<_> = written.into_keys().map(|page| layout.buffer_page(page)).collect();
        pages.dedup();
        Ok(pages.len() as u64)
    }

    /// Corrects `out`, which holds `nand_pages` as the layer below has them.
    pub(super) fn overlay(&self, nand_pages: &Range<u64>, out: &mut [u8]) {
        for (&page, contents) in self.0.range(nand_pages.clone()) {
            let start = (page - nand_pages.start) as usize * contents.len();
            out[start..][..contents.len()].copy_from_slice(contents);
        }
    }

    pub(super) fn forget(&mut self, nand_pages: &Range<u64>) {
        self.0.retain(|page, _| !nand_pages.contains(page));
    }
}
