//! A study as a comparison table.

use comfy_table::{CellAlignment, presets};
use flashlab::result::Study;

use crate::ReportError;
use crate::format::counted;
use crate::study::{Comparison, Table};

const BOUNDS_NOTE: &str =
    "\"/ Belady\" and \"/ least\" divide by the fewest possible with that buffer.";

/// One table for each trace, with a row for each combination of the varied keys, and then the
/// points that have no result. Runs that differ only in `seed` share a row.
///
/// `best` orders the rows as [`rank`](crate::rank) does, and fails as it does.
///
/// ```
/// let study = flashlab::result::Study::default();
/// assert!(flashlab_report::study_text(&study, Some("nand.erase")).is_err());
/// ```
pub fn study_text(study: &Study, best: Option<&str>) -> Result<String, ReportError> {
    Ok(best.into_iter().try_fold(Comparison::of(study), Comparison::ranked_by)?.text())
}

impl Comparison<'_> {
    /// The tables for a terminal, their notes, and the points that have no result.
    pub fn text(&self) -> String {
        let lines = |lines: &[String]| lines.iter().map(|it| format!("{it}\n")).collect::<String>();
        let part = |table: &Table| {
            let verdict = lines(table.verdict.as_slice());
            format!("{}\n{}{verdict}{}", table.title, drawn(table), lines(&table.notes))
        };
        let mut parts: Vec<_> = self.tables().iter().map(part).collect();
        let mut notes = self.notes();
        if self.fields().iter().any(|field| field.ends_with("_factor") && self.has(field)) {
            notes.push(BOUNDS_NOTE.into());
        }
        parts.extend((!notes.is_empty()).then(|| lines(&notes)));
        let failures = self.failures();
        if !failures.is_empty() {
            let points = counted(self.study.points.len() as u64, "point");
            let mut part = format!("No result for {} of {points}:\n", failures.len());
            part.extend(failures.iter().map(|failure| format!("  {failure}\n")));
            parts.push(part);
        }
        parts.join("\n")
    }
}

fn drawn(table: &Table) -> String {
    let mut drawn = comfy_table::Table::new();
    // Headings of one line stand on the lower of the two.
    let low = |heading: &String| match heading.contains('\n') {
        true => heading.clone(),
        false => format!("\n{heading}"),
    };
    drawn.load_style(presets::NOTHING).set_header(table.columns.iter().map(|it| low(&it.heading)));
    drawn.add_rows(table.cells.iter().map(|row| row.iter().map(|cell| &cell.text)));
    for (drawn, column) in drawn.column_iter_mut().zip(&table.columns) {
        drawn.set_padding((2, 0));
        if column.numeric {
            drawn.set_cell_alignment(CellAlignment::Right);
        }
    }
    drawn.trim_fmt() + "\n"
}
