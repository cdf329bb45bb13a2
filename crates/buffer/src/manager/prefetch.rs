//! Asking for the memory that accesses will need, ahead of them. None of it changes a result.

use flashlab_core::{Backend, BufferPage, PageAccess};

use crate::Policy;
use crate::frames::Frames;

/// Small enough that the processor can have a whole group's loads under way.
pub(super) const GROUP: usize = 16;

/// The group of `upcoming` accesses that lies `ahead` groups from their start.
#[inline]
pub(super) fn group(upcoming: &[PageAccess], ahead: usize) -> &[PageAccess] {
    upcoming.chunks(GROUP).nth(ahead).unwrap_or_default()
}

/// Asks for the lookup's entries.
#[inline]
pub(super) fn lookups(frames: &Frames, accesses: &[PageAccess]) {
    for access in accesses {
        frames.prefetch_lookup(frames.layout.buffer_page(access.page().0));
    }
}

/// Tells the policy of a group's coming hits and misses, and the layer below of the coming fetches.
pub(super) fn forecast(
    frames: &Frames,
    policy: &dyn Policy,
    below: &impl Backend,
    accesses: &[PageAccess],
) {
    let page = |access: &PageAccess| frames.layout.buffer_page(access.page().0);
    let (mut hits, mut missing) = ([None; GROUP], 0_u32);
    for (index, (hit, access)) in hits.iter_mut().zip(accesses).enumerate() {
        *hit = frames.find(page(access));
        // Bits, because no branch could foresee a miss.
        missing |= u32::from(hit.is_none()) << index;
    }
    let count = missing.count_ones() as usize;
    let (mut misses, mut fetches) = ([BufferPage(0); GROUP], [PageAccess::default(); GROUP]);
    for (miss, fetch) in misses.iter_mut().zip(&mut fetches).take(count) {
        *fetch = accesses[missing.trailing_zeros() as usize];
        *miss = page(fetch);
        missing &= missing - 1;
    }
    policy.prefetch(&hits, &misses[..count]);
    below.prefetch(&fetches[..count]);
}
