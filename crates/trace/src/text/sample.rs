//! The first lines of a file, split into cells, from which its format is told.

use rustc_hash::FxHashSet;

use super::cells::{Cells, Separator};
use super::head::Line;
use super::header::Header;
use super::number::is_grouped;
use super::row::Row;
use crate::TimeUnit;
use crate::request::SECTOR_BYTES;

/// The lines below any header, split at one separator.
pub(crate) struct Sample<'a> {
    pub separator: Separator,
    pub header: Option<&'a Header>,
    lines: Vec<(Line<'a>, Cells)>,
    time_unit: Option<TimeUnit>,
}

impl<'a> Sample<'a> {
    pub const EMPTY: Self =
        Self { separator: Separator::COMMA, header: None, lines: Vec::new(), time_unit: None };

    pub fn new(
        lines: &[Line<'a>],
        separator: Separator,
        header: Option<&'a Header>,
        time_unit: Option<TimeUnit>,
    ) -> Self {
        let split = |&line: &Line<'a>| (line, Cells::of(line.text, separator));
        Self { separator, header, lines: lines.iter().map(split).collect(), time_unit }
    }

    pub fn numbered_rows(&self) -> impl Iterator<Item = (u64, Row<'_>)> {
        self.lines.iter().map(|(line, cells)| {
            (line.number, Row { text: line.text, cells, time_unit: self.time_unit })
        })
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.numbered_rows().map(|(_, row)| row)
    }

    /// Whether more than half of the rows pass the test.
    pub fn mostly(&self, test: impl Fn(&Row) -> bool) -> bool {
        self.rows().filter(test).count() * 2 > self.lines.len()
    }

    /// The whole numbers in a column.
    pub fn integers(&self, column: usize) -> impl Iterator<Item = u64> {
        self.rows().filter_map(move |row| row.integer(column, "").ok())
    }

    /// Counts of sectors or pages are not all multiples of 512, while a drive's counts of bytes are.
    pub fn is_in_bytes(&self, column: usize) -> bool {
        self.integers(column).all(|value| value % SECTOR_BYTES == 0)
            && self.integers(column).any(|value| value > 0)
    }

    /// Whether a column's commas, in a file that commas separate, could all stand between thousands.
    pub fn may_group_thousands(&self, column: usize) -> bool {
        let with_comma =
            || self.rows().map(|row| row.cell(column)).filter(|cell| cell.contains(&b','));
        self.separator == Separator::COMMA
            && with_comma().next().is_some()
            && with_comma().all(is_grouped)
    }

    /// How many different whole numbers a column has.
    pub fn distinct_values(&self, column: usize) -> usize {
        self.integers(column).collect::<FxHashSet<_>>().len()
    }

    /// Whether a column rises as a clock or a counter does: nearly always, to many values.
    pub fn increases(&self, column: usize) -> bool {
        self.seldom_falls(column) && self.distinct_values(column) * 2 > self.lines.len().max(16)
    }

    pub fn seldom_falls(&self, column: usize) -> bool {
        let falls = self
            .integers(column)
            .zip(self.integers(column).skip(1))
            .filter(|(before, after)| after < before)
            .count();
        falls * 10 <= self.lines.len()
    }
}
