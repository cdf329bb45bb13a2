//! One field of a comparison as plain numbers, for a plotting library to draw.

use serde::Serialize;

use super::{Comparison, Row};
use crate::ReportError;
use crate::fields::numeric_field;

/// The figures of one field: values or, with a baseline, ratios.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// Such as `Busy time` or `Erases relative to lru`.
    pub label: String,
    /// A unit that suits the largest figure, such as `ms` or `%`. Empty for a count or a ratio.
    pub unit: &'static str,
    /// Figures are in the unit of the JSON result. Dividing by this gives them in `unit`.
    pub unit_size: f64,
    /// The varied keys, without `seed`.
    pub keys: Vec<String>,
    /// One for each trace and combination that has a result.
    pub rows: Vec<Figure>,
    /// With a baseline and several traces, the geometric mean of each combination.
    pub means: Vec<Figure>,
    /// See [`Comparison::gaps`].
    pub gaps: Vec<String>,
}

/// One field of the runs that differ only in their seed.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// The trace as it was named; empty for a generated workload and for a geometric mean.
    pub trace: String,
    /// A short name that no other trace of the study has.
    pub trace_name: String,
    /// One for each of [`Figures::keys`].
    pub values: Vec<String>,
    /// The mean over the seeds. Absent if the runs lack the field, or the baseline gives no ratio.
    pub value: Option<f64>,
    /// The sample standard deviation, if there are several seeds. A geometric mean has none.
    pub stddev: Option<f64>,
}

impl Comparison<'_> {
    /// The figures of `field`, in the order of the tables. Fails if no run has a value for it.
    ///
    /// ```
    /// # let config = flashlab::Config::from_toml("workload = { requests = 5000, pages = 2000 }")?;
    /// let study = flashlab::Sweep::new(config).vary("buffer.policy", "lru,cflru").run()?;
    /// let comparison = flashlab_report::Comparison::of(&study).with_baseline(["lru"])?;
    /// let figures = comparison.figures("buffer.write_backs")?;
    /// assert_eq!(figures.label, "Write-backs relative to lru");
    /// assert_eq!(figures.rows[0].value, Some(1.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn figures(&self, field: &str) -> Result<Figures, ReportError> {
        self.check_measured(numeric_field(field)?)?;
        let figure = |row: &Row| Figure {
            trace: row.trace.into(),
            trace_name: row.short_name.clone(),
            values: row.values.iter().copied().map(String::from).collect(),
            value: row.figure(field).map(|stat| stat.mean),
            stddev: row.figure(field).and_then(|stat| stat.stddev),
        };
        let rows: Vec<_> = self.by_trace().flat_map(|rows| self.ranked(rows)).map(figure).collect();
        let (label, unit) = self.measure(field);
        let multiple = unit.multiple_for(rows.iter().filter_map(|it| it.value).fold(0.0, f64::max));
        Ok(Figures {
            label,
            unit: multiple.symbol,
            unit_size: multiple.size,
            keys: self.keys.iter().copied().map(String::from).collect(),
            rows,
            means: self.ranked(&self.means).into_iter().map(figure).collect(),
            gaps: [self.ratio_gaps(&self.rows, &[field]), self.mean_gaps(&[field])].concat(),
        })
    }
}
