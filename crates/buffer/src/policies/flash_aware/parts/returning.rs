//! The ghost list of gasa and afapra, which is as long as it proves useful.

use flashlab_core::BufferPage;

use crate::collections::{GhostList, Table};
use crate::{Frame, Lists, Setup};

/// Ghosts, and a mark on each resident page that came back as one. The list may grow when such a
/// page is hit, and must shrink when one is evicted unused.
pub struct ReturningGhosts<T> {
    ghosts: GhostList<T>,
    returned: Table<bool>,
    limit: u32,
    most: u32,
}

impl<T: Copy> ReturningGhosts<T> {
    pub fn new(setup: &Setup) -> Self {
        let most = setup.frames();
        Self { ghosts: GhostList::new(setup), returned: Table::default(), limit: most, most }
    }

    pub fn take(&mut self, page: BufferPage) -> Option<T> {
        self.ghosts.take(page)
    }

    pub fn admit(&mut self, frame: Frame, returned: bool) {
        self.returned[frame] = returned;
    }

    pub fn hit(&mut self, frame: Frame) {
        if std::mem::take(&mut self.returned[frame]) {
            self.limit = (self.limit + 1).min(self.most);
        }
    }

    pub fn evict(&mut self, frame: Frame, page: BufferPage, memory: T) {
        if self.returned[frame] {
            self.limit = (self.limit - 1).max(1);
        }
        self.ghosts.append(page, memory);
        self.ghosts.truncate(self.limit);
    }

    /// `note`, and the mark of `frame` if it has one.
    pub fn note(&self, frame: Frame, note: &str) -> String {
        match (self.returned[frame], note) {
            (false, _) => note.to_owned(),
            (true, "") => "returned".to_owned(),
            (true, _) => format!("{note},returned"),
        }
    }

    pub fn describe(&self, lists: &mut Lists) {
        lists.add_ghosts("ghosts", self.ghosts.pages());
        lists.note(format_args!("limit {}", self.limit));
        lists.legend("ghosts", "pages that have left, and are only remembered");
        lists.legend("(limit N)", "the most ghosts that are kept");
        lists.legend(
            "(returned)",
            "the page came back while it was a ghost, and has yet to prove useful",
        );
    }
}
