//! The pages that a buffer already counts as resident, though they are still on their way.

use flashlab_core::BufferPage;
use rustc_hash::FxHashMap;

/// When each page arrives. Times in the past may be forgotten.
#[derive(Debug, Clone, Default)]
pub(super) struct Fetches {
    /// Kept out of the table, so that a device with one fetch at a time never hashes.
    newest: Option<(BufferPage, u64)>,
    older: FxHashMap<BufferPage, u64>,
    /// The size of `older` at which the pages that have arrived are next swept out.
    sweep_at: usize,
    /// When all of `older` has arrived.
    older_done_at: u64,
}

impl Fetches {
    #[inline]
    pub(super) fn insert(&mut self, page: BufferPage, arrives: u64, now: u64) {
        if let Some((page, arrives)) = self.newest.replace((page, arrives))
            && arrives > now
        {
            if self.older.len() >= self.sweep_at {
                self.sweep(now);
            }
            self.older.insert(page, arrives);
            self.older_done_at = self.older_done_at.max(arrives);
        }
    }

    /// When `page` is in the buffer, which is `now` at the earliest.
    #[inline]
    pub(super) fn arrival(&self, page: BufferPage, now: u64) -> u64 {
        match self.newest {
            Some((newest, arrives)) if newest == page => arrives.max(now),
            _ if self.older_done_at <= now => now,
            _ => self.older.get(&page).map_or(now, |&arrives| arrives.max(now)),
        }
    }

    /// Forgets `page`, and returns its [`arrival`](Self::arrival).
    #[inline]
    pub(super) fn remove(&mut self, page: BufferPage, now: u64) -> u64 {
        let newest = self.newest.take_if(|(newest, _)| *newest == page);
        let older = if self.older_done_at > now { self.older.remove(&page) } else { None };
        newest.map(|(_, arrives)| arrives).or(older).map_or(now, |arrives| arrives.max(now))
    }

    #[cold]
    fn sweep(&mut self, now: u64) {
        self.older.retain(|_, arrives| *arrives > now);
        self.sweep_at = 2 * self.older.len() + 128;
        self.older.shrink_to(self.sweep_at);
    }
}
