//! What sepl and afapra learn from their misses.

use flashlab_core::BufferPage;

use crate::Setup;

/// Misses further apart than this, 32 sectors, are not sequential.
const NEAR_BYTES: u64 = 32 * 512;

/// Tells random misses from sequential ones.
pub struct Jumps {
    previous: Option<BufferPage>,
    near_pages: u64,
}

impl Jumps {
    pub fn new(setup: &Setup) -> Self {
        Self { previous: None, near_pages: NEAR_BYTES / setup.frame_bytes() }
    }

    /// Hears of a miss, and says whether it is far from the one before.
    pub fn is_jump(&mut self, page: BufferPage) -> bool {
        let previous = self.previous.replace(page);
        previous.is_some_and(|previous| previous.0.abs_diff(page.0) > self.near_pages)
    }
}

/// The size of a window that stays between a fifth and a half of the buffer.
pub struct AdaptiveWindow {
    size: u32,
    least: u32,
    most: u32,
}

impl AdaptiveWindow {
    pub fn new(setup: &Setup) -> Self {
        let most = (setup.frames() / 2).max(1);
        Self { size: most, least: (setup.frames() / 5).max(1), most }
    }

    pub fn size(&self) -> u32 {
        self.size
    }

    /// A page that was written back has returned, so search further; or a clean one, so less far.
    pub fn ghost_returned(&mut self, was_dirty: bool) {
        let size = if was_dirty { self.size + 1 } else { self.size - 1 };
        self.size = size.clamp(self.least, self.most);
    }
}
