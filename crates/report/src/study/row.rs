//! One experiment on one trace, over its seeds.

use std::sync::Arc;

use flashlab::RunResult;
use flashlab::result::Bounds;

use crate::fields::Scalars;

/// The runs that differ in nothing but their seed, or the mean of such rows over the traces.
#[derive(Clone)]
pub(crate) struct Row<'a> {
    /// As it was named. Empty for a generated workload and for a mean.
    pub(crate) trace: &'a str,
    pub(crate) short_name: String,
    /// One for each of the comparison's keys.
    pub(crate) values: Vec<&'a str>,
    pub(crate) runs: Vec<Run<'a>>,
    pub(super) shows: Shows,
}

#[derive(Clone)]
pub(super) enum Shows {
    Values,
    Ratios,
    Means(Scalars),
}

#[derive(Clone)]
pub(crate) struct Run<'a> {
    /// Its place in the study.
    pub(crate) point: usize,
    pub(super) result: &'a RunResult,
    pub(super) scalars: Arc<Scalars>,
    /// The baseline's run with the same seed, if there is one.
    pub(super) baseline: Option<Arc<Scalars>>,
}

/// A field over the seeds of a row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Stat {
    pub(crate) mean: f64,
    /// The sample standard deviation, if there are several runs.
    pub(crate) stddev: Option<f64>,
}

/// Why there is no ratio.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Gap {
    NoValue,
    NoBaseline,
    ZeroBaseline,
}

impl From<f64> for Stat {
    fn from(mean: f64) -> Self {
        Self { mean, stddev: None }
    }
}

impl Stat {
    fn of(values: &[f64]) -> Option<Self> {
        let (first, count) = (*values.first()?, values.len() as f64);
        // Summing differences keeps the mean of equal values exact, and their spread zero.
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Some(Self { mean, stddev: (count > 1.0).then(|| (squares / (count - 1.0)).sqrt()) })
    }
}

impl Run<'_> {
    pub(crate) fn ratio(&self, field: &str) -> Result<f64, Gap> {
        let own = self.scalars.number(field).ok_or(Gap::NoValue)?;
        let baseline = self.baseline.as_ref().and_then(|baseline| baseline.number(field));
        let ratio = own / baseline.ok_or(Gap::NoBaseline)?;
        if ratio.is_finite() { Ok(ratio) } else { Err(Gap::ZeroBaseline) }
    }
}

impl<'a> Row<'a> {
    pub(super) fn new(trace: &'a str, short_name: &str, values: Vec<&'a str>) -> Self {
        Self {
            trace,
            short_name: short_name.into(),
            values,
            runs: Vec::new(),
            shows: Shows::Values,
        }
    }

    pub(super) fn add(&mut self, point: usize, result: &'a RunResult, bounds: Option<Bounds>) {
        let scalars = Arc::new(Scalars::of(result, bounds));
        self.runs.push(Run { point, result, scalars, baseline: None });
    }

    pub(crate) fn results(&self) -> impl ExactSizeIterator<Item = &'a RunResult> {
        self.runs.iter().map(|run| run.result)
    }

    pub(crate) fn is_mean(&self) -> bool {
        matches!(self.shows, Shows::Means(_))
    }

    /// What the reports show for `field`.
    pub(crate) fn figure(&self, field: &str) -> Option<Stat> {
        match &self.shows {
            Shows::Values => self.measured(field),
            Shows::Ratios => self.ratio(field).ok(),
            Shows::Means(means) => means.number(field).map(Stat::from),
        }
    }

    /// The runs' own values, whatever the baseline.
    pub(crate) fn measured(&self, field: &str) -> Option<Stat> {
        Stat::of(&self.runs.iter().filter_map(|run| run.scalars.number(field)).collect::<Vec<_>>())
    }

    pub(super) fn is_above_zero(&self, field: &str) -> bool {
        self.measured(field).is_some_and(|stat| stat.mean > 0.0)
    }

    /// The runs behind [`figure`](Self::figure).
    pub(super) fn counted_runs(&self) -> impl Iterator<Item = &Run<'a>> {
        self.runs.iter().filter(|run| run.baseline.is_some() || matches!(self.shows, Shows::Values))
    }

    /// One seed with a baseline of 0 spoils the row: the others alone would flatter it.
    pub(super) fn ratio(&self, field: &str) -> Result<Stat, Gap> {
        let ratios = self.counted_runs().map(|run| run.ratio(field));
        Stat::of(&ratios.collect::<Result<Vec<_>, _>>()?).ok_or(Gap::NoBaseline)
    }
}
