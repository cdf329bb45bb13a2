//! The journal: which logical page each program and copy carried, and why the FTL acted.

use std::fmt::Display;
use std::mem;

use flashlab_core::{LogicalPage, PhysicalPage};

use super::Nand;
use crate::Tag;

/// What the chip's [events](Nand::events) leave unsaid, as it would slow timing down.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum JournalEntry {
    /// The chip took a page or a unit, though the unit may still wait for its stripe.
    #[non_exhaustive]
    Placed {
        /// The page that its [`Tag`] names.
        page: LogicalPage,
        /// Where it was read, if it is a copy.
        from: Option<PhysicalPage>,
        /// Where it went.
        to: PhysicalPage,
    },
    /// Why the FTL does what comes next.
    Reason(String),
}

impl Nand {
    /// Starts a journal, for whoever explains a run. The chip gets slower, and no count changes.
    ///
    /// ```
    /// use flashlab_nand::{JournalEntry, Nand, NandSpec};
    ///
    /// let mut nand = Nand::new(&NandSpec::default())?;
    /// nand.keep_journal();
    /// nand.give_reason("no block is free");
    /// assert_eq!(nand.take_journal(), [(0, JournalEntry::Reason("no block is free".into()))]);
    /// # Ok::<(), flashlab_nand::NandError>(())
    /// ```
    pub fn keep_journal(&mut self) {
        self.journal.get_or_insert_default();
        self.plain = false;
    }

    /// Whether a reason is worth working out.
    #[inline]
    pub fn keeps_journal(&self) -> bool {
        self.journal.is_some()
    }

    /// The entries since the last call, each with the number of events that came before it.
    pub fn take_journal(&mut self) -> Vec<(usize, JournalEntry)> {
        self.journal.as_mut().map(mem::take).unwrap_or_default()
    }

    /// Tells `flashlab explain` the reason for the next merge, collection, move or erase.
    #[inline]
    pub fn give_reason(&mut self, reason: impl Display) {
        if self.keeps_journal() {
            self.enter(JournalEntry::Reason(reason.to_string()));
        }
    }

    #[inline]
    pub(super) fn note_placed(&mut self, tag: Tag, from: Option<PhysicalPage>, to: PhysicalPage) {
        if self.keeps_journal() {
            self.enter(JournalEntry::Placed { page: tag.logical, from, to });
        }
    }

    #[cold]
    fn enter(&mut self, entry: JournalEntry) {
        if let Some(journal) = &mut self.journal {
            journal.push((self.events.events().len(), entry));
        }
    }
}
