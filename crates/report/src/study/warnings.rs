//! Why a comparison might mislead.

use std::collections::{BTreeMap, BTreeSet};

use flashlab::RunResult;
use flashlab::result::{Device, Point};

use super::{Comparison, Row, SEED, value_of};
use crate::format::{Unit, count, printable};

const MOST_WARNINGS: usize = 8;
/// Whoever varies one of these, or the workload, expects another chip.
const SIZING_KEYS: [&str; 4] =
    ["nand.blocks", "nand.size", "ftl.capacity", "ftl.over_provisioning"];
/// Chips this close in size differ only by rounding to whole blocks.
const SAME_SIZE: f64 = 1.001;

impl<'a> Comparison<'a> {
    /// The runs' own warnings, each once, and then why comparing them might mislead: a key or the
    /// seeds changed nothing, the chips differ in size, or the ranking rewards the wrong thing.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.run_warnings();
        warnings.extend(self.mixed_versions());
        warnings.extend(self.idle_keys());
        warnings.extend([self.idle_seeds(), self.uneven_seeds()].into_iter().flatten());
        warnings.extend([self.uneven_chips(), self.ranking_warning()].into_iter().flatten());
        let unmeasured = self.columns.iter().filter_map(|field| self.check_measured(field).err());
        warnings.extend(unmeasured.map(|error| error.to_string()));
        warnings
    }

    fn run_warnings(&self) -> Vec<String> {
        let mut points_of: BTreeMap<&str, Vec<&Point>> = BTreeMap::new();
        for point in &self.study.points {
            for warning in point.result.iter().flat_map(|result| &result.warnings) {
                points_of.entry(warning).or_default().push(point);
            }
        }
        let mut warnings: Vec<_> = points_of.into_iter().collect();
        warnings.sort_by_key(|(_, points)| std::cmp::Reverse(points.len()));
        let line = |(warning, points): &(&str, Vec<&Point>)| match points.len() {
            all if all == self.study.points.len() => (*warning).to_owned(),
            1 => format!("at {}: {warning}", self.point_name(points[0])),
            some => format!("at {} and {} more: {warning}", self.point_name(points[0]), some - 1),
        };
        let mut lines: Vec<_> = warnings.iter().take(MOST_WARNINGS).map(line).collect();
        let rest = warnings.len() - lines.len();
        lines.extend(
            (rest > 0).then(|| format!("{rest} more warnings stand in the results: see --json")),
        );
        lines
    }

    fn mixed_versions(&self) -> Option<String> {
        let versions: BTreeSet<_> =
            self.results().map(|result| printable(&result.version)).collect();
        (versions.len() > 1).then(|| {
            format!(
                "these results are from flashlab {}: run the sweep again to compare like with like",
                Vec::from_iter(versions).join(" and ")
            )
        })
    }

    /// The finished points, in groups that differ in nothing but the varied key number `key`.
    fn groups(&self, key: usize) -> Vec<Vec<(&'a str, &'a RunResult)>> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for point in &self.study.points {
            let others = point.values.iter().enumerate().filter(|(index, _)| *index != key);
            let group = groups.entry((&point.trace, Vec::from_iter(others))).or_default();
            group.extend(point.result.iter().map(|result| (value_of(point, key), result)));
        }
        groups.into_values().collect()
    }

    fn idle_keys(&self) -> impl Iterator<Item = String> {
        let keys = self.study.varied.iter().enumerate().filter(|(_, key)| *key != SEED);
        keys.filter_map(|(index, key)| {
            let groups = self.groups(index);
            let pairs = groups.iter().flat_map(|group| group.windows(2));
            let mut pairs = pairs.filter(|pair| pair[0].0 != pair[1].0).peekable();
            let is_idle = pairs.peek().is_some() && pairs.all(|pair| measure_alike(pair[0].1, pair[1].1));
            is_idle.then(|| {
                let key = printable(key);
                format!("varying `{key}` changed no result: check that this policy, FTL and trace use it")
            })
        })
    }

    fn idle_seeds(&self) -> Option<String> {
        let repeated: Vec<_> = self.rows.iter().filter(|row| row.runs.len() > 1).collect();
        let is_idle =
            |row: &Row| row.runs.windows(2).all(|it| measure_alike(it[0].result, it[1].result));
        let rows = match repeated.iter().filter(|row| is_idle(row)).count() {
            0 => return None,
            all if all == repeated.len() => String::new(),
            some => format!(" in {some} of {} rows", repeated.len()),
        };
        Some(format!(
            "varying `seed` changed no result{rows}: those runs leave nothing to chance, so their \
             deviation of 0 is no measure of confidence. Compare on more traces instead"
        ))
    }

    /// Tables take seeds for repetitions and do not show them.
    fn uneven_seeds(&self) -> Option<String> {
        let groups = self.groups(self.study.varied.iter().position(|key| key == SEED)?);
        let seeds =
            groups.iter().map(|group| BTreeSet::from_iter(group.iter().map(|(seed, _)| *seed)));
        (BTreeSet::from_iter(seeds).len() > 1).then(|| {
            "the rows were not run with the same seeds, so they differ by chance too: run each with \
             every `seed`"
                .into()
        })
    }

    /// Names the two points that differ most, of those that asked for the same device.
    fn uneven_chips(&self) -> Option<String> {
        let bytes = |device: &Device| {
            device.physical_blocks as f64
                * f64::from(device.pages_per_block)
                * f64::from(device.page_bytes)
        };
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for row in &self.rows {
            let sizing = self.keys.iter().zip(&row.values);
            let sizing =
                sizing.filter(|(key, _)| SIZING_KEYS.contains(key) || key.starts_with("workload."));
            let devices =
                row.runs.iter().filter_map(|run| Some((run.result.device.as_ref()?, run.point)));
            groups.entry((row.trace, Vec::from_iter(sizing))).or_default().extend(devices);
        }
        let extremes = groups.into_values().filter_map(|mut chips| {
            chips.sort_by(|a, b| bytes(a.0).total_cmp(&bytes(b.0)));
            let (small, large) = (*chips.first()?, *chips.last()?);
            Some((bytes(large.0) / bytes(small.0), [small, large]))
                .filter(|(factor, _)| *factor > SAME_SIZE)
        });
        let (_, chips) = extremes.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let [small, large] = chips.map(|(device, point)| {
            let (size, blocks) = (Unit::Bytes.text(bytes(device)), count(device.physical_blocks));
            format!("{size} in {blocks} blocks at {}", self.point_name(&self.study.points[point]))
        });
        Some(format!(
            "the points had chips of different sizes, from {small} to {large}, and more spare flash \
             alone saves erases: for equal chips, set `ftl.capacity` and an `ftl.over_provisioning` \
             that is enough for every point"
        ))
    }
}

fn measure_alike(a: &RunResult, b: &RunResult) -> bool {
    let mut b = b.clone();
    b.config.clone_from(&a.config);
    *a == b
}
