//! Which points are the baseline, and which of them each run is divided by.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use flashlab::Config;
use flashlab::result::{Point, Study};
use flashlab::units::magnitude;

use super::row::Shows;
use super::{Comparison, SEED, value_of};
use crate::ReportError;
use crate::format::{listed, printable};
use crate::names::value_name;

/// What a result that was loaded has for a key that does not apply to it.
const UNSET: &str = "auto";

#[derive(Clone)]
pub(crate) struct Baseline<'a> {
    /// The place of a varied key in the study, and its value as the study writes it.
    pub(crate) values: Vec<(usize, &'a str)>,
    /// Such as `lru`.
    pub(crate) name: String,
}

impl Comparison<'_> {
    /// Gives each figure as a ratio to that of the baseline: the run with these `settings` and the
    /// same trace, seed and other settings. Several traces also get a geometric mean.
    ///
    /// A setting is `buffer.policy=lru`, or just `lru` if only one varied key has that value. None at
    /// all changes nothing. To check them before a sweep runs, use its
    /// [`outline`](flashlab::Sweep::outline) as the study.
    pub fn with_baseline(
        mut self,
        settings: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, ReportError> {
        let Some(baseline) = Baseline::of(self.study, settings)? else { return Ok(self) };
        let points = &self.study.points;
        let runs = self.rows.iter().flat_map(|row| &row.runs);
        let scalars_at: HashMap<_, _> =
            runs.map(|run| (place_of(&points[run.point]), Arc::clone(&run.scalars))).collect();
        for row in &mut self.rows {
            row.shows = Shows::Ratios;
            for run in &mut row.runs {
                let places = baseline.places_for(self.study, &points[run.point]);
                run.baseline = places.iter().find_map(|place| scalars_at.get(place)).cloned();
            }
        }
        self.baseline = Some(baseline);
        self.means = self.mean_rows();
        Ok(self)
    }
}

/// A trace, and a value for each varied key.
type Place<'a> = (&'a str, Vec<&'a str>);

fn place_of(point: &Point) -> Place<'_> {
    (&point.trace, point.values.iter().map(String::as_str).collect())
}

impl<'a> Baseline<'a> {
    fn of(
        study: &'a Study,
        settings: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Option<Self>, ReportError> {
        let mut values = Vec::new();
        for text in settings {
            let text = text.as_ref();
            // A value may have commas of its own.
            let whole = find(study, text).map(|found| vec![found]);
            let parts = |_| text.split(',').map(|part| find(study, part)).collect();
            for (key, value) in whole.or_else(parts)? {
                match values.iter().find(|(known, _)| *known == key) {
                    None => values.push((key, value)),
                    Some((_, known)) if *known == value => {}
                    Some((_, known)) => {
                        let key = &study.varied[key];
                        let why =
                            format!("`{key}` cannot be both `{known}` and `{value}`: name one");
                        return Err(refusal(text, &why));
                    }
                }
            }
        }
        let names = values.iter().map(|&(key, value)| value_name(&study.varied[key], value));
        let name = names.collect::<Vec<_>>().join(", ");
        Ok((!values.is_empty()).then_some(Self { values, name }))
    }

    /// Where the baseline of `point` is, and where else it may be: in results that were gathered from
    /// several sweeps, `lru` has no value for a parameter of `cflru`.
    fn places_for(&self, study: &Study, point: &'a Point) -> [Place<'a>; 2] {
        let is_own_parameter = |key: &str| {
            let part = key.rsplit('.').nth(1);
            self.values.iter().any(|&(key, _)| part == Some(value_of(point, key)))
        };
        [false, true].map(|unset_parameters| {
            let values = study.varied.iter().enumerate().map(|(index, key)| {
                match self.values.iter().find(|(fixed, _)| *fixed == index) {
                    Some((_, value)) => *value,
                    None if unset_parameters && is_own_parameter(key) => UNSET,
                    None => value_of(point, index),
                }
            });
            (point.trace.as_str(), values.collect())
        })
    }
}

/// The varied key and the value that `text` means.
fn find<'a>(study: &'a Study, text: &str) -> Result<(usize, &'a str), ReportError> {
    let (typed_key, typed) = text.split_once('=').map_or((None, text), |(key, it)| (Some(key), it));
    let name = |key: usize| study.varied[key].as_str();
    let quoted = |keys: &[usize]| listed(keys.iter().map(|&key| format!("`{}`", name(key))));
    let varied: Vec<_> = (0..study.varied.len()).filter(|&key| name(key) != SEED).collect();
    let mut keys = varied.clone();
    keys.retain(|&key| typed_key.is_none_or(|typed| is_key(name(key), typed)));

    let in_key = |&key: &usize| Some((key, meant(name(key), typed, &values_of(study, key))?));
    let found: Vec<_> = keys.iter().filter_map(in_key).collect();
    let why = match (found.as_slice(), typed_key) {
        ([one], _) => return Ok(*one),
        ([(first, value), ..], _) => {
            let keys = quoted(&found.iter().map(|(key, _)| *key).collect::<Vec<_>>());
            format!("it is a value of {keys}: name the key, as in `{}={value}`", name(*first))
        }
        (_, Some(key)) if folded(key) == SEED => {
            "seeds repeat an experiment, and each is set against the baseline's same seed: name \
             another key"
                .into()
        }
        _ if varied.is_empty() => {
            "nothing is varied, so there is nothing to compare: vary a key, such as `buffer.policy`"
                .into()
        }
        (_, Some(key)) if keys.is_empty() => {
            format!("`{key}` is not varied: vary it, or choose from {}", quoted(&varied))
        }
        _ => {
            let takes =
                |&key: &usize| format!("`{}` takes {}", name(key), listed(values_of(study, key)));
            let takes: Vec<_> = keys.iter().map(takes).collect();
            format!(
                "no point has that value, as {}: name one of those, or add it",
                takes.join("; ")
            )
        }
    };
    Err(refusal(text, &why))
}

fn refusal(baseline: &str, why: &str) -> ReportError {
    ReportError::Baseline { baseline: printable(baseline), why: printable(why) }
}

fn values_of(study: &Study, key: usize) -> Vec<&str> {
    let mut seen = HashSet::new();
    study.points.iter().map(|point| value_of(point, key)).filter(|it| seen.insert(*it)).collect()
}

/// As in a config, names ignore case, `-` and `_`.
fn folded(name: &str) -> String {
    name.trim().to_lowercase().replace(['-', '_'], "").replace("leveling", "levelling")
}

/// The end of a key will do, such as `policy`.
fn is_key(key: &str, typed: &str) -> bool {
    let mut ends = key.match_indices('.').map(|(dot, _)| &key[dot + 1..]).chain([key]);
    ends.any(|end| folded(end) == folded(typed))
}

/// The one of `values` that is `typed`, however each is written.
fn meant<'a>(key: &str, typed: &str, values: &[&'a str]) -> Option<&'a str> {
    let config = Config::default();
    let canonical = |value: &str| {
        let mut config = config.clone();
        let known = config.set(key, value).ok().and_then(|()| config.get(key));
        // The default config does not know a plugged-in part, nor its parameters.
        known.or_else(|| Some(magnitude(value)?.to_string())).unwrap_or_else(|| folded(value))
    };
    let wanted = canonical(typed);
    let exact = values.iter().find(|value| **value == typed);
    exact.or_else(|| values.iter().find(|value| canonical(value) == wanted)).copied()
}
