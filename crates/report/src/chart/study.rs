//! The charts of a study.

use std::collections::HashSet;

use flashlab::result::{Latencies, Latency, Study};
use maud::Markup;

use super::Chart;
use super::axis::{Axis, Quantity};
use super::draw::{Bar, Caption, Pen, Sample, Series, bars, lines, matrix};
use super::latency::distribution;
use super::layout::{Dimension, Facet, Layout};
use crate::format::Unit;
use crate::metric::higher_is_better;
use crate::study::{Comparison, Row, Stat};

/// More bars than this do not fit a page.
const MOST_BARS: usize = 48;
const MERGES: [(&str, &str); 3] = [
    ("switch", "ftl.switch_merges"),
    ("partial", "ftl.partial_merges"),
    ("full", "ftl.full_merges"),
];

/// A chart of each compared field against the varied keys, then merges by kind and, for a few
/// timed runs, their latency distributions.
///
/// The numeric key with the most values is the x axis and the policies are the series. Without a
/// numeric key the charts are bars, and with more than ten series they are shaded tables. Each
/// trace, and each combination of the remaining keys, gets charts of its own.
pub fn study_charts(study: &Study) -> Vec<Chart> {
    Comparison::of(study).charts()
}

impl Comparison<'_> {
    /// The charts of [`study_charts`], with this comparison's figures.
    pub fn charts(&self) -> Vec<Chart> {
        let (subjects, _) = charts_by_subject(self, usize::MAX);
        subjects.into_iter().flat_map(|(_, charts)| charts).collect()
    }
}

/// The charts of the first `most_facets` facets under their titles, and how many facets there are.
pub(crate) fn charts_by_subject(
    comparison: &Comparison,
    most_facets: usize,
) -> (Vec<(String, Vec<Chart>)>, usize) {
    let layout = Layout::of(comparison);
    let mut names = HashSet::new();
    let mut subjects = Vec::new();
    let mut add = |name: &str, title: &str, draw: &dyn Fn(&Panel) -> Vec<Markup>| {
        let mut charts = Vec::new();
        for facet in layout.facets.iter().take(most_facets) {
            let panel =
                Panel { layout: &layout, facet, caption: Caption { title, notes: &facet.notes } };
            let named = |svg| Chart::new(&unique_name(name, &facet.values, &mut names), svg);
            charts.extend(draw(&panel).into_iter().map(named));
        }
        subjects.extend((!charts.is_empty()).then(|| (title.to_owned(), charts)));
    };
    for field in comparison.fields().into_iter().filter(|it| !it.starts_with("bounds.")) {
        let (label, unit) = comparison.measure(field);
        let quantity = Quantity { label: &label, unit };
        add(field, &label, &|panel| panel.metric(field, quantity).into_iter().collect());
    }
    add("merges", "Merges by kind", &|panel| panel.merges());
    add("read-latency", "Read latency distribution", &|panel| panel.latency(|it| &it.read));
    add("write-latency", "Write latency distribution", &|panel| panel.latency(|it| &it.write));
    (subjects, layout.facets.len())
}

/// Such as `nand-erases_oltp-spc_fast`.
fn unique_name(subject: &str, values: &[String], taken: &mut HashSet<String>) -> String {
    let slug = |text: &str| {
        let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
        let slug = words.collect::<Vec<_>>().join("-").to_lowercase();
        slug[slug.len().saturating_sub(40)..].to_owned()
    };
    let mut stem = values.iter().fold(slug(subject), |stem, value| stem + "_" + &slug(value));
    stem.truncate(200);
    let (mut name, mut copy) = (stem.clone(), 1);
    while !taken.insert(name.clone()) {
        copy += 1;
        name = format!("{stem}_{copy}");
    }
    name
}

/// One facet under one title.
struct Panel<'a> {
    layout: &'a Layout<'a>,
    facet: &'a Facet<'a>,
    caption: Caption<'a>,
}

impl Panel<'_> {
    fn metric(&self, field: &str, quantity: Quantity) -> Option<Markup> {
        let mut all: Vec<_> = (0..self.series_count()).map(|it| self.series(it, field)).collect();
        all.retain(|series| series.samples.iter().any(|sample| sample.stat.is_some()));
        if all.is_empty() {
            return None;
        }
        all.extend(self.bound(field).filter(|_| quantity.unit != Unit::Ratio));
        let Some(x) = &self.layout.x else { return Some(self.as_bars(quantity, &all)) };
        Some(match &x.magnitudes {
            Some(places) if x.is_continuous() && self.series_count() <= Pen::DISTINCT => {
                let ticks = places.iter().copied().zip(x.values.iter().cloned()).collect();
                lines(self.caption, &Axis::at(&x.name, ticks), quantity, &all)
            }
            _ if all.len() * x.values.len() <= MOST_BARS / 2 => self.as_bars(quantity, &all),
            _ => {
                let measure = (quantity, higher_is_better(field));
                matrix(self.caption, (&x.name, &x.values), measure, &all)
            }
        })
    }

    fn series_count(&self) -> usize {
        self.layout.series.as_ref().map_or(1, |series| series.values.len())
    }

    fn series_name(&self, index: usize) -> Option<String> {
        self.layout.series.as_ref().map(|series| series.series_name(index))
    }

    fn x_count(&self) -> usize {
        self.layout.x.as_ref().map_or(1, |x| x.values.len())
    }

    fn x_name(&self, place: usize) -> String {
        self.layout.x.as_ref().map(|x| x.setting(place)).unwrap_or_default()
    }

    fn rows_at(&self, place: usize) -> impl Iterator<Item = (usize, &Row<'_>)> {
        let row = move |series| Some((series, *self.facet.rows.get(&(series, place))?));
        (0..self.series_count()).filter_map(row)
    }

    fn samples(&self, stat: impl Fn(usize) -> Option<Stat>) -> Vec<Sample> {
        let numbers = self.layout.x.as_ref().and_then(|x: &Dimension| x.magnitudes.as_ref());
        let x = |place: usize| numbers.map_or(place as f64, |numbers| numbers[place]);
        let sample = |place| Sample { x: x(place), at: self.x_name(place), stat: stat(place) };
        (0..self.x_count()).map(sample).collect()
    }

    fn series(&self, index: usize, field: &str) -> Series {
        Series {
            name: self.series_name(index).unwrap_or_else(|| "measured".into()),
            pen: Pen::marked(if self.series_count() <= Pen::DISTINCT { index } else { 0 }),
            samples: self.samples(|place| self.facet.rows.get(&(index, place))?.figure(field)),
        }
    }

    /// The best possible value of `field`, if it is the same for all series.
    fn bound(&self, field: &str) -> Option<Series> {
        let (name, field) = match field {
            "buffer.hit_ratio" => ("Belady", "bounds.hit_ratio"),
            "buffer.write_backs" => ("least possible", "bounds.write_backs"),
            _ => return None,
        };
        let at = |place| self.rows_at(place).filter_map(|(_, row)| Some(row.measured(field)?.mean));
        let shared = (0..self.x_count()).all(|place| {
            let first = at(place).next();
            at(place).all(|bound| Some(bound) == first)
        });
        let samples = self.samples(|place| at(place).next().map(Into::into));
        let known = samples.iter().any(|sample| sample.stat.is_some());
        (shared && known).then(|| Series { name: name.into(), pen: Pen::BOUND, samples })
    }

    fn as_bars(&self, quantity: Quantity, all: &[Series]) -> Markup {
        let bar = |series: &Series, place: usize| {
            let Sample { at, stat, .. } = &series.samples[place];
            let parts = vec![(series.name.clone(), series.pen, (*stat)?)];
            Some(Bar { group: at.clone(), name: series.name.clone(), parts })
        };
        let group = |place| all.iter().filter_map(move |series| bar(series, place));
        let mut rows: Vec<_> = (0..self.x_count()).flat_map(group).collect();
        if all.len() == 1 && self.layout.series.is_none() {
            // A group of one needs no heading.
            for row in &mut rows {
                row.name = std::mem::take(&mut row.group);
                row.parts[0].0.clone_from(&row.name);
            }
        }
        bars(self.caption, quantity, &rows)
    }

    /// Stacked bars, in as many charts as they need.
    fn merges(&self) -> Vec<Markup> {
        let bar = |place, (series, row): (usize, &Row)| {
            let part = |(index, (kind, field)): (usize, &(&str, &str))| {
                Some((
                    format!("{kind} merges"),
                    Pen::marked([5, 6, 4][index]),
                    row.measured(field)?,
                ))
            };
            let (group, name) = match self.series_name(series) {
                Some(name) => (self.x_name(place), name),
                None => (String::new(), self.x_name(place)),
            };
            Bar { group, name, parts: MERGES.iter().enumerate().filter_map(part).collect() }
        };
        let merged = |bar: &Bar| bar.parts.iter().any(|(_, _, stat)| stat.mean > 0.0);
        let group = |place| self.rows_at(place).map(|row| bar(place, row)).collect::<Vec<_>>();
        let mut charts: Vec<Vec<Bar>> = Vec::new();
        for group in (0..self.x_count()).map(group).filter(|group| group.iter().any(merged)) {
            match charts.last_mut() {
                Some(chart) if chart.len() + group.len() <= MOST_BARS => chart.extend(group),
                _ => charts.push(group),
            }
        }
        let quantity = Quantity { label: "Merges", unit: Unit::Number };
        charts.iter().map(|chart| bars(self.caption, quantity, chart)).collect()
    }

    /// Quantiles cannot be averaged over seeds, and many curves cannot be told apart.
    fn latency(&self, kind: fn(&Latencies) -> &Option<Latency>) -> Vec<Markup> {
        let curves = self.facet.rows.iter().filter_map(|(&(series, place), row)| {
            let run = row.results().next().filter(|_| row.results().len() == 1)?;
            let names = self.series_name(series).into_iter().chain([self.x_name(place)]);
            let name = names.filter(|name| !name.is_empty()).collect::<Vec<_>>().join(", ");
            Some((name, kind(run.latency.as_ref()?).as_ref()?))
        });
        let curves: Vec<_> = curves.collect();
        let fits = (1..=Pen::DISTINCT).contains(&curves.len());
        fits.then(|| distribution(self.caption, &curves)).into_iter().collect()
    }
}
