//! Which of a study's keys goes on the x axis, which makes the series, and which splits charts.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap, HashSet};

use flashlab::units::magnitude;

use crate::format::printable;
use crate::names::{names_parts, setting_name};
use crate::study::{Comparison, Row};

/// How well a key suits a role: two preferences, the stronger first, and its number of values.
type Fitness = (bool, bool, usize);

/// A value of a key or a trace as it was given, or none for the mean over the traces.
type Value<'a> = Option<&'a str>;

/// A key that takes several values, or the traces.
pub(super) struct Dimension<'a> {
    /// Its place among the comparison's keys; none for the traces.
    place: Option<usize>,
    /// Empty for the traces.
    pub(super) key: &'a str,
    /// Ascending if they are numbers, else as they come.
    values: Vec<Value<'a>>,
    /// The same for a reader.
    pub(super) names: Vec<String>,
    /// The numbers that the values stand for, if they all do.
    pub(super) magnitudes: Option<Vec<f64>>,
    places: HashMap<Value<'a>, usize>,
}

pub(super) struct Layout<'a> {
    pub(super) x: Option<Dimension<'a>>,
    pub(super) series: Option<Dimension<'a>>,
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

impl<'a> Dimension<'a> {
    fn of(comparison: &'a Comparison, place: Option<usize>) -> Self {
        let mut seen = HashSet::new();
        let mut rows: Vec<_> =
            all_rows(comparison).filter(|row| seen.insert(value_of(row, place))).collect();
        let number = |row: &&Row| magnitude(row.values[place?]);
        if rows.iter().all(|row| number(row).is_some()) {
            rows.sort_by(|a, b| number(a).partial_cmp(&number(b)).unwrap_or(Ordering::Equal));
        }
        let values: Vec<_> = rows.iter().map(|row| value_of(row, place)).collect();
        let name =
            |row: &&Row| place.map_or(row.short_name.clone(), |it| printable(row.values[it]));
        Self {
            place,
            key: place.map_or("", |place| comparison.keys[place]),
            names: rows.iter().map(name).collect(),
            magnitudes: rows.iter().map(number).collect(),
            places: values.iter().copied().zip(0..).collect(),
            values,
        }
    }

    /// The place of the mean over the traces.
    pub(super) fn mean(&self) -> Option<usize> {
        self.places.get(&None).copied()
    }

    /// Two numbers make no curve, so they are shown like names.
    pub(super) fn is_continuous(&self) -> bool {
        self.magnitudes.is_some() && self.values.len() > 2
    }

    /// Another workload is like another trace: its results need a scale of their own.
    fn is_input(&self) -> bool {
        self.key.starts_with("workload.")
    }

    fn place_of(&self, row: &Row<'a>) -> usize {
        self.places[&value_of(row, self.place)]
    }

    /// Such as `Buffer pages = 256`.
    pub(super) fn setting(&self, place: usize) -> String {
        match self.place {
            Some(_) => setting_name(self.key, &self.names[place]),
            None => self.names[place].clone(),
        }
    }

    /// A name says what it is; a number or a switch needs its key.
    pub(super) fn series_name(&self, place: usize) -> String {
        if names_parts(self.key) { self.names[place].clone() } else { self.setting(place) }
    }

    /// For the name of a file, which keeps a trace's whole path.
    fn full_name(&self, place: usize) -> String {
        self.values[place].filter(|it| !it.is_empty()).map_or(self.names[place].clone(), printable)
    }
}

fn all_rows<'a>(comparison: &'a Comparison) -> impl Iterator<Item = &'a Row<'a>> {
    comparison.rows.iter().chain(&comparison.means)
}

fn value_of<'a>(row: &Row<'a>, key: Option<usize>) -> Value<'a> {
    key.map(|key| row.values[key]).or((!row.is_mean()).then_some(row.trace))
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
            let is_size = matches!(key.key, "buffer.pages" | "buffer.size");
            key.is_continuous().then_some((is_size, false, key.values.len()))
        });
        let series = take(&|key| {
            let fitness = (key.key == "buffer.policy", !key.is_continuous(), key.values.len());
            (!key.is_input()).then_some(fitness)
        });
        let x = numeric.or_else(|| take(&|key| Some((!key.is_input(), false, key.values.len()))));
        // Ratios share a scale whatever the trace.
        let x = x.or_else(|| traces.take_if(|it| it.mean().is_some() && series.is_some()));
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
    splits: &[Dimension<'a>],
    series: Option<&Dimension<'a>>,
    x: Option<&Dimension<'a>>,
) -> Vec<Facet<'a>> {
    let mut facets: BTreeMap<(bool, Vec<usize>), Facet> = BTreeMap::new();
    for row in all_rows(comparison) {
        let places = splits.iter().map(|split| split.place_of(row)).collect();
        // The means come first, as a page shows only so many facets.
        let follows = !(row.is_mean() && splits.iter().any(|split| split.mean().is_some()));
        let facet = facets.entry((follows, places)).or_insert_with_key(|(_, places)| {
            let places = || splits.iter().zip(places);
            let differing = places().filter(|(split, _)| split.values.len() > 1);
            Facet {
                values: differing.map(|(split, &place)| split.full_name(place)).collect(),
                notes: places().map(|(split, &place)| split.setting(place)).collect(),
                rows: BTreeMap::new(),
            }
        });
        let place = |dimension: Option<&Dimension<'a>>| dimension.map_or(0, |it| it.place_of(row));
        facet.rows.entry((place(series), place(x))).or_insert(row);
    }
    facets.into_values().collect()
}
