//! What each mark that has been shown means.

use std::fmt;

use flashlab::explain::{Block, Cell, Contents, List, State};

use super::drawing::{CHANGED, ERASED, IN_RAM, PROGRAMMED, STALE};
use super::words::role;
use super::{TEXT_WIDTH, wrapped};
use crate::format::printable;

type Entry = (String, String);

#[derive(Debug, Default)]
pub(super) struct Legend {
    /// The policy's own marks.
    pub(super) lists: Vec<Entry>,
    pub(super) roles: Vec<Entry>,
    /// A policy from outside may have lists, and no marks of its own.
    pub(super) has_lists: bool,
    pub(super) has_ghosts: bool,
    pub(super) has_translation_pages: bool,
    pub(super) has_unknown_pages: bool,
    pub(super) has_pages_in_ram: bool,
}

impl Legend {
    pub(super) fn note_policy(&mut self, marks: &[Entry]) {
        for (mark, meaning) in marks {
            add(&mut self.lists, printable(mark), meaning);
        }
    }

    pub(super) fn note_lists(&mut self, lists: &[List]) {
        self.has_lists |= !lists.is_empty();
        self.has_ghosts |= lists.iter().flat_map(|list| &list.pages).any(|page| !page.resident);
    }

    pub(super) fn note_blocks(&mut self, blocks: &[Block]) {
        for block in blocks {
            add(&mut self.roles, role(block, |_| "N".into()), block.meaning);
        }
        for Cell { state, contents, in_ram, .. } in blocks.iter().flat_map(|block| &block.pages) {
            self.has_translation_pages |= matches!(contents, Some(Contents::TranslationPage(_)));
            self.has_unknown_pages |= *state == State::Programmed;
            self.has_pages_in_ram |= in_ram;
        }
    }

    fn entries(&self) -> Vec<Entry> {
        let (has_lists, has_blocks) = (self.has_lists, !self.roles.is_empty());
        let entry = |is_shown: bool, mark: &str, meaning: &str| {
            is_shown.then(|| (mark.to_owned(), meaning.to_owned()))
        };
        let of_lists =
            entry(has_lists, "*", "the page is dirty: it must be written before it leaves");
        let of_blocks = [
            entry(has_blocks, CHANGED, "the block has changed in this step"),
            entry(has_blocks, "PN", "physical block N"),
            entry(has_blocks, "N", "a valid page: the newest copy of page N"),
            entry(has_blocks, &format!("{STALE}N"), "a stale copy of page N"),
            entry(has_blocks, STALE, "a stale page: padding, or one from before the first step"),
            entry(has_blocks, ERASED, "an erased page"),
            entry(self.has_translation_pages, "TN", "translation page N, a part of the FTL's map"),
            entry(self.has_unknown_pages, PROGRAMMED, "programmed; the FTL does not say if valid"),
            entry(self.has_pages_in_ram, IN_RAM, "the page waits in RAM to be programmed there"),
        ];
        let lists = self.lists.iter().cloned().chain(of_lists);
        lists.chain(self.roles.iter().cloned()).chain(of_blocks.into_iter().flatten()).collect()
    }
}

fn add(entries: &mut Vec<Entry>, mark: String, meaning: &str) {
    let entry = (mark, printable(meaning));
    if !entries.contains(&entry) {
        entries.push(entry);
    }
}

impl fmt::Display for Legend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self.entries();
        let Some(width) = entries.iter().map(|(mark, _)| mark.len()).max() else { return Ok(()) };
        writeln!(f, "\nlegend")?;
        let lines = entries.iter().flat_map(|(mark, meaning)| {
            wrapped(&format!("  {mark:<width$}  {meaning}"), TEXT_WIDTH, width + 4)
        });
        lines.into_iter().try_for_each(|line| writeln!(f, "{line}"))
    }
}
