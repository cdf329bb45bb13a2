//! Output for programs: one row or object a run, under the dotted names of the JSON result.

use std::collections::HashMap;
use std::io::{self, Write};

use flashlab::RunResult;
use flashlab::result::{Point, Study};
use serde_json::{Value, json};

use crate::Comparison;
use crate::fields::{self, Scalars};
use crate::format::plain;
use crate::metric::compared;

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
    study_csv(&result.clone().into())
}

/// A header and one row for each point: `trace`, the varied and the main keys as `config.KEY`,
/// every scalar of the result, the bounds, `warnings` and `error`. An absent value is an empty cell.
pub fn study_csv(study: &Study) -> String {
    Comparison::of(study).csv()
}

impl Comparison<'_> {
    /// As [`study_csv`], but of the scalars only the chosen columns, if any were chosen. A baseline
    /// adds `ratio.FIELD`, the point's own ratio, and `geomean.FIELD`, the geometric mean over the
    /// traces of the points with its settings.
    pub fn csv(&self) -> String {
        let Study { varied, points, .. } = self.study;
        let fields =
            if self.columns.is_empty() { fields::names().collect() } else { self.columns.clone() };
        let relative = self.relative_fields();
        let mut header = vec!["trace".to_owned()];
        header.extend(keys(varied).map(|key| format!("config.{key}")));
        header.extend(fields.iter().chain(&["warnings", "error"]).map(|name| name.to_string()));
        for kind in ["ratio", "geomean"] {
            header.extend(relative.iter().map(|field| format!("{kind}.{field}")));
        }
        let ratios = self.point_ratios();
        let rows = self.point_order().into_iter().map(|index| {
            let mut cells = row(&points[index], varied, &fields);
            let numbers = ratios[index].own.iter().chain(&ratios[index].means);
            cells.extend(numbers.map(|&number| plain(&number.into())));
            cells
        });
        table([header].into_iter().chain(rows))
    }

    /// As [`Study::to_json`]. A baseline adds a section `baseline` to each result, with its
    /// `settings`, the point's `ratios` and the `geometric_means`, as in [`csv`](Self::csv).
    pub fn json(&self) -> String {
        let order = self.point_order();
        let mut study = Study::default();
        study.varied.clone_from(&self.study.varied);
        study.points.extend(order.iter().map(|&index| self.study.points[index].clone()));
        let Some(baseline) = &self.baseline else { return study.to_json() };
        let settings =
            baseline.values.iter().map(|&(key, value)| (study.varied[key].as_str(), value));
        let settings = Value::from_iter(settings);
        let (fields, ratios) = (self.relative_fields(), self.point_ratios());
        let named = |numbers: &[Option<f64>]| {
            Value::from_iter(fields.iter().copied().zip(numbers.iter().copied()))
        };
        study.to_json_with("baseline", |place| {
            let PointRatios { own, means } = &ratios[order[place]];
            json!({ "settings": settings, "ratios": named(own), "geometric_means": named(means) })
        })
    }

    /// Unlike a table's, they do not depend on the stack.
    fn relative_fields(&self) -> Vec<&'static str> {
        if self.baseline.is_none() {
            return Vec::new();
        }
        if !self.columns.is_empty() {
            return self.columns.clone();
        }
        let mut fields: Vec<_> = compared().filter(|field| !field.starts_with("bounds.")).collect();
        fields.extend(self.best.filter(|best| !fields.contains(best)));
        fields
    }

    /// One for each point of the study.
    fn point_ratios(&self) -> Vec<PointRatios> {
        let fields = self.relative_fields();
        let none = vec![None; fields.len()];
        let mut all = vec![PointRatios { own: none.clone(), means: none }; self.study.points.len()];
        let means: HashMap<_, _> = self.means.iter().map(|row| (&row.values, row)).collect();
        for row in &self.rows {
            let mean = |field: &&str| Some(means.get(&row.values)?.figure(field)?.mean);
            for run in &row.runs {
                let own = fields.iter().map(|field| run.ratio(field).ok()).collect();
                all[run.point] = PointRatios { own, means: fields.iter().map(mean).collect() };
            }
        }
        all
    }
}

/// One of each for each relative field.
#[derive(Clone)]
struct PointRatios {
    own: Vec<Option<f64>>,
    means: Vec<Option<f64>>,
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

fn row(point: &Point, varied: &[String], fields: &[&str]) -> Vec<String> {
    let run = point.result.as_ref().ok();
    let mut cells = vec![point.trace.clone()];
    cells.extend(keys(varied).enumerate().map(|(index, key)| match point.values.get(index) {
        Some(value) if index < varied.len() => value.clone(),
        _ => run.and_then(|run| run.setting(key)).map(plain).unwrap_or_default(),
    }));
    let scalars = run.map(|run| Scalars::of(run, point.bounds)).unwrap_or_default();
    cells.extend(fields.iter().map(|field| plain(scalars.value(field))));
    cells.push(run.map(|run| run.warnings.join("; ")).unwrap_or_default());
    cells.push(point.result.as_ref().err().cloned().unwrap_or_default());
    cells
}

fn table(rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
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
