//! Replaying a batch, with the memory that each access needs asked for ahead of it.

use flashlab_core::{Backend, BufferPage, Interrupted, PageAccess};

use super::Buffer;
use super::cache::Cache;

/// Small enough that the processor can have a whole group's loads under way.
const GROUP: usize = 16;

impl<B: Backend> Buffer<B> {
    /// Asks for the memory that later accesses will need. Call it before each access, whose place
    /// among `accesses` is `index`. It changes no result.
    #[inline]
    pub fn look_ahead(&self, accesses: &[PageAccess], index: usize) {
        if index.is_multiple_of(GROUP) {
            self.look_at_groups(accesses.get(index..).unwrap_or_default());
        }
    }

    /// Four groups ahead it asks for the lookup's entries, and two groups ahead for what those point to.
    fn look_at_groups(&self, upcoming: &[PageAccess]) {
        let group = |number: usize| upcoming.chunks(GROUP).nth(number).unwrap_or_default();
        match &self.cache {
            Some(cache) => {
                self.prefetch(group(4));
                cache.forecast(&self.below, group(2));
            }
            None => self.below.prefetch(group(2)),
        }
    }

    pub(super) fn replay_cached(&mut self, accesses: &[PageAccess]) -> Result<(), Interrupted> {
        let page_bytes = self.shape().page_bytes;
        for (done, access) in accesses.iter().enumerate() {
            self.look_ahead(accesses, done);
            access.apply(self, page_bytes).map_err(|error| Interrupted { done, error })?;
        }
        Ok(())
    }
}

impl Cache {
    /// Tells the policy of the coming hits and misses, and the layer below of the coming fetches.
    #[inline]
    fn forecast(&self, below: &impl Backend, accesses: &[PageAccess]) {
        let page = |access: &PageAccess| self.frames.layout.buffer_page(access.page().0);
        let (mut frames, mut missing) = ([None; GROUP], 0_u32);
        for (index, (frame, access)) in frames.iter_mut().zip(accesses).enumerate() {
            *frame = self.frames.find(page(access));
            // Bits, because no branch could foresee a miss.
            missing |= u32::from(frame.is_none()) << index;
        }
        let count = missing.count_ones() as usize;
        let (mut pages, mut fetches) = ([BufferPage(0); GROUP], [PageAccess::default(); GROUP]);
        for (missed, fetch) in pages.iter_mut().zip(&mut fetches).take(count) {
            *fetch = accesses[missing.trailing_zeros() as usize];
            *missed = page(fetch);
            missing &= missing - 1;
        }
        self.policy.prefetch(&frames, &pages[..count]);
        below.prefetch(&fetches[..count]);
    }
}
