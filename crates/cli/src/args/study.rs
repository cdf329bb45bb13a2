//! The forms in which many results are put out.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Args;
use flashlab::result::{Point, Study};

use super::{ChartArgs, ChartFiles};
use crate::failure::Failure;
use crate::output;

const MOST_WARNINGS: usize = 8;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct StudyArgs {
    /// Print an array of results as JSON
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print a row of CSV for each point
    #[arg(long)]
    pub csv: bool,
    #[command(flatten)]
    pub charts: ChartArgs,
    /// Rank the points by a field of the result, such as nand.erases
    #[arg(long, value_name = "FIELD")]
    pub best: Option<String>,
}

impl StudyArgs {
    /// Checks the field and the files before any work. None of them may be one of the `inputs`.
    pub fn claim(&self, inputs: &[PathBuf]) -> Result<ChartFiles, Failure> {
        self.best.iter().try_for_each(|field| flashlab_report::check_field(field).map(drop))?;
        self.charts.claim(inputs)
    }

    /// Prints all that there is, and then fails if a point is without a result.
    pub fn print(&self, mut study: Study, charts: &ChartFiles) -> Result<(), Failure> {
        charts.write(
            || flashlab_report::study_html(&study),
            || flashlab_report::study_charts(&study),
        )?;
        let best =
            self.best.as_deref().filter(|_| study.points.iter().any(|point| point.result.is_ok()));
        if let Some(field) = best.filter(|_| self.json || self.csv) {
            flashlab_report::rank(&mut study, field)?;
        }
        output::print(match (self.json, self.csv) {
            (true, _) => study.to_json(),
            (_, true) => flashlab_report::study_csv(&study),
            _ => flashlab_report::study_text(&study, best)?,
        })?;
        output::warn(warnings(&study));

        let failed: Vec<_> = study
            .points
            .iter()
            .filter_map(|point| {
                Some(format!("\n  {}: {}", label(&study, point), point.result.as_ref().err()?))
            })
            .collect();
        match failed.len() {
            0 => Ok(()),
            count => Err(Failure::Run(format!(
                "{count} of {} points have no result:{}",
                study.points.len(),
                failed.concat()
            ))),
        }
    }
}

fn label(study: &Study, point: &Point) -> String {
    let settings =
        study.varied.iter().zip(&point.values).map(|(key, value)| format!("{key}={value}"));
    let trace = (!point.trace.is_empty()).then(|| point.trace.escape_debug().to_string());
    trace.into_iter().chain(settings).collect::<Vec<_>>().join(" ")
}

/// Each warning once, with the points that it is about.
fn warnings(study: &Study) -> Vec<String> {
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
    warnings
}
