//! A study's points, grouped over seeds and set against a baseline.

mod baseline;
mod figures;
mod means;
mod rank;
mod row;
mod table;
mod warnings;

use std::collections::{HashMap, HashSet};

use flashlab::RunResult;
use flashlab::result::{Point, Study};

use baseline::Baseline;
pub use figures::{Figure, Figures};
pub(crate) use rank::better_first;
pub use rank::{rank, ranking_warning};
pub(crate) use row::{Row, Stat};
pub(crate) use table::{Cell, Table};

use crate::ReportError;
use crate::fields::numeric_field;
use crate::format::{Unit, printable};
use crate::metric::{compared, unit_of};
use crate::names::{label, short_names};

const SEED: &str = "seed";

/// A study as its reports show it. Runs that differ only in `seed` make one row, and each figure
/// may be given as a ratio to a baseline.
///
/// ```
/// # let config = flashlab::Config::from_toml("workload = { requests = 5000, pages = 2000 }")?;
/// let study = flashlab::Sweep::new(config).vary("buffer.policy", "lru,cflru").run()?;
/// let comparison = flashlab_report::Comparison::of(&study)
///     .with_baseline(["lru"])?
///     .with_columns(["buffer.write_backs"])?;
/// assert!(comparison.latex().contains(r"lru & 1.000 \\"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Comparison<'a> {
    pub(crate) study: &'a Study,
    /// The varied keys, without `seed`.
    pub(crate) keys: Vec<&'a str>,
    /// Each trace as it was named, and its short name.
    traces: Vec<(&'a str, String)>,
    /// Of the points that have a result. The rows of a trace stand together.
    pub(crate) rows: Vec<Row<'a>>,
    /// With a baseline and several traces, a row for each combination of the keys' values.
    pub(crate) means: Vec<Row<'a>>,
    pub(crate) baseline: Option<Baseline<'a>>,
    /// Empty unless the user chose them.
    pub(crate) columns: Vec<&'static str>,
    pub(crate) best: Option<&'static str>,
}

impl<'a> Comparison<'a> {
    /// The study's own figures, in the order of its points.
    pub fn of(study: &'a Study) -> Self {
        let mut seen = HashSet::new();
        let traces = study.points.iter().map(|point| point.trace.as_str());
        let traces: Vec<_> = traces.filter(|trace| seen.insert(*trace)).collect();
        let trace_order: HashMap<_, usize> = traces.iter().copied().zip(0..).collect();
        let names = short_names(&traces);

        let keys = || study.varied.iter().enumerate().filter(|(_, key)| *key != SEED);
        let mut rows: Vec<Row> = Vec::new();
        let mut row_of = HashMap::new();
        for (index, point) in study.points.iter().enumerate() {
            let Ok(result) = &point.result else { continue };
            let trace = point.trace.as_str();
            let values: Vec<_> = keys().map(|(key, _)| value_of(point, key)).collect();
            let mut row = rows.len();
            if study.varied.len() > values.len() {
                row = *row_of.entry((trace, values.clone())).or_insert(row);
            }
            if row == rows.len() {
                rows.push(Row::new(trace, &names[trace_order[trace]], values));
            }
            rows[row].add(index, result, point.bounds);
        }
        rows.sort_by_key(|row| trace_order[row.trace]);
        Self {
            study,
            keys: keys().map(|(_, key)| key.as_str()).collect(),
            traces: traces.into_iter().zip(names).collect(),
            rows,
            means: Vec::new(),
            baseline: None,
            columns: Vec::new(),
            best: None,
        }
    }

    /// Shows only these fields, such as `nand.erases`. If there is just one, the traces become the
    /// columns of a single table.
    pub fn with_columns(
        mut self,
        fields: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, ReportError> {
        self.columns.clear();
        for field in fields {
            let field = numeric_field(field.as_ref().trim())?;
            self.columns.extend((!self.columns.contains(&field)).then_some(field));
        }
        Ok(self)
    }

    /// A line for each point without a result: which, and why.
    pub fn failures(&self) -> Vec<String> {
        let line = |point: &Point| {
            let cause: Vec<_> = point.result.as_ref().err()?.split_whitespace().collect();
            Some(format!("{}: {}", self.point_name(point), printable(&cause.join(" "))))
        };
        self.study.points.iter().filter_map(line).collect()
    }

    pub(crate) fn has(&self, field: &str) -> bool {
        self.rows.iter().any(|row| row.measured(field).is_some())
    }

    /// Fails, with a hint, if there are results and none of them has `field`.
    fn check_measured(&self, field: &str) -> Result<(), ReportError> {
        match self.rows.is_empty() || self.has(field) {
            true => Ok(()),
            false => Err(ReportError::NoValues { field: field.into(), hint: hint_for(field) }),
        }
    }

    /// The chosen fields, or else the usual ones that these runs have and the one that ranks them.
    pub(crate) fn fields(&self) -> Vec<&'static str> {
        if !self.columns.is_empty() {
            return self.columns.clone();
        }
        let has_ftl = self.has("device.physical_blocks");
        // A flash cache programs pages when it is read, so a ratio to its writes would mislead.
        let all_cache = self.results().all(|it| it.flash_cache.is_some());
        let applies = |field: &&str| match *field {
            "buffer.padding_writes" | "device_buffer.padding_writes" => {
                self.rows.iter().any(|row| row.is_above_zero(field))
            }
            "nand.erases" => has_ftl,
            "ftl.write_amplification" => has_ftl && !all_cache && self.has(field),
            _ if field.starts_with("bounds.") && self.baseline.is_some() => false,
            _ => self.has(field),
        };
        let mut fields: Vec<_> = compared().filter(applies).collect();
        fields.sort_by_key(|field| !field.starts_with("lifetime."));
        fields.extend(self.best.filter(|best| !fields.contains(best)));
        fields
    }

    /// What the figures of `field` are, in words and as a unit.
    pub(crate) fn measure(&self, field: &str) -> (String, Unit) {
        match &self.baseline {
            Some(baseline) => {
                (format!("{} relative to {}", label(field), baseline.name), Unit::Ratio)
            }
            None => (label(field), unit_of(field)),
        }
    }

    pub(crate) fn has_seeds(&self) -> bool {
        self.rows.iter().any(|row| row.runs.len() > 1)
    }

    fn results(&self) -> impl Iterator<Item = &'a RunResult> {
        self.rows.iter().flat_map(Row::results)
    }

    fn by_trace(&self) -> impl Iterator<Item = &[Row<'a>]> {
        self.rows.chunk_by(|a, b| a.trace == b.trace)
    }

    /// Such as `buffer.policy=lru ftl.kind=fast`.
    fn settings_of(&self, row: &Row) -> String {
        settings(self.keys.iter().copied().zip(row.values.iter().copied()))
    }

    fn point_name(&self, point: &Point) -> String {
        let keys = self.study.varied.iter().enumerate();
        let values = settings(keys.map(|(index, key)| (key.as_str(), value_of(point, index))));
        format!("{} {values}", printable(&point.trace)).trim().into()
    }

    /// What a reader needs to know to read any of the tables.
    pub(crate) fn notes(&self) -> Vec<String> {
        let ratios = self.baseline.as_ref().map(|baseline| {
            let has_others = self.keys.len() > baseline.values.len();
            let others = if has_others { " with the same other settings" } else { "" };
            format!(
                "Each figure is a ratio to that of {} on the same trace{others}.",
                baseline.name
            )
        });
        let seeds = self.has_seeds().then_some(match self.baseline {
            Some(_) => {
                "Runs are paired by seed, and a trace's figure is the mean ± the standard deviation \
                 of their ratios."
            }
            None => "Each value is the mean ± the standard deviation over the seeds.",
        });
        let lives = self.has("lifetime.drive_writes").then_some(
            "A life ends when the first block wears out. Totals, such as erases, grow with its length.",
        );
        let estimates = self.results().flat_map(|it| &it.lifetime).any(|it| it.estimated);
        let estimates =
            estimates.then_some("Lifetimes are estimates, extrapolated from shorter runs.");
        let others = [seeds, lives, estimates].into_iter().flatten().map(String::from);
        ratios.into_iter().chain(others).collect()
    }
}

fn value_of(point: &Point, key: usize) -> &str {
    point.values.get(key).map_or("", String::as_str)
}

fn settings<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    printable(&pairs.map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(" "))
}

fn hint_for(field: &str) -> &'static str {
    match field.split('.').next() {
        Some("latency" | "time") => "; it needs `timing.enabled = true`",
        Some("lifetime") => "; it needs runs that wear the device out",
        _ => "",
    }
}
