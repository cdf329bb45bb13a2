//! Which open block a stream writes to next, and the opening of blocks.

use flashlab_core::{BlockId, PhysicalPage, StackError};

use super::Log;
use crate::setup::StreamId;

impl Log {
    /// The erased pages of the stream's current block.
    pub fn room(&self, stream: StreamId) -> u32 {
        let erased = self.open.current(stream);
        erased.end - erased.start
    }

    /// The pages to write to `stream` in one turn, if about `wanted` would suit: as many as its block
    /// has room for, and up to the end of a stripe.
    pub fn run_length(&self, stream: StreamId, wanted: u32) -> u32 {
        let length = wanted.min(self.room(stream));
        length + self.flash.left_in_stripe(PhysicalPage(self.next_page(stream).0 + length))
    }

    pub(super) fn next_page(&self, stream: StreamId) -> PhysicalPage {
        PhysicalPage(self.open.current(stream).start)
    }

    /// Turns `stream` to the next die that has an open or a free block, and returns whether it has
    /// room there.
    #[inline(always)]
    pub fn find_room(&mut self, stream: StreamId, may_open: bool) -> Result<bool, StackError> {
        for _ in 0..self.geometry.dies {
            if self.room(stream) > 0 {
                return Ok(true);
            }
            let die = self.open.current_die(stream);
            if self.layout.share_blocks && self.take_over_idle(stream, die) {
                return Ok(true);
            }
            if !may_open && self.allocator.has_free_on(die) {
                return Ok(false);
            }
            if let Some(block) = self.take_for(stream, die)? {
                self.adopt(block, stream);
                self.open.open(stream, die, self.nand().superblocks().units_of(block));
                return Ok(true);
            }
            self.open.advance(stream, 0, || false);
        }
        Ok(false)
    }

    /// Hands `stream` a block of `die` that another has failed to fill in as many programs as the
    /// device has pages. Its erased pages and its garbage would otherwise be lost as spare space.
    #[inline(never)]
    fn take_over_idle(&mut self, stream: StreamId, die: u32) -> bool {
        let streams = self.layout.placement_streams;
        let opened_by = self.now().saturating_sub(self.layout.host_pages.into());
        let idle = (0..streams).map(StreamId).find_map(|other| {
            let block = self.geometry.block_of(self.open.next_on(other, die)?);
            (self.history.time_of(block) < opened_by).then_some((other, block))
        });
        let Some((other, block)) = idle.filter(|_| stream.0 < streams) else { return false };
        self.history.set_time(block, self.now());
        let erased = self.open.take(other, die);
        self.open.open(stream, die, erased)
    }

    /// A free block of `die`, in the mode that `stream` needs.
    fn take_for(&mut self, stream: StreamId, die: u32) -> Result<Option<BlockId>, StackError> {
        let Some(best) = self.allocator.take_on(self.flash.nand(), die) else { return Ok(None) };
        if Some(stream) == self.layout.cache_stream() {
            self.nand_mut().set_slc_mode(best, true)?;
        } else if self.layout.slc_cache.is_some()
            && let Some(second) = self.allocator.take_on(self.flash.nand(), die)
        {
            // The cache erases far more often, so the best block is left to it. Otherwise it can be
            // stuck with the same few until they wear out.
            self.allocator.release(self.flash.nand_mut(), best)?;
            return Ok(Some(second));
        }
        Ok(Some(best))
    }

    /// A block that the placement has yet to hear was opened.
    #[inline(always)]
    pub fn take_opened(&mut self) -> Option<BlockId> {
        self.opened.pop()
    }

    pub(super) fn adopt(&mut self, block: BlockId, stream: StreamId) {
        let streams = self.layout.placement_streams;
        self.opened.extend((streams > 1 && stream.0 < streams).then_some(block));
        self.history.set_stream(block, stream);
        self.history.set_time(block, self.now());
        self.cached_blocks += u32::from(self.is_cached(block));
    }

    /// Turns `stream` to the next die that has an open block, and returns whether there is one.
    pub fn find_open(&mut self, stream: StreamId) -> bool {
        for _ in 0..self.geometry.dies {
            if self.room(stream) == 0 {
                self.open.advance(stream, 0, || false);
            }
        }
        self.room(stream) > 0
    }

    /// A last resort: hands `stream` an open dense block of another.
    pub fn borrow_room(&mut self, stream: StreamId) -> bool {
        self.open.borrow_for(stream, self.layout.dense_streams())
    }
}
