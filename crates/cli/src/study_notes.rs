//! What a reader of a study should be told beside its table.

use std::collections::{BTreeMap, BTreeSet};

use flashlab::RunResult;
use flashlab::result::{Point, Study};

const MOST_WARNINGS: usize = 8;

pub fn label(study: &Study, point: &Point) -> String {
    let settings =
        study.varied.iter().zip(&point.values).map(|(key, value)| format!("{key}={value}"));
    let trace = (!point.trace.is_empty()).then(|| point.trace.escape_debug().to_string());
    trace.into_iter().chain(settings).collect::<Vec<_>>().join(" ")
}

/// Each warning once, with the points that it is about.
pub fn warnings(study: &Study) -> Vec<String> {
    let mut points_of: BTreeMap<&str, Vec<&Point>> = BTreeMap::new();
    let mut versions = Vec::new();
    for (point, result) in
        study.points.iter().filter_map(|point| Some((point, point.result.as_ref().ok()?)))
    {
        result
            .warnings
            .iter()
            .for_each(|warning| points_of.entry(warning).or_default().push(point));
        versions.push(result.version.as_str());
    }
    let mut warnings: Vec<_> = points_of
        .iter()
        .map(|(warning, points)| match points.len() {
            count if count == study.points.len() => (*warning).to_owned(),
            1 => format!("at {}: {warning}", label(study, points[0])),
            count => format!("at {} and {} more: {warning}", label(study, points[0]), count - 1),
        })
        .collect();
    if warnings.len() > MOST_WARNINGS {
        let others = warnings.drain(MOST_WARNINGS..).count();
        warnings.push(format!("{others} more warnings stand in the results: see --json"));
    }
    versions.sort_unstable();
    versions.dedup();
    if versions.len() > 1 {
        warnings.push(format!(
            "these results are from flashlab {}: run the sweep again to compare like with like",
            versions.join(" and ")
        ));
    }
    warnings.extend(idle_keys(study).chain(uneven_seeds(study)));
    warnings
}

/// The finished points, in groups that differ in nothing but the varied key number `key`.
fn groups(study: &Study, key: usize) -> Vec<Vec<(&str, &RunResult)>> {
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for point in &study.points {
        let others = (&point.trace, &point.values[..key], &point.values[key + 1..]);
        groups
            .entry(others)
            .or_default()
            .extend(point.result.iter().map(|result| (point.values[key].as_str(), result)));
    }
    groups.into_values().collect()
}

fn idle_keys(study: &Study) -> impl Iterator<Item = String> {
    let measured = |result: &RunResult| {
        let mut result = result.clone();
        result.config.take();
        result
    };
    study.varied.iter().enumerate().filter_map(move |(index, key)| {
        let groups = groups(study, index);
        let mut pairs = groups
            .iter()
            .flat_map(|group| group.windows(2))
            .filter(|pair| pair[0].0 != pair[1].0)
            .peekable();
        let is_idle =
            pairs.peek().is_some() && pairs.all(|pair| measured(pair[0].1) == measured(pair[1].1));
        is_idle.then(|| {
            format!(
                "varying `{key}` changed no result: check that this policy, FTL and trace use it"
            )
        })
    })
}

/// Tables take seeds for repetitions and do not show them.
fn uneven_seeds(study: &Study) -> Option<String> {
    let groups = groups(study, study.varied.iter().position(|key| key == "seed")?);
    let seeds =
        groups.iter().map(|group| group.iter().map(|(seed, _)| *seed).collect::<BTreeSet<_>>());
    (seeds.collect::<BTreeSet<_>>().len() > 1).then(|| "the rows were not run with the same seeds, so they differ by chance too: run each with every `seed`".into())
}
