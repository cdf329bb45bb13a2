//! The forms in which many results are put out.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;
use flashlab::result::Study;
use flashlab_report::Comparison;

use super::{ChartArgs, ChartFiles, FormArgs};
use crate::failure::Failure;
use crate::output;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct StudyArgs {
    #[command(flatten)]
    pub form: FormArgs,
    #[command(flatten)]
    pub charts: ChartArgs,
    /// Rank the points by a field of the result, such as nand.erases
    #[arg(long, value_name = "FIELD")]
    pub best: Option<String>,
    /// Give each figure as a ratio to the point with this setting, such as buffer.policy=lru or just
    /// lru, and the geometric mean over the traces. Repeat it to fix several keys
    #[arg(long, value_name = "KEY=VALUE")]
    pub baseline: Vec<String>,
}

impl StudyArgs {
    /// Checks the fields and the files before any work. None of them may be one of the `inputs`.
    pub fn claim(&self, inputs: &[PathBuf]) -> Result<ChartFiles, Failure> {
        self.best.iter().try_for_each(|field| flashlab_report::check_field(field))?;
        self.form.check_columns(!self.baseline.is_empty() || self.charts.are_wanted())?;
        self.charts.claim(inputs)
    }

    /// The JSON result has no place for them, though it may be ranked or divided by them.
    pub fn needs_bounds(&self) -> bool {
        let mut fields = self.best.iter().chain(&self.form.columns);
        !self.form.json || self.charts.are_wanted() || fields.any(|it| it.starts_with("bounds."))
    }

    pub fn compare<'a>(&self, study: &'a Study) -> Result<Comparison<'a>, Failure> {
        Ok(Comparison::of(study).with_baseline(&self.baseline)?.with_columns(&self.form.columns)?)
    }

    /// Prints all that there is, and then fails if a point is without a result.
    pub fn print(&self, study: &Study, charts: &ChartFiles) -> Result<(), Failure> {
        let unranked = self.compare(study)?;
        let ranked = self.best.as_ref().map(|field| unranked.clone().ranked_by(field)).transpose();
        // A field that cannot rank the points must not cost their charts.
        let comparison = ranked.iter().flatten().next().unwrap_or(&unranked);
        charts.write(|| comparison.html(), || comparison.charts())?;
        ranked.as_ref().map_err(Clone::clone)?;

        output::print(self.form.text(comparison))?;
        output::warn(comparison.warnings());
        if self.form.json || self.form.csv {
            output::warn(comparison.gaps());
        }
        let failed = comparison.failures();
        if failed.is_empty() {
            return Ok(());
        }
        let mut message =
            format!("{} of {} points have no result", failed.len(), study.points.len());
        // A table on the same screen has named them already.
        if !(self.form.is_for_terminal() && io::stdout().is_terminal()) {
            message.extend(failed.iter().map(|failure| format!("\n  {failure}")));
        }
        Err(Failure::Run(message))
    }
}
