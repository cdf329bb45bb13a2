//! Putting the best row first, and saying when "best" would mislead.

use std::cmp::Ordering;

use flashlab::result::Study;

use super::row::Run;
use super::{Comparison, Row, hint_for};
use crate::ReportError;
use crate::fields::numeric_field;
use crate::format::counted;
use crate::metric::{higher_is_better, is_total};

/// Orders the points of each trace from best to worst by `field`, with failed points last.
///
/// Lower is better, except for hits, hit ratios, IOPS, bandwidth, utilisation and lifetime. Runs
/// that differ only in `seed` stay together and are ranked by their mean. Equals keep their order.
/// Fails, and changes nothing, if the field is unknown or no run has a value for it.
pub fn rank(study: &mut Study, field: &str) -> Result<(), ReportError> {
    let order = Comparison::of(study).ranked_by(field)?.point_order();
    let mut points: Vec<_> = study.points.drain(..).map(Some).collect();
    study.points.extend(order.into_iter().filter_map(|point| points[point].take()));
    Ok(())
}

/// A warning if ranking `study` by `field` would mislead: a total over lives of different lengths is
/// lowest for the device that dies first, and write amplification is lowest for a policy that pads.
pub fn ranking_warning(study: &Study, field: &str) -> Option<String> {
    Comparison::of(study).ranked_by(field).ok()?.ranking_warning()
}

impl<'a> Comparison<'a> {
    /// Orders each trace's rows as [`rank`] does, and fails as it does. With a baseline it goes by
    /// the ratios.
    pub fn ranked_by(mut self, field: &str) -> Result<Self, ReportError> {
        self.best = Some(numeric_field(field)?);
        let unranked = |_| ReportError::NotMeasured { field: field.into(), hint: hint_for(field) };
        self.check_measured(field).map_err(unranked)?;
        Ok(self)
    }

    pub(super) fn ranked<'r>(&self, rows: &'r [Row<'a>]) -> Vec<&'r Row<'a>> {
        let mut rows: Vec<_> = rows.iter().collect();
        if let Some(field) = self.best {
            let figure = |row: &Row| row.figure(field).map(|stat| stat.mean);
            let measured = |row: &Row| row.measured(field).map(|stat| stat.mean);
            rows.sort_by(|a, b| {
                better_first(field, figure(a), figure(b))
                    .then_with(|| better_first(field, measured(a), measured(b)))
            });
        }
        rows
    }

    /// The places of all points in the study, in the order in which to list them.
    pub(crate) fn point_order(&self) -> Vec<usize> {
        let points = &self.study.points;
        let Some(field) = self.best else { return (0..points.len()).collect() };
        let mut order = Vec::new();
        for row in self.by_trace().flat_map(|rows| self.ranked(rows)) {
            let mut runs: Vec<_> = row.runs.iter().collect();
            let value = |run: &Run| run.scalars.number(field);
            runs.sort_by(|a, b| better_first(field, value(a), value(b)));
            order.extend(runs.iter().map(|run| run.point));
        }
        order.extend((0..points.len()).filter(|&point| points[point].result.is_err()));
        order
    }

    /// The best of `rows` and those as good; none if there is no contest.
    fn winners<'r>(&self, rows: &'r [Row<'a>]) -> Vec<&'r Row<'a>> {
        let figure = |row: &Row| Some(row.figure(self.best?)?.mean);
        let mut ranked = self.ranked(rows);
        let best = ranked.first().and_then(|row| figure(row)).filter(|_| rows.len() > 1);
        ranked.retain(|row| best.is_some() && figure(row) == best);
        ranked
    }

    /// Names the best of `rows`, and says so if others are as good.
    pub(super) fn verdict(&self, rows: &[Row<'a>]) -> Option<String> {
        let (field, winners) = (self.best?, self.winners(rows));
        let name = self.settings_of(winners.first()?);
        let tie = match winners.len() - 1 {
            0 => String::new(),
            others => format!(" (tied with {})", counted(others as u64, "other")),
        };
        let extreme = if higher_is_better(field) { "Highest" } else { "Lowest" };
        let ratio = if self.baseline.is_some() { "ratio of " } else { "" };
        Some(format!("{extreme} {ratio}{field}: {name}{tie}"))
    }

    pub(super) fn ranking_warning(&self) -> Option<String> {
        let field = self.best?;
        if is_total(field) && self.has("lifetime.drive_writes") {
            return Some(format!(
                "`{field}` is a total over lives of different lengths, so the shortest life may rank first: \
                 rank by `lifetime.host_bytes_written`, or by a ratio such as `nand.end_to_end_amplification`"
            ));
        }
        let blind_spot = match field {
            "ftl.write_amplification" => "counts as writes that were asked for",
            "buffer.write_backs" | "device_buffer.write_backs" | "bounds.write_back_factor" => {
                "leaves out"
            }
            _ => return None,
        };
        let pads = |row: &Row| {
            ["buffer.padding_writes", "device_buffer.padding_writes"]
                .iter()
                .any(|it| row.is_above_zero(it))
        };
        let pads_somewhere =
            |mean: &&Row| self.rows.iter().any(|row| row.values == mean.values && pads(row));
        let on_a_trace = self.by_trace().flat_map(|rows| self.winners(rows)).find(|row| pads(row));
        let winner =
            on_a_trace.or_else(|| self.winners(&self.means).into_iter().find(pads_somewhere))?;
        Some(format!(
            "{} ranks first, but it pads blocks with unchanged pages, which `{field}` {blind_spot}: \
             rank by `nand.erases` or `nand.end_to_end_amplification` to see what they cost",
            self.settings_of(winner)
        ))
    }
}

/// Runs without the value come last.
pub(crate) fn better_first(field: &str, a: Option<f64>, b: Option<f64>) -> Ordering {
    match (a, b) {
        (Some(a), Some(b)) if higher_is_better(field) => b.total_cmp(&a),
        (Some(a), Some(b)) => a.total_cmp(&b),
        _ => b.is_some().cmp(&a.is_some()),
    }
}
