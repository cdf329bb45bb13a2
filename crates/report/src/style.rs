//! How a column of figures is written.

use crate::format::{Multiple, Unit, decimals_for, fixed};
use crate::study::Stat;

const MOST_DECIMALS: usize = 6;

/// One multiple and one number of decimals for a whole column, so that its digits line up.
pub(crate) struct Style {
    multiple: Multiple,
    decimals: usize,
    /// Deviations that are all 0 are not shown.
    has_spread: bool,
}

impl Style {
    pub(crate) fn fitting<'a>(unit: Unit, stats: impl Iterator<Item = &'a Stat> + Clone) -> Self {
        let means = || stats.clone().map(|stat| stat.mean);
        let least = means().filter(|mean| *mean > 0.0).reduce(f64::min).unwrap_or(0.0);
        // The largest value's multiple, unless the least would then start with more than two zeros.
        let multiple = unit.multiple_for(means().fold(0.0, f64::max).min(100.0 * least));
        let decimals = match unit {
            Unit::Share => 2,
            Unit::Ratio => decimals_for(10.0 * least).clamp(3, MOST_DECIMALS),
            Unit::Number if means().all(|mean| mean.fract() == 0.0) => 0,
            _ => decimals_for(least / multiple.size).min(MOST_DECIMALS),
        };
        let has_spread = stats.clone().any(|stat| stat.stddev.is_some_and(|it| it > 0.0));
        Self { multiple, decimals, has_spread }
    }

    pub(crate) fn text(&self, stat: Stat) -> String {
        let Multiple { size, symbol } = self.multiple;
        let digits = |value: f64| fixed(value / size, self.decimals);
        let spread = stat.stddev.filter(|_| self.has_spread);
        let spread = spread.map(|it| format!(" ± {}", digits(it))).unwrap_or_default();
        let space = if matches!(symbol, "" | "%") { "" } else { " " };
        format!("{}{spread}{space}{symbol}", digits(stat.mean))
    }
}
