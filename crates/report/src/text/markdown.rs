//! A comparison's tables for Markdown, as GitHub and Pandoc read it.

use crate::study::{Comparison, Table};

impl Comparison<'_> {
    /// Each table under a heading, and above its notes.
    pub fn markdown(&self) -> String {
        self.paper_tables().iter().map(section).collect::<Vec<_>>().join("\n")
    }
}

fn section(table: &Table) -> String {
    let mut rows: Vec<Vec<_>> = vec![table.columns.iter().map(|it| escaped(&it.label)).collect()];
    rows.extend(table.cells.iter().map(|row| row.iter().map(|it| escaped(&it.text)).collect()));
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).fold(3, usize::max);
    let widths: Vec<_> = (0..table.columns.len()).map(width).collect();
    let columns = || table.columns.iter().zip(&widths);
    let rule =
        columns().map(|(it, width)| "-".repeat(width - 1) + if it.numeric { ":" } else { "-" });
    rows.insert(1, rule.collect());

    let mut text = format!("### {}\n\n", escaped(&table.short_title));
    for row in rows {
        for (cell, (column, width)) in row.iter().zip(columns()) {
            let room = " ".repeat(width - cell.chars().count());
            text += &if column.numeric {
                format!("| {room}{cell} ")
            } else {
                format!("| {cell}{room} ")
            };
        }
        text += "|\n";
    }
    if !table.notes.is_empty() {
        text += &format!("\n{}\n", escaped(&table.notes.join(" ")));
    }
    text
}

fn escaped(text: &str) -> String {
    let backslash = |c| r"\`*_[]{}<>|&~^$#@".contains(c).then_some('\\');
    text.chars().flat_map(|c| backslash(c).into_iter().chain([c])).collect()
}
