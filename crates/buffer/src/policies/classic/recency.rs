//! An LRU stack that knows roughly how deep each page lies.

use flashlab_core::BufferPage;

use crate::Setup;
use crate::collections::{Directory, List, Slot};

/// The most recently referenced pages, resident or not, cut into regions at a few fixed depths.
/// Region `i` ends at `depths[i]`, and the top page has depth 1. A step takes time in proportion to
/// the number of regions.
pub(super) struct RecencyStack {
    depths: Vec<u32>,
    /// The region of each page.
    pages: Directory<u8>,
    order: List<Slot>,
    /// The last page of each region that is full.
    edges: Vec<Slot>,
}

impl RecencyStack {
    /// `depths` must ascend from 1 or more. Pages beyond the last are forgotten.
    pub(super) fn new(setup: &Setup, depths: Vec<u32>) -> Self {
        Self {
            depths,
            pages: Directory::new(setup.pages()),
            order: List::default(),
            edges: Vec::new(),
        }
    }

    pub(super) fn depths(&self) -> &[u32] {
        &self.depths
    }

    pub(super) fn region_of(&self, page: BufferPage) -> Option<usize> {
        self.pages.find(page.0).map(|slot| self.pages[slot].into())
    }

    /// The page at exactly the depth where `region` ends.
    pub(super) fn last_of(&self, region: usize) -> Option<BufferPage> {
        self.edges.get(region).map(|&slot| BufferPage(self.pages.key(slot)))
    }

    /// Moves `page` to the top.
    pub(super) fn raise(&mut self, page: BufferPage) {
        let (slot, passed) = match self.pages.find(page.0) {
            Some(slot) => (slot, usize::from(std::mem::take(&mut self.pages[slot]))),
            None => (self.pages.insert(page.0, 0), self.edges.len()),
        };
        if self.edges.get(passed) == Some(&slot) {
            self.edges[passed] = self.order.newer(slot).unwrap_or(slot);
        }
        self.order.append(slot);
        for (edge, next_region) in self.edges[..passed].iter_mut().zip(1..) {
            self.pages[*edge] = next_region;
            *edge = self.order.newer(*edge).unwrap_or(slot);
        }
        let Some(bottom) = self.order.oldest() else { return };
        if self.depths.get(self.edges.len()) == Some(&self.order.len()) {
            self.edges.push(bottom);
        } else if usize::from(self.pages[bottom]) == self.depths.len() {
            self.order.remove(bottom);
            self.pages.remove(bottom);
        }
    }
}
