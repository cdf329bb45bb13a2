//! Blocks as rows of text.

use flashlab::explain::{Block, Cell, State};

use super::words::{Names, role};
use crate::format::counted;

pub(super) const STALE: &str = "~";
pub(super) const ERASED: &str = ".";
pub(super) const PROGRAMMED: &str = "?";
pub(super) const IN_RAM: &str = "^";
pub(super) const CHANGED: &str = ">";

/// A row for each block. Those that differ from `before` are marked.
pub(super) fn rows(blocks: &[Block], before: &[Block], names: &Names) -> Vec<String> {
    let roles: Vec<_> = blocks.iter().map(|block| role(block, |it| it.to_string())).collect();
    let cells = blocks.iter().flat_map(|block| &block.pages);
    // With room for a mark, so that the columns stay put when a page turns stale.
    let width = |cell: &Cell| names.contents(cell.contents).len() + 1 + usize::from(cell.in_ram);
    let cell_width = cells.map(width).max().unwrap_or(0);
    let role_width = roles.iter().map(String::len).max().unwrap_or(0);
    let number_width = blocks.len().saturating_sub(1).to_string().len();
    let row = |(index, (block, role)): (usize, (&Block, &String))| {
        let mark = if before.get(index).is_some_and(|old| old != block) { CHANGED } else { " " };
        let mut row = format!("{mark} P{index:<number_width$}  {role:<role_width$}");
        if !block.pages.is_empty() {
            let cells = block.pages.iter().map(|it| format!("{:>cell_width$} ", cell(it, names)));
            row += &format!("  | {}|", cells.collect::<String>());
        }
        if block.erases > 0 {
            row += &format!("  {}", counted(block.erases.into(), "erase"));
        }
        row.trim_end().to_owned()
    };
    blocks.iter().zip(&roles).enumerate().map(row).collect()
}

fn cell(cell: &Cell, names: &Names) -> String {
    let state = match cell.state {
        State::Valid => "",
        State::Stale => STALE,
        State::Erased => ERASED,
        _ => PROGRAMMED,
    };
    format!("{}{state}{}", if cell.in_ram { IN_RAM } else { "" }, names.contents(cell.contents))
}
