//! The open log blocks, and the page map over them.

use std::ops::{Index, IndexMut};

use flashlab_core::{BlockId, BrokenInvariant, invariant};
use rustc_hash::FxHashMap;

/// Stands in `Logs::pages` where there is no valid page.
const NO_PAGE: u32 = u32::MAX;

/// Names a log while it is open, also when its pages move to another block.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LogId(pub u32);

#[derive(Debug, Clone, Copy)]
pub(super) struct Log {
    pub block: BlockId,
    /// The logical block of its first page.
    pub owner: u32,
    /// The offset of the next append.
    pub filled: u32,
    /// How many of its pages are the newest copy.
    pub valid: u32,
    /// Whether it may become a data block: it has only taken offsets 0, 1, 2... of `owner`.
    pub in_order: bool,
}

#[derive(Debug)]
pub(super) struct Logs {
    pages_per_block: u32,
    /// Indexed by `LogId`. Those in `closed` wait to be used again.
    slots: Vec<Log>,
    closed: Vec<LogId>,
    /// For each slot and offset, the logical page that is valid there.
    pages: Vec<u32>,
    /// For each logical page whose newest copy is in a log, that log and the offset.
    positions: FxHashMap<u32, (LogId, u32)>,
}

impl Logs {
    pub fn new(pages_per_block: u32) -> Self {
        let (slots, closed, pages, positions) = Default::default();
        Self { pages_per_block, slots, closed, pages, positions }
    }

    /// How many logs are open.
    pub fn open(&self) -> u32 {
        (self.slots.len() - self.closed.len()) as u32
    }

    pub fn is_full(&self, id: LogId) -> bool {
        self[id].filled == self.pages_per_block
    }

    /// Every open log. It looks at all of them, so it is for rare occasions.
    pub fn ids(&self) -> Vec<LogId> {
        let mut closed = self.closed.clone();
        closed.sort_unstable();
        let ids = (0..self.slots.len() as u32).map(LogId);
        ids.filter(|id| closed.binary_search(id).is_err()).collect()
    }

    pub fn add(&mut self, log: Log) -> LogId {
        if let Some(id) = self.closed.pop() {
            self[id] = log;
            return id;
        }
        self.slots.push(log);
        self.pages.resize(self.slots.len() * self.pages_per_block as usize, NO_PAGE);
        LogId(self.slots.len() as u32 - 1)
    }

    /// Closes a log that has no valid page left.
    pub fn remove(&mut self, id: LogId) -> Log {
        self.closed.push(id);
        self[id]
    }

    /// The log and the offset that hold the newest copy of `page`, which must be in a log.
    pub fn find(&self, page: u32) -> (LogId, u32) {
        self.positions[&page]
    }

    /// Notes that the newest copy of `page` is at `offset` of a log.
    #[inline]
    pub fn record(&mut self, id: LogId, offset: u32, page: u32) {
        if let Some(old) = self.positions.insert(page, (id, offset)) {
            self.invalidate(old);
        }
        self.pages[(id.0 * self.pages_per_block + offset) as usize] = page;
        self[id].valid += 1;
    }

    /// Notes that no log holds the newest copy of `page`.
    #[inline]
    pub fn forget(&mut self, page: u32) {
        if let Some(position) = self.positions.remove(&page) {
            self.invalidate(position);
        }
    }

    #[inline]
    fn invalidate(&mut self, (id, offset): (LogId, u32)) {
        self.pages[(id.0 * self.pages_per_block + offset) as usize] = NO_PAGE;
        self[id].valid -= 1;
    }

    /// The offset and the logical page of each valid page of a log.
    pub fn valid_pages(&self, id: LogId) -> impl Iterator<Item = (u32, u32)> {
        let pages = &self.pages[(id.0 * self.pages_per_block) as usize..];
        (0..self[id].filled).zip(pages.iter().copied()).filter(|&(_, page)| page != NO_PAGE)
    }

    /// Checks the map against its inverse, and returns the number of valid pages.
    pub fn check_invariants(&self) -> Result<u32, BrokenInvariant> {
        let mut total = 0;
        for id in self.ids() {
            let log = &self[id];
            for (offset, page) in self.valid_pages(id) {
                let position = (id, offset);
                invariant!(self.positions.get(&page) == Some(&position), "page {page} is unmapped");
                let at_own_offset =
                    page.checked_sub(offset) == Some(log.owner * self.pages_per_block);
                invariant!(
                    at_own_offset || !log.in_order,
                    "page {page} is out of order in {log:?}"
                );
            }
            let valid = self.valid_pages(id).count();
            invariant!(valid == log.valid as usize, "{log:?} has {valid} valid pages");
            total += log.valid;
        }
        invariant!(total as usize == self.positions.len(), "a page is mapped to a closed log");
        Ok(total)
    }
}

impl Index<LogId> for Logs {
    type Output = Log;

    fn index(&self, id: LogId) -> &Log {
        &self.slots[id.0 as usize]
    }
}

impl IndexMut<LogId> for Logs {
    fn index_mut(&mut self, id: LogId) -> &mut Log {
        &mut self.slots[id.0 as usize]
    }
}
