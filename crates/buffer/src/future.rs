//! The references still to come, for policies that are bounds.

use std::fmt;
use std::sync::Arc;

use flashlab_core::BufferPage;
use rustc_hash::FxHashMap;

/// For each reference of a run, when its page is next referenced. Four bytes a reference, shared
/// between clones.
///
/// ```
/// # use flashlab_buffer::Future;
/// # use flashlab_core::BufferPage;
/// let future = Future::from_pages([7, 3, 7].map(BufferPage));
/// assert_eq!(future.next_use(0), Some(2));
/// assert_eq!(future.next_use(1), None);
/// ```
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Future {
    /// How many references later the page returns, or 0 if it does not within `u32::MAX`.
    gaps: Arc<Vec<u32>>,
}

impl Future {
    /// Takes the page of every reference that the buffer will see, in order.
    pub fn from_pages(pages: impl IntoIterator<Item = BufferPage>) -> Self {
        let mut gaps = Vec::new();
        let mut last_use = FxHashMap::default();
        for (now, page) in pages.into_iter().enumerate() {
            gaps.push(0);
            if let Some(before) = last_use.insert(page, now) {
                gaps[before] = u32::try_from(now - before).unwrap_or(0);
            }
        }
        gaps.shrink_to_fit();
        Self { gaps: Arc::new(gaps) }
    }

    /// The number of references that it covers.
    pub fn references(&self) -> u64 {
        self.gaps.len() as u64
    }

    /// The number of the next reference to the same page as reference `now`, counting from 0.
    pub fn next_use(&self, now: u64) -> Option<u64> {
        let gap = *self.gaps.get(usize::try_from(now).ok()?)?;
        (gap > 0).then(|| now + u64::from(gap))
    }
}

impl fmt::Debug for Future {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Future({} references)", self.references())
    }
}
