//! Which of a study's keys goes on the x axis, which makes the series, and which splits charts.

use std::collections::{BTreeMap, HashMap, HashSet};

use flashlab::units::magnitude;

use crate::format::printable;
use crate::study::{Comparison, Row};

/// How well a key suits a role: two preferences, the stronger first, and its number of values.
type Fitness = (bool, bool, usize);

/// A key that takes several values, or the traces.
pub(super) struct Dimension {
    /// Its place among the comparison's keys; none for the traces.
    key: Option<usize>,
    /// Empty for the traces.
    pub(super) name: String,
    /// Ascending if they are numbers, else as they come.
    pub(super) values: Vec<String>,
    /// The numbers that the values stand for, if they all do.
    pub(super) magnitudes: Option<Vec<f64>>,
    places: HashMap<String, usize>,
}

pub(super) struct Layout<'a> {
    pub(super) x: Option<Dimension>,
    pub(super) series: Option<Dimension>,
    pub(super) facets: Vec<Facet<'a>>,
}

/// The rows that share a chart.
pub(super) struct Facet<'a> {
    /// What sets them apart, as values and in words.
    pub(super) values: Vec<String>,
    pub(super) notes: Vec<String>,
    /// By series and place on the x axis.
    pub(super) rows: BTreeMap<(usize, usize), &'a Row<'a>>,
}

impl Dimension {
    fn of(comparison: &Comparison, key: Option<usize>) -> Self {
        let mut seen = HashSet::new();
        let texts = comparison.rows.iter().map(|row| text_of(row, key));
        let mut values: Vec<_> = texts.filter(|text| seen.insert(text.clone())).collect();
        let numbers = |values: &[String]| -> Option<Vec<f64>> {
            key.and(values.iter().map(|value| magnitude(value)).collect())
        };
        if numbers(&values).is_some() {
            let number = |value| magnitude(value).unwrap_or(0.0);
            let mut numbered: Vec<_> = values.iter().map(|it| (number(it), it.clone())).collect();
            numbered.sort_by(|a, b| a.0.total_cmp(&b.0));
            values = numbered.into_iter().map(|(_, value)| value).collect();
        }
        Self {
            key,
            name: key.map(|key| printable(comparison.keys[key])).unwrap_or_default(),
            magnitudes: numbers(&values),
            places: values.iter().cloned().zip(0..).collect(),
            values,
        }
    }

    /// Two numbers make no curve, so they are shown like names.
    pub(super) fn is_continuous(&self) -> bool {
        self.magnitudes.is_some() && self.values.len() > 2
    }

    /// Another workload is like another trace: its results need a scale of their own.
    fn is_input(&self) -> bool {
        self.name.starts_with("workload.")
    }

    fn place_of(&self, row: &Row) -> usize {
        self.places[&text_of(row, self.key)]
    }

    /// Such as `buffer.pages = 256`.
    pub(super) fn setting(&self, place: usize) -> String {
        match self.key {
            Some(_) => format!("{} = {}", self.name, self.values[place]),
            None => self.values[place].clone(),
        }
    }

    /// A name says what it is; a number or a switch needs its key.
    pub(super) fn series_name(&self, place: usize) -> String {
        let value = &self.values[place];
        let bare = ["policy", "kind", "victim", "pattern"].iter().any(|it| self.name.ends_with(it));
        if bare { value.clone() } else { self.setting(place) }
    }
}

fn text_of(row: &Row, key: Option<usize>) -> String {
    key.map_or_else(
        || if row.trace.is_empty() { row.short_name.clone() } else { printable(row.trace) },
        |key| printable(row.values[key]),
    )
}

impl<'a> Layout<'a> {
    /// The x axis is the numeric key with the most values. The series are the policies, or else the
    /// key with the most names. The traces and all other keys split the charts.
    pub(super) fn of(comparison: &'a Comparison) -> Self {
        let keys = (0..comparison.keys.len()).map(|key| Dimension::of(comparison, Some(key)));
        let mut keys: Vec<_> = keys.filter(|key| key.values.len() > 1).collect();
        let mut traces = Some(Dimension::of(comparison, None));
        let mut take = |score: &dyn Fn(&Dimension) -> Option<Fitness>| {
            let scored =
                keys.iter().enumerate().rev().filter_map(|(at, it)| Some((score(it)?, at)));
            scored.max_by_key(|(score, _)| *score).map(|(_, at)| keys.remove(at))
        };
        let numeric = take(&|key| {
            let is_size = matches!(key.name.as_str(), "buffer.pages" | "buffer.size");
            key.is_continuous().then_some((is_size, false, key.values.len()))
        });
        let series = take(&|key| {
            let fitness = (key.name == "buffer.policy", !key.is_continuous(), key.values.len());
            (!key.is_input()).then_some(fitness)
        });
        let x = numeric.or_else(|| take(&|key| Some((!key.is_input(), false, key.values.len()))));
        let series = series.or_else(|| traces.take_if(|_| x.is_none()));
        let is_worth_naming = |it: &Dimension| {
            it.values.len() > 1 || comparison.rows.iter().any(|row| !row.trace.is_empty())
        };
        let splits: Vec<_> = traces.filter(is_worth_naming).into_iter().chain(keys).collect();
        let facets = facets(comparison, &splits, series.as_ref(), x.as_ref());
        Self { x, series, facets }
    }
}

fn facets<'a>(
    comparison: &'a Comparison,
    splits: &[Dimension],
    series: Option<&Dimension>,
    x: Option<&Dimension>,
) -> Vec<Facet<'a>> {
    let mut facets: BTreeMap<Vec<usize>, Facet> = BTreeMap::new();
    for row in &comparison.rows {
        let places = splits.iter().map(|split| split.place_of(row)).collect();
        let facet = facets.entry(places).or_insert_with_key(|places| {
            let places = || splits.iter().zip(places);
            let differing = places().filter(|(split, _)| split.values.len() > 1);
            Facet {
                values: differing.map(|(split, &place)| split.values[place].clone()).collect(),
                notes: places().map(|(split, &place)| split.setting(place)).collect(),
                rows: BTreeMap::new(),
            }
        });
        let place = |dimension: Option<&Dimension>| dimension.map_or(0, |it| it.place_of(row));
        facet.rows.entry((place(series), place(x))).or_insert(row);
    }
    facets.into_values().collect()
}
