//! The charts of a study.

use std::collections::HashSet;

use flashlab::result::{Latencies, Latency, Study};
use maud::Markup;

use super::Chart;
use super::axis::{Axis, Quantity};
use super::draw::{Bar, Caption, Pen, Sample, Scale, Series, are_straight, bars, lines, panels};
use super::latency::distribution;
use super::layout::{Dimension, Facet, Layout};
use crate::format::Unit;
use crate::names::label;
use crate::study::{Comparison, Row, Stat, better_first};

/// More bars than this do not fit a page.
const MOST_BARS: usize = 48;
/// Groups of this many bars are easier to compare than as many rows of panels.
const SMALL_GROUP: usize = 4;
const MERGES: [(&str, &str); 3] = [
    ("switch", "ftl.switch_merges"),
    ("partial", "ftl.partial_merges"),
    ("full", "ftl.full_merges"),
];

/// A chart of each compared field against the varied keys, then merges by kind and, for a few
/// timed runs, their latency distributions.
///
/// The numeric key with the most values is the x axis and the policies are the series. Without a
/// numeric key the charts are bars, and many bars are sorted and set in panels. Each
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
            let mut figures = facet.rows.values().filter_map(|row| row.figure(name)).peekable();
            let is_blank = figures.peek().is_some() && figures.all(|stat| stat.mean == 0.0);
            let named = |svg| Chart::new(&unique_name(name, &facet.values, &mut names), svg);
            charts.extend(draw(&panel).into_iter().map(named).map(|it| it.blank_if(is_blank)));
        }
        subjects.extend((!charts.is_empty()).then(|| (title.to_owned(), charts)));
    };
    let is_chosen = !comparison.columns.is_empty();
    for field in
        comparison.fields().into_iter().filter(|it| is_chosen || !it.starts_with("bounds."))
    {
        let (title, unit) = comparison.measure(field);
        let quantity = Quantity { label: if unit == Unit::Ratio { "Ratio" } else { &title }, unit };
        add(field, &title, &|panel| panel.metric(field, quantity).into_iter().collect());
    }
    if !is_chosen && comparison.baseline.is_none() {
        add("merges", "Merges by kind", &|panel| panel.merges());
        add("read-latency", "Read latency distribution", &|panel| panel.latency(|it| &it.read));
        add("write-latency", "Write latency distribution", &|panel| panel.latency(|it| &it.write));
    }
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
        let bound = self.bound(field).filter(|_| quantity.unit != Unit::Ratio);
        let x = self.layout.x.as_ref();
        if let Some(x) = x.filter(|x| x.is_continuous() && self.series_count() <= Pen::DISTINCT) {
            all.extend(bound);
            let ticks = x.magnitudes.iter().flatten().copied().zip(x.names.iter().cloned());
            let axis = if are_straight(&all) { Axis::linear_at } else { Axis::at };
            let axis = axis(&label(x.key), ticks.collect());
            return Some(lines(self.caption, &axis, (quantity, Scale::Fitting), &all));
        }
        let fit_in_groups = all.len() <= SMALL_GROUP || all.len() * self.x_count() <= MOST_BARS / 2;
        let x = x.filter(|_| !fit_in_groups);
        let are_names = self.layout.series.as_ref().is_some_and(|it| it.magnitudes.is_none());
        if x.is_some() || (are_names && self.x_count() == 1) {
            all = self.best_first(field, all);
        }
        all.extend(bound);
        let Some(x) = x else { return Some(self.as_bars(quantity, &all)) };
        let titles: Vec<_> = (0..self.x_count()).map(|place| x.series_name(place)).collect();
        Some(panels(self.caption, &titles, quantity, &all))
    }

    /// By the geometric mean of their values, or by their mean over the traces if that is shown.
    /// Those that lack values come last.
    fn best_first(&self, field: &str, mut all: Vec<Series>) -> Vec<Series> {
        let value = |sample: &Sample| sample.stat.map(|stat| stat.mean);
        let values = |series: &Series| series.samples.iter().filter_map(value).collect::<Vec<_>>();
        // A 0 counts as a little less than any other value, so that it does not decide alone.
        let positive = all.iter().flat_map(values).filter(|value| *value > 0.0);
        let floor = positive.reduce(f64::min).unwrap_or(1.0) / 2.0;
        let logs = |series: &Series| values(series).iter().map(|it| libm::log(it.max(floor))).sum();
        all.sort_by(|a, b| {
            let fuller = values(b).len().cmp(&values(a).len());
            fuller.then_with(|| better_first(field, Some(logs(a)), Some(logs(b))))
        });
        if let Some(mean) = self.layout.x.as_ref().and_then(Dimension::mean) {
            all.sort_by(|a, b| {
                better_first(field, value(&a.samples[mean]), value(&b.samples[mean]))
            });
        }
        all
    }

    fn series_count(&self) -> usize {
        self.layout.series.as_ref().map_or(1, |series| series.names.len())
    }

    fn series_name(&self, index: usize) -> Option<String> {
        self.layout.series.as_ref().map(|series| series.series_name(index))
    }

    fn x_count(&self) -> usize {
        self.layout.x.as_ref().map_or(1, |x| x.names.len())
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
        let group = |place| all.iter().filter_map(move |series| Bar::of(series, place));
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
