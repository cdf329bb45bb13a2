//! What `flashlab explain` is told: the role of each block, and the reason for each merge.

use flashlab_core::{LogicalPage, MergeKind};

use super::BlockMapped;
use super::logs::LogId;
use super::map::{Address, Usage};
use crate::picture::{Picture, Role};

const DATA: Role =
    Role::new("data", "the data block of logical block N, with each page at its own offset");

impl BlockMapped {
    pub(super) fn draw(&self) -> Picture {
        let valid = (0..self.map.pages())
            .filter_map(|page| Some((LogicalPage(page.into()), self.map.locate(page)?)));
        let mut picture = Picture::of_chip(&self.nand).mapping(valid);
        for (block, usage) in self.map.blocks() {
            let role = match usage {
                Usage::Data(logical_block) => DATA.serving(logical_block),
                Usage::Log(id) => self.scheme.role(id, &self.map.logs[id]),
            };
            picture.set_role(block, role);
        }
        picture
    }

    /// Notes why the scheme wants a log merged before it takes the page at `address`.
    #[inline]
    pub(super) fn note_scheme_cause(&mut self, id: LogId, address: Address) {
        if self.nand.keeps_journal() {
            self.note_cause(self.scheme.why_merge(id, address));
        }
    }

    /// Notes why a log is about to be merged, for the reason that its first merge will give.
    #[inline]
    pub(super) fn note_cause(&mut self, cause: &'static str) {
        self.cause = Some(cause);
    }

    /// Gives the reason for a merge of the log `id`.
    #[cold]
    pub(super) fn explain_merge(&mut self, kind: MergeKind, id: LogId) {
        let Some(cause) = self.cause.take() else {
            return self.nand.give_reason("the same log holds a valid page of this block too");
        };
        let why_this_kind = match kind {
            MergeKind::Switch => "it becomes the data block as it is",
            MergeKind::Partial => {
                "it is in order so far, so the remaining pages are copied into it"
            }
            MergeKind::Full if self.map.logs[id].in_order => {
                "some of its pages have newer copies elsewhere, so all are gathered in a free block"
            }
            MergeKind::Full => self.scheme.why_not_promotable(),
        };
        self.give_reason(cause, why_this_kind);
    }

    /// Gives the reason for erasing a log that needs no merge, unless it has just had one.
    pub(super) fn explain_empty_log(&mut self) {
        if let Some(cause) = self.cause.take() {
            self.give_reason(cause, "it holds no valid page, so nothing is copied");
        }
    }

    fn give_reason(&mut self, cause: &str, consequence: &str) {
        self.nand.give_reason(format_args!("{cause}; {consequence}"));
    }
}
