//! CSV with one row a run, under the dotted names of the JSON result.

use std::io::{self, Write};

use flashlab::RunResult;
use flashlab::result::{Bounds, Study};

use crate::fields::{self, Scalars};
use crate::format::plain;

/// The config keys that every row carries, varied or not.
const MAIN_KEYS: [&str; 14] = [
    "seed",
    "buffer.policy",
    "buffer.pages",
    "buffer.page_size",
    "device_buffer.policy",
    "device_buffer.pages",
    "ftl.kind",
    "ftl.capacity",
    "ftl.over_provisioning",
    "ftl.log_blocks",
    "ftl.gc.victim",
    "ftl.wear_levelling",
    "nand.page_size",
    "nand.pages_per_block",
];

/// A header and one row, with the same columns as [`study_csv`].
pub fn run_csv(result: &RunResult) -> String {
    let row = row(&result.traces.join(" + "), &[], &[], Ok(result), None);
    table(&[], [row])
}

/// A header and one row for each point: `trace`, the varied and the main keys as `config.KEY`,
/// every scalar of the result, the bounds, `warnings` and `error`. An absent value is an empty cell.
pub fn study_csv(study: &Study) -> String {
    let rows = study.points.iter().map(|point| {
        let result = point.result.as_ref().map_err(String::as_str);
        row(&point.trace, &study.varied, &point.values, result, point.bounds)
    });
    table(&study.varied, rows)
}

/// One row for each block: its counted erases, its erases since the chip was new, and whether it
/// is out of use. The three slices have one entry for each block.
///
/// ```
/// let mut csv = Vec::new();
/// flashlab_report::wear_csv(&[3, 0], &[5, 0], &[false, true], &mut csv)?;
/// assert_eq!(csv, b"block,erases,total_erases,bad\n0,3,5,false\n1,0,0,true\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn wear_csv(counted: &[u32], total: &[u32], bad: &[bool], out: impl Write) -> io::Result<()> {
    if counted.len() != total.len() || counted.len() != bad.len() {
        let cause = "the lists of blocks differ in length";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    let mut out = io::BufWriter::new(out);
    writeln!(out, "block,erases,total_erases,bad")?;
    for (block, ((counted, total), bad)) in counted.iter().zip(total).zip(bad).enumerate() {
        writeln!(out, "{block},{counted},{total},{bad}")?;
    }
    out.flush()
}

fn keys(varied: &[String]) -> impl Iterator<Item = &str> {
    let others = MAIN_KEYS.into_iter().filter(|main| varied.iter().all(|key| key != main));
    varied.iter().map(String::as_str).chain(others)
}

fn row(
    trace: &str,
    varied: &[String],
    values: &[String],
    result: Result<&RunResult, &str>,
    bounds: Option<Bounds>,
) -> Vec<String> {
    let run = result.ok();
    let mut cells = vec![trace.to_owned()];
    cells.extend(keys(varied).enumerate().map(|(index, key)| match values.get(index) {
        Some(value) if index < varied.len() => value.clone(),
        _ => run.and_then(|run| run.setting(key)).map(plain).unwrap_or_default(),
    }));
    let scalars = run.map(|run| Scalars::of(run, bounds)).unwrap_or_default();
    cells.extend(scalars.values().map(plain));
    cells.push(run.map(|run| run.warnings.join("; ")).unwrap_or_default());
    cells.push(result.err().unwrap_or_default().into());
    cells
}

fn table(varied: &[String], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut header = vec!["trace".to_owned()];
    header.extend(keys(varied).map(|key| format!("config.{key}")));
    header.extend(fields::names().chain(["warnings", "error"]).map(String::from));
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in [header].into_iter().chain(rows) {
        writer.write_record(row.into_iter().map(defused)).expect("rows match the header");
    }
    let bytes = writer.into_inner().expect("writing to memory succeeds");
    String::from_utf8(bytes).expect("the cells are UTF-8")
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
fn defused(cell: String) -> String {
    let formula = cell.starts_with(['\t', '\r']) || cell.trim().starts_with(['=', '+', '-', '@']);
    let number = || cell.parse::<f64>().is_ok_and(f64::is_finite);
    if formula && !number() { format!("'{cell}") } else { cell }
}
