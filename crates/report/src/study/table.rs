//! The cells of a comparison table, for the terminal and for HTML alike.

use flashlab::units::magnitude;

use super::{Comparison, Row, Stat};
use crate::format::{Multiple, Unit, decimals_for, fixed, printable};
use crate::metric::{Metric, unit_of};

/// Shown beside the key that asks for it, because an FTL may need more.
const AS_BUILT: Metric = Metric::new("device.over_provisioning", "As built", "as\nbuilt");
const MOST_DECIMALS: usize = 6;

pub(crate) struct Table {
    pub(crate) columns: Vec<Column>,
    /// Row by row.
    pub(crate) cells: Vec<Vec<Cell>>,
}

pub(crate) struct Column {
    pub(crate) heading: String,
    pub(crate) numeric: bool,
}

pub(crate) struct Cell {
    pub(crate) text: String,
    /// What the cell sorts by, unless it is a name or empty.
    pub(crate) value: Option<f64>,
}

impl Table {
    /// The varied keys, the compared fields that `rows` have, and `extra` if it is none of them.
    pub(crate) fn of(comparison: &Comparison, rows: &[Row], extra: Option<&str>) -> Self {
        let mut table = Self { columns: Vec::new(), cells: Vec::new() };
        table.cells.resize_with(rows.len(), Vec::new);
        for (index, key) in comparison.keys.iter().enumerate() {
            let cell = |text| Cell { text: printable(text), value: magnitude(text) };
            let cells = rows.iter().map(|row| cell(row.values[index]));
            table.push(printable(key).replacen('.', ".\n", 1), cells.collect());
            if *key == "ftl.over_provisioning" {
                table.push_metric(AS_BUILT, rows);
            }
        }
        if comparison.has_seeds() {
            let cell = |runs: usize| Cell { text: runs.to_string(), value: Some(runs as f64) };
            table.push("seeds".into(), rows.iter().map(|row| cell(row.runs.len())).collect());
        }
        let mut metrics = comparison.metrics();
        let extra = extra.filter(|field| metrics.iter().all(|metric| metric.field != *field));
        metrics.extend(extra.map(|field| Metric::new(field, field, field)));
        metrics.into_iter().for_each(|metric| table.push_metric(metric, rows));
        table
    }

    fn push(&mut self, heading: String, cells: Vec<Cell>) {
        let numeric = cells.iter().any(|cell| cell.value.is_some());
        self.columns.push(Column { heading, numeric });
        self.cells.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
    }

    fn push_metric(&mut self, metric: Metric, rows: &[Row]) {
        let stats: Vec<_> = rows.iter().map(|row| row.stat(metric.field)).collect();
        if stats.iter().any(Option::is_some) {
            let style = Style::fitting(unit_of(metric.field), stats.iter().flatten());
            let cell = |stat: &Option<Stat>| Cell {
                text: stat.map_or("-".into(), |stat| style.text(stat)),
                value: stat.map(|stat| stat.mean),
            };
            self.push(metric.heading.into(), stats.iter().map(cell).collect());
        }
    }
}

/// One multiple and one number of decimals for a whole column, so that its digits line up.
pub(crate) struct Style {
    multiple: Multiple,
    decimals: usize,
}

impl Style {
    pub(crate) fn fitting<'a>(unit: Unit, stats: impl Iterator<Item = &'a Stat> + Clone) -> Self {
        let means = || stats.clone().map(|stat| stat.mean);
        let least = means().filter(|mean| *mean > 0.0).reduce(f64::min).unwrap_or(0.0);
        // The largest value's multiple, unless the least would then start with more than two zeros.
        let multiple = unit.multiple_for(means().fold(0.0, f64::max).min(100.0 * least));
        let decimals = match unit {
            Unit::Share => 2,
            Unit::Number if means().all(|mean| mean.fract() == 0.0) => 0,
            _ => decimals_for(least / multiple.size).min(MOST_DECIMALS),
        };
        Self { multiple, decimals }
    }

    pub(crate) fn text(&self, stat: Stat) -> String {
        let Multiple { size, symbol } = self.multiple;
        let digits = |value: f64| fixed(value / size, self.decimals);
        let spread = stat.stddev.map(|it| format!(" ± {}", digits(it))).unwrap_or_default();
        let space = if matches!(symbol, "" | "%") { "" } else { " " };
        format!("{}{spread}{space}{symbol}", digits(stat.mean))
    }
}
