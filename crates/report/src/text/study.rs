//! A study as a comparison table.

use comfy_table::{CellAlignment, presets};
use flashlab::result::Study;

use crate::ReportError;
use crate::format::{counted, printable};
use crate::metric::higher_is_better;
use crate::study::{Comparison, Row, Table, failures};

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
    let mut comparison = Comparison::of(study);
    if let Some(field) = best {
        comparison.rank(field)?;
    }
    let mut parts = Vec::new();
    for rows in comparison.rows.chunk_by(|a, b| a.trace == b.trace) {
        let mut part = format!("{}\n", rows[0].input_name());
        part += &drawn(&Table::of(&comparison, rows, best));
        part.extend(best.and_then(|field| winners(&comparison, rows, field)));
        parts.push(part);
    }
    let notes = comparison.notes();
    parts.extend((!notes.is_empty()).then(|| notes.join("\n") + "\n"));
    let failures = failures(study);
    if !failures.is_empty() {
        let points = counted(study.points.len() as u64, "point");
        let mut part = format!("No result for {} of {points}:\n", failures.len());
        part.extend(failures.iter().map(|failure| format!("  {failure}\n")));
        parts.push(part);
    }
    Ok(parts.join("\n"))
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

/// Names the first row, and says so if others are as good.
fn winners(comparison: &Comparison, rows: &[Row], field: &str) -> Option<String> {
    let mean = |row: &Row| row.stat(field).map(|stat| stat.mean);
    let best = mean(&rows[0])?;
    let tie = match rows[1..].iter().filter(|row| mean(row) == Some(best)).count() {
        0 => String::new(),
        others => format!(" (tied with {})", counted(others as u64, "other")),
    };
    let name = printable(&comparison.settings_of(&rows[0]));
    let extreme = if higher_is_better(field) { "Highest" } else { "Lowest" };
    (rows.len() > 1).then(|| format!("{extreme} {field}: {name}{tie}\n"))
}
