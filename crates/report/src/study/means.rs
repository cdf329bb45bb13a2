//! Geometric means over the traces, and the words for what they and the ratios leave out.

use std::collections::{HashMap, HashSet};

use super::row::{Gap, Shows};
use super::{Comparison, Row};
use crate::fields::Scalars;
use crate::format::{counted, listed};
use crate::names::label;

/// The rows that have the same settings, one for each trace on which they have a result.
pub(super) type Combination<'r, 'a> = Vec<&'r Row<'a>>;

/// The geometric means of one field.
struct Means<'a> {
    /// The same for every combination, or their means could not be compared.
    traces: HashSet<&'a str>,
    /// One for each combination. None where it lacks a ratio on one of the traces.
    values: Vec<Option<f64>>,
}

impl<'a> Means<'a> {
    /// Leaves out each trace on which the baseline gives some combination no ratio.
    fn of(combinations: &[Combination<'_, 'a>], field: &str) -> Self {
        let ratios = |rows: &Combination<'_, 'a>| -> Vec<_> {
            rows.iter().map(|row| (row.trace, row.ratio(field))).collect()
        };
        let ratios: Vec<_> = combinations.iter().map(ratios).collect();
        // What has no ratio anywhere, as a page FTL's merges, must not cost the others their means.
        let compared =
            || ratios.iter().filter(|all| all.iter().any(|(_, it)| it.is_ok())).flatten();
        let mut traces: HashSet<_> =
            compared().filter(|(_, ratio)| ratio.is_ok()).map(|(trace, _)| *trace).collect();
        for (trace, ratio) in compared() {
            if matches!(ratio, Err(Gap::NoBaseline | Gap::ZeroBaseline)) {
                traces.remove(trace);
            }
        }
        let mean = |ratios: &Vec<(&str, Result<super::Stat, Gap>)>| {
            let covered = ratios.iter().filter(|(trace, _)| traces.contains(trace));
            let logs: Vec<_> =
                covered.filter_map(|(_, it)| Some(libm::log(it.ok()?.mean))).collect();
            let mean = libm::exp(logs.iter().sum::<f64>() / logs.len() as f64);
            (logs.len() == traces.len() && mean.is_finite()).then_some(mean)
        };
        let values = ratios.iter().map(mean).collect();
        Self { traces, values }
    }
}

impl<'a> Comparison<'a> {
    /// Where a ratio is missing and what the geometric means leave out, in sentences. The tables
    /// say this themselves; a CSV or JSON has no place for it.
    pub fn gaps(&self) -> Vec<String> {
        let fields = self.fields();
        [self.ratio_gaps(&self.rows, &fields), self.mean_gaps(&fields)].concat()
    }

    /// In the order in which they first come.
    pub(super) fn combinations(&self) -> Vec<Combination<'_, 'a>> {
        let mut combinations: Vec<Combination> = Vec::new();
        let mut place_of = HashMap::new();
        for row in &self.rows {
            let place = *place_of.entry(&row.values).or_insert(combinations.len());
            match combinations.get_mut(place) {
                None => combinations.push(vec![row]),
                // The same result, given twice, counts once.
                Some(rows) if rows[rows.len() - 1].trace == row.trace => {}
                Some(rows) => rows.push(row),
            }
        }
        combinations
    }

    pub(super) fn mean_rows(&self) -> Vec<Row<'a>> {
        if self.traces.len() < 2 {
            return Vec::new();
        }
        let combinations = self.combinations();
        let means: HashMap<_, _> =
            crate::fields::names().map(|field| (field, Means::of(&combinations, field))).collect();
        let row = |(index, rows): (usize, &Combination<'_, 'a>)| Row {
            shows: Shows::Means(Scalars::from_fn(|field| means[field].values[index])),
            ..Row::new("", "geometric mean", rows[0].values.clone())
        };
        combinations.iter().enumerate().map(row).collect()
    }

    pub(super) fn ratio_gaps(&self, rows: &[Row], fields: &[&str]) -> Vec<String> {
        if self.baseline.is_none() {
            return Vec::new();
        }
        let traces_where = |applies: &dyn Fn(&Row) -> bool| {
            let rows = rows.iter().filter(|row| applies(row));
            let mut names: Vec<_> = rows.map(|row| &row.short_name).collect();
            names.dedup();
            (!names.is_empty()).then(|| listed(names))
        };
        let mut gaps = by_field(fields, |field| {
            let causes = [(Gap::ZeroBaseline, "is 0"), (Gap::NoBaseline, "has no value")];
            let sentence = |(gap, cause)| {
                let traces = traces_where(&|row| row.ratio(field) == Err(gap))?;
                Some(format!("there is no ratio where the baseline {cause}, on {traces}"))
            };
            causes.into_iter().filter_map(sentence).collect()
        });
        let unpaired =
            traces_where(&|row| (1..row.runs.len()).contains(&row.counted_runs().count()));
        gaps.extend(unpaired.map(|traces| {
            format!("Seeds for which the baseline has no result are left out, on {traces}.")
        }));
        gaps
    }

    pub(crate) fn mean_gaps(&self, fields: &[&str]) -> Vec<String> {
        if self.means.is_empty() {
            return Vec::new();
        }
        let combinations = self.combinations();
        by_field(fields, |field| {
            let Means { traces, values } = Means::of(&combinations, field);
            if traces.is_empty() {
                return vec!["there is no mean, as every trace lacks a ratio".into()];
            }
            let rows_with = |mean: Option<f64>| {
                let rows = combinations.iter().zip(&values).filter(|(_, it)| **it == mean);
                let names: Vec<_> = rows.map(|(rows, _)| self.row_name(rows[0])).collect();
                (!names.is_empty()).then(|| listed(names))
            };
            let left_out = self.traces.iter().filter(|(trace, _)| !traces.contains(trace));
            let coverage = (traces.len() < self.traces.len()).then(|| {
                let (all, names) =
                    (self.traces.len() as u64, listed(left_out.map(|(_, name)| name)));
                format!(
                    "every mean is over {} of {}, without {names}",
                    traces.len(),
                    counted(all, "trace")
                )
            });
            let lacking = rows_with(None).map(|rows| {
                format!("there is no mean for {rows}, for lack of a ratio on some trace")
            });
            let zero = rows_with(Some(0.0))
                .map(|rows| format!("a single ratio of 0 makes the mean 0, as it does for {rows}"));
            [coverage, lacking, zero].into_iter().flatten().collect()
        })
    }

    /// Such as `lru / fast`.
    fn row_name(&self, row: &Row) -> String {
        let names = self.keys.iter().zip(&row.values);
        names
            .map(|(key, value)| crate::names::value_name(key, value))
            .collect::<Vec<_>>()
            .join(" / ")
    }
}

/// Each remark once, after the fields that it is about.
fn by_field(fields: &[&str], remarks: impl Fn(&str) -> Vec<String>) -> Vec<String> {
    let mut subjects: Vec<(String, Vec<String>)> = Vec::new();
    for field in fields {
        for remark in remarks(field) {
            match subjects.iter_mut().find(|(known, _)| *known == remark) {
                Some((_, labels)) => labels.push(label(field)),
                None => subjects.push((remark, vec![label(field)])),
            }
        }
    }
    let sentence = |(remark, labels): (String, Vec<String>)| match labels.len() {
        count if count == fields.len() && count > 1 => format!("All figures: {remark}."),
        _ => format!("{}: {remark}.", labels.join("; ")),
    };
    subjects.into_iter().map(sentence).collect()
}
