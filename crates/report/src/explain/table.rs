//! The table of `explain`, as a student would work it out by hand.

use std::fmt;

use flashlab::explain::Step;

use super::legend::Legend;
use super::side::{Side, notes};
use super::words::{abridged, chip_counts, operations, other_effects};
use super::{TEXT_WIDTH, wrapped};

const END_EFFECTS: usize = 3;
const PAGE_ROWS: usize = 200;
const INDENT: &str = "      ";
const HEADINGS: [&str; 8] =
    ["#", "reference", "", "victim", "written back", "lists, old to new", "flash", "because of"];

/// Steps as a table, which `Display` draws. Columns that stay empty are left out. Under a row stand
/// the reasons for what happened, and the blocks if they have changed. A legend ends it.
///
/// ```
/// use flashlab::{Config, Simulation};
///
/// let mut table = flashlab_report::StepTable::default();
/// Simulation::new(Config::default()).trace_text("W 7 R 7").explain(0..2, |step| table.push(&step))?;
/// assert!(table.to_string().contains("1 hit, 1 miss, 1 write-back"));
/// # Ok::<(), flashlab::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct StepTable {
    /// What stands above the first row.
    head: Vec<String>,
    rows: Vec<Row>,
    side: Side,
    legend: Legend,
}

#[derive(Debug)]
struct Row {
    cells: [String; HEADINGS.len()],
    below: Vec<String>,
}

impl StepTable {
    /// Adds a row.
    pub fn push(&mut self, step: &Step) {
        self.side.push(step, &mut self.legend);
        let (side, names) = (&self.side, &self.side.names);
        if step.opening.is_some() {
            self.head = vec![side.title()];
            self.head.extend(notes([side]).iter().flat_map(|note| wrapped(note, TEXT_WIDTH, 0)));
            self.head.push(String::new());
            if side.is_drawn() {
                self.head.extend(side.first_drawing().iter().map(|row| format!("{INDENT}{row}")));
                self.head.push(String::new());
            }
        }
        let width = TEXT_WIDTH - INDENT.len();
        let victims = names.victims(step).filter(|_| step.reason.is_some());
        let mut below: Vec<_> = victims.iter().flat_map(|text| wrapped(text, width, 2)).collect();
        below.extend(side.actions(step, width));
        if side.blocks_have_changed() {
            below.extend(side.drawing());
            below.push(String::new());
        }
        let cells = [
            if step.op == "end" { String::new() } else { step.request.to_string() },
            names.reference(step),
            step.page.map_or("", |_| if step.hit { "hit" } else { "miss" }).into(),
            names.pages(&step.evicted),
            names.written_back(step),
            step.lists.iter().map(|list| names.list(list)).collect::<Vec<_>>().join("  "),
            operations(chip_counts(step)),
            abridged(&other_effects(step), END_EFFECTS, String::clone).join("\n"),
        ];
        self.rows.push(Row { cells, below });
    }

    /// Once a few hundred rows have gathered, draws them as a table of their own and forgets them.
    /// Call it before each [`push`](Self::push) to print any number of steps in bounded memory.
    /// The totals at the end still cover all rows.
    pub fn take_full_page(&mut self) -> Option<String> {
        (self.rows.len() >= PAGE_ROWS).then(|| {
            let page = self.draw_rows();
            self.head.clear();
            self.rows.clear();
            page
        })
    }

    fn draw_rows(&self) -> String {
        let columns = self.shown_columns();
        let mut table = comfy_table::Table::new();
        table.load_style(comfy_table::presets::NOTHING);
        table.set_header(columns.iter().map(|&column| HEADINGS[column]));
        table.add_rows(self.rows.iter().map(|row| columns.iter().map(|&at| &row.cells[at])));
        let (mut table, mut lines) = (table.lines(), self.head.clone());
        lines.extend(table.next());
        for Row { cells, below } in &self.rows {
            let height = cells.iter().map(|cell| cell.lines().count()).max().unwrap_or(1);
            lines.extend(table.by_ref().take(height));
            lines.extend(below.iter().map(|line| format!("{INDENT}{line}")));
        }
        let lines: Vec<_> = lines.iter().map(|line| line.trim_end()).collect();
        lines.join("\n").trim_end().to_owned() + "\n\n"
    }

    fn shown_columns(&self) -> Vec<usize> {
        let is_shown = |&column: &usize| {
            let is_outcome = HEADINGS[column].is_empty();
            let is_used = self.rows.iter().any(|row| !row.cells[column].is_empty());
            is_used && (self.side.has_buffer() || !is_outcome)
        };
        (0..HEADINGS.len()).filter(is_shown).collect()
    }
}

impl fmt::Display for StepTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}\n{}", self.draw_rows(), self.side.totals().join("\n"), self.legend)
    }
}
