//! The table of `explain`, as a student would work it out by hand.

use std::fmt;

use flashlab::explain::{List, ListedPage, Step};

use crate::format::counted;

/// A longer list shows this many pages at each end.
const END_PAGES: usize = 8;
const MOST_EFFECTS: usize = 6;
const PAGE_ROWS: usize = 200;
const HEADINGS: [&str; 8] =
    ["#", "reference", "", "victim", "written back", "lists, old to new", "flash", "because of"];

/// Steps as a table, which `Display` draws. Columns that stay empty are left out.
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
    rows: Vec<[String; HEADINGS.len()]>,
    has_buffer: bool,
    hits: u64,
    misses: u64,
    write_backs: u64,
    nand: [u64; 3],
}

impl StepTable {
    /// Adds a row.
    pub fn push(&mut self, step: &Step) {
        self.has_buffer |= !step.lists.is_empty() || step.hit || !step.evicted.is_empty();
        self.hits += u64::from(step.hit);
        self.misses += u64::from(step.page.is_some() && !step.hit);
        self.write_backs += step.written_back.len() as u64;
        let nand = [step.nand_reads, step.nand_programs, step.nand_erases];
        self.nand.iter_mut().zip(nand).for_each(|(total, count)| *total += count);

        let padding = match step.padded.len() {
            0 => String::new(),
            pages => format!(" (+{pages} padding)"),
        };
        self.rows.push([
            if step.op == "end" { String::new() } else { step.request.to_string() },
            step.page.map_or(step.op.into(), |page| format!("{} {page}", step.op)),
            step.page.map_or("", |_| if step.hit { "hit" } else { "miss" }).into(),
            abridged(&step.evicted, END_PAGES, u64::to_string).join(" "),
            abridged(&step.written_back, END_PAGES, u64::to_string).join(" ") + &padding,
            step.lists.iter().map(list_text).collect::<Vec<_>>().join("  "),
            operations(nand),
            abridged(&step.effects, MOST_EFFECTS / 2, String::clone).join("\n"),
        ]);
    }

    /// Once a few hundred rows have gathered, draws them as a table of their own and forgets them.
    /// Call it before each [`push`](Self::push) to print any number of steps in bounded memory.
    /// The totals at the end still cover all rows.
    pub fn take_full_page(&mut self) -> Option<String> {
        (self.rows.len() >= PAGE_ROWS).then(|| {
            let page = self.draw_rows();
            self.rows.clear();
            page
        })
    }

    fn draw_rows(&self) -> String {
        let columns = self.shown_columns();
        let mut table = comfy_table::Table::new();
        table.load_style(comfy_table::presets::NOTHING);
        table.set_header(columns.iter().map(|&column| HEADINGS[column]));
        table.add_rows(self.rows.iter().map(|row| columns.iter().map(|&column| &row[column])));
        table.trim_fmt() + "\n\n"
    }

    fn shown_columns(&self) -> Vec<usize> {
        let is_shown = |&column: &usize| {
            let is_outcome = HEADINGS[column].is_empty();
            (self.has_buffer || !is_outcome) && self.rows.iter().any(|row| !row[column].is_empty())
        };
        (0..HEADINGS.len()).filter(is_shown).collect()
    }
}

impl fmt::Display for StepTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.draw_rows())?;
        if self.has_buffer {
            writeln!(
                f,
                "buffer: {}, {}, {} (* marks a dirty page)",
                counted(self.hits, "hit"),
                counted(self.misses, "miss"),
                counted(self.write_backs, "write-back")
            )?;
        }
        let flash = operations(self.nand);
        writeln!(f, "flash: {}", if flash.is_empty() { "untouched" } else { &flash })
    }
}

fn operations(counts: [u64; 3]) -> String {
    let named =
        counts.into_iter().zip(["read", "program", "erase"]).filter(|(count, _)| *count > 0);
    named.map(|(count, name)| counted(count, name)).collect::<Vec<_>>().join(", ")
}

fn list_text(list: &List) -> String {
    let page_text = |listed: &ListedPage| {
        let note =
            if listed.note.is_empty() { String::new() } else { format!("({})", listed.note) };
        format!("{}{}{note}", listed.page, if listed.dirty { "*" } else { "" })
    };
    let note = if list.note.is_empty() { String::new() } else { format!(" ({})", list.note) };
    format!("{}{note} [{}]", list.name, abridged(&list.pages, END_PAGES, page_text).join(" "))
}

/// All items, or `at_each_end` of them around a count of the others.
fn abridged<T>(items: &[T], at_each_end: usize, text: impl Fn(&T) -> String) -> Vec<String> {
    if items.len() <= 2 * at_each_end + 1 {
        return items.iter().map(text).collect();
    }
    let (first, last) = (&items[..at_each_end], &items[items.len() - at_each_end..]);
    let between = format!("...{} more...", items.len() - 2 * at_each_end);
    first.iter().map(&text).chain([between]).chain(last.iter().map(&text)).collect()
}
