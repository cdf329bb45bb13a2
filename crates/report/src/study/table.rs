//! The cells of a comparison's tables, for the terminal, HTML, LaTeX and Markdown alike.

use std::collections::{HashMap, HashSet};

use flashlab::units::magnitude;

use super::{Comparison, Row, Stat};
use crate::format::{Unit, counted, printable};
use crate::metric::terse_heading;
use crate::names::label;
use crate::style::Style;

/// Shown beside the key that asks for it, because an FTL may need more.
const AS_BUILT: &str = "device.over_provisioning";
/// A label of more letters is broken in two.
const LONGEST_LINE: usize = 11;

#[derive(Default)]
pub(crate) struct Table {
    /// It names a trace in full.
    pub(crate) title: String,
    pub(crate) short_title: String,
    pub(crate) columns: Vec<Column>,
    /// Row by row.
    pub(crate) cells: Vec<Vec<Cell>>,
    /// Which row ranks first.
    pub(crate) verdict: Option<String>,
    /// What this table leaves out.
    pub(crate) notes: Vec<String>,
}

pub(crate) struct Column {
    /// Its field, key or trace, as users type it.
    pub(crate) name: String,
    /// For a terminal. A line break marks where it wraps.
    pub(crate) heading: String,
    /// In words.
    pub(crate) label: String,
    pub(crate) numeric: bool,
}

pub(crate) struct Cell {
    pub(crate) text: String,
    /// What the cell sorts by, unless it is a name or empty.
    pub(crate) value: Option<f64>,
}

impl Cell {
    fn name(text: &str) -> Self {
        Self { text: text.into(), value: None }
    }

    fn figures(unit: Unit, stats: &[Option<Stat>]) -> Vec<Self> {
        let style = Style::fitting(unit, stats.iter().flatten());
        let cell = |stat: &Option<Stat>| Self {
            text: stat.map_or("-".into(), |stat| style.text(stat)),
            value: stat.map(|stat| stat.mean),
        };
        stats.iter().map(cell).collect()
    }
}

impl Column {
    /// The label in one line, or in two that are about equally long.
    pub(crate) fn label_lines(&self) -> Vec<&str> {
        let label = self.label.as_str();
        let spaces = label.match_indices(' ').map(|(space, _)| space);
        match spaces.min_by_key(|space| space.abs_diff(label.len() / 2)) {
            Some(space) if label.len() > LONGEST_LINE => vec![&label[..space], &label[space + 1..]],
            _ => vec![label],
        }
    }
}

impl Table {
    fn titled(title: &str, short_title: &str) -> Self {
        Self { title: title.into(), short_title: short_title.into(), ..Self::default() }
    }

    fn push(&mut self, [name, heading, label]: [&str; 3], cells: Vec<Cell>) {
        let numeric = cells.iter().any(|cell| cell.value.is_some());
        let (name, heading, label) = (printable(name), heading.into(), label.into());
        self.columns.push(Column { name, heading, label, numeric });
        self.cells.resize_with(cells.len(), Vec::new);
        self.cells.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
    }

    fn push_key(&mut self, key: &str, index: usize, rows: &[&Row]) {
        let cell = |text| Cell { text: printable(text), value: magnitude(text) };
        let cells = rows.iter().map(|row| cell(row.values[index])).collect();
        self.push([key, &printable(key).replacen('.', ".\n", 1), &label(key)], cells);
    }

    /// A single row, as a row for each of its figures.
    fn upright(mut self) -> Self {
        let labels = self.columns.drain(..).map(|column| Cell::name(&column.label)).collect();
        let values = self.cells.drain(..).flatten().collect();
        self.push(["", "", "Figure"], labels);
        self.push(["", "", "Value"], values);
        self
    }
}

impl<'a> Comparison<'a> {
    /// One for each trace and one of the means, unless all traces fit into a single table.
    pub(crate) fn tables(&self) -> Vec<Table> {
        let fields = self.fields();
        let has_traces = self.by_trace().count() > 1;
        if has_traces && self.keys.is_empty() {
            let mut table = Table::titled("All traces", "All traces");
            let rows = self.ranked(&self.rows);
            let names = rows.iter().map(|row| Cell::name(&row.short_name)).collect();
            table.push(["trace", "trace", "Trace"], names);
            self.fill(&mut table, &rows, &fields);
            return vec![table];
        }
        if let ([field], true) = (self.columns.as_slice(), has_traces) {
            return vec![self.traces_side_by_side(field)];
        }
        let table = |mut table: Table, rows: &[Row<'a>], gaps: Vec<String>| {
            self.fill(&mut table, &self.ranked(rows), &fields);
            table.notes.extend(gaps);
            Table { verdict: self.verdict(rows), ..table }
        };
        let of_trace = |rows: &[Row<'a>]| {
            let Row { trace, short_name, .. } = &rows[0];
            let title = if trace.is_empty() { short_name.clone() } else { printable(trace) };
            table(Table::titled(&title, short_name), rows, self.ratio_gaps(rows, &fields))
        };
        let means = (!self.means.is_empty()).then(|| {
            let title = "Geometric mean over the traces";
            table(Table::titled(title, title), &self.means, self.mean_gaps(&fields))
        });
        self.by_trace().map(of_trace).chain(means).collect()
    }

    /// The tables for a paper, where each stands alone and so has all notes.
    pub(crate) fn paper_tables(&self) -> Vec<Table> {
        let mut notes = self.notes();
        let (failed, all) = (self.failures().len(), self.study.points.len() as u64);
        notes.extend(
            (failed > 0).then(|| format!("No result for {failed} of {}.", counted(all, "point"))),
        );
        let whole = |table: Table| {
            let table = Table { notes: [&notes[..], &table.notes].concat(), ..table };
            if self.keys.is_empty() && table.cells.len() == 1 { table.upright() } else { table }
        };
        self.tables().into_iter().map(whole).collect()
    }

    /// Adds the varied keys and the `fields`. One that nobody asked for must have something to show.
    fn fill(&self, table: &mut Table, rows: &[&Row], fields: &[&'static str]) {
        for (index, key) in self.keys.iter().enumerate() {
            table.push_key(key, index, rows);
            let as_built: Vec<_> = rows.iter().map(|row| row.measured(AS_BUILT)).collect();
            if *key == "ftl.over_provisioning" && as_built.iter().any(Option::is_some) {
                table.push(
                    [AS_BUILT, "as\nbuilt", "As built"],
                    Cell::figures(Unit::Share, &as_built),
                );
            }
        }
        if self.has_seeds() && !rows.iter().any(|row| row.is_mean()) {
            let seeds = |row: &&Row| Some(Stat::from(row.counted_runs().count() as f64));
            let seeds: Vec<_> = rows.iter().map(seeds).collect();
            table.push(["seed", "seeds", "Seeds"], Cell::figures(Unit::Number, &seeds));
        }
        let mut zeros = Vec::new();
        for &field in fields {
            let stats: Vec<_> = rows.iter().map(|row| row.figure(field)).collect();
            let is_wanted = !self.columns.is_empty() || self.best == Some(field);
            if is_wanted || stats.iter().flatten().any(|stat| stat.mean != 0.0) {
                let cells = Cell::figures(self.measure(field).1, &stats);
                table.push([field, terse_heading(field), &label(field)], cells);
            } else if stats.iter().any(Option::is_some) {
                zeros.push(label(field));
            }
        }
        table.notes.extend(
            (!zeros.is_empty()).then(|| format!("Left out, as they are 0: {}.", zeros.join("; "))),
        );
    }

    /// A row for each combination, a column for each trace, and the mean last.
    fn traces_side_by_side(&self, field: &'static str) -> Table {
        let (title, unit) = self.measure(field);
        let mut table = Table::titled(&title, &title);
        // Without means, the first trace that has a combination decides its place.
        let mut rows = self.ranked(&self.means);
        rows.extend(self.by_trace().flat_map(|rows| self.ranked(rows)));
        let mut seen = HashSet::new();
        rows.retain(|row| seen.insert(&row.values));
        self.keys.iter().enumerate().for_each(|(index, key)| table.push_key(key, index, &rows));
        for column in self.by_trace().chain((!self.means.is_empty()).then_some(&self.means[..])) {
            let figures: HashMap<_, _> =
                column.iter().map(|it| (&it.values, it.figure(field))).collect();
            let stats: Vec<_> = rows.iter().map(|row| *figures.get(&row.values)?).collect();
            let names = match &column[0] {
                mean if mean.is_mean() => ["", "geometric\nmean", "Geometric mean"],
                Row { trace, short_name, .. } => [*trace, short_name, short_name],
            };
            table.push(names, Cell::figures(unit, &stats));
        }
        Table { verdict: self.verdict(&self.means), notes: self.gaps(), ..table }
    }
}
