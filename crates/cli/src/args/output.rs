//! The forms in which one result is put out.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use flashlab::result::Study;
use flashlab::{Config, RunResult};
use flashlab_report::Comparison;

use super::{ChartArgs, ChartFiles, FormArgs};
use crate::failure::Failure;
use crate::latency_log::LatencyLog;
use crate::output::{self, OutputFile};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct ResultArgs {
    #[command(flatten)]
    pub form: FormArgs,
    #[command(flatten)]
    charts: ChartArgs,
    /// Write the erase count of each block
    #[arg(long, value_name = "FILE")]
    wear_csv: Option<PathBuf>,
    /// Write the arrival and latency of each request as CSV; this turns timing on
    #[arg(long, value_name = "FILE")]
    pub latency_log: Option<PathBuf>,
}

/// Output that is known to be possible.
pub struct Printer {
    form: FormArgs,
    charts: ChartFiles,
    wear_csv: Option<OutputFile>,
    latency_log: Option<Arc<LatencyLog>>,
}

impl ResultArgs {
    /// The files that the user named for the result.
    pub fn files(&self) -> Vec<PathBuf> {
        self.charts
            .html()
            .into_iter()
            .chain(&self.wear_csv)
            .chain(&self.latency_log)
            .cloned()
            .collect()
    }

    /// Turns on what the outputs need.
    pub fn configure(&self, config: &mut Config) -> Result<(), Failure> {
        if self.latency_log.is_some() {
            config.set("timing.enabled", true)?;
        }
        Ok(())
    }

    /// Checks the files before any work. None of them may be one of the `inputs`.
    pub fn printer(&self, config: &Config, inputs: &[PathBuf]) -> Result<Printer, Failure> {
        if self.wear_csv.is_some() && config.get("ftl.kind").as_deref() == Some("none") {
            return Err(Failure::bad_input(
                "--wear-csv needs blocks, and `ftl.kind = \"none\"` has none: choose an FTL",
            ));
        }

        let wear_csv =
            self.wear_csv.as_ref().map(|path| OutputFile::claim(path, inputs)).transpose()?;
        let log_path = self.latency_log.as_ref();
        log_path.map(|path| OutputFile::claim(path, inputs)).transpose()?;
        let latency_log = log_path.map(|path| Arc::new(LatencyLog::new(path)));
        Ok(Printer {
            wear_csv,
            latency_log,
            ..Printer::new(&self.form, self.charts.claim(inputs)?)?
        })
    }
}

impl Printer {
    pub fn new(form: &FormArgs, charts: ChartFiles) -> Result<Self, Failure> {
        form.check_columns(false)?;
        Ok(Self { form: form.clone(), charts, wear_csv: None, latency_log: None })
    }

    pub fn latency_log(&self) -> Option<Arc<LatencyLog>> {
        self.latency_log.clone()
    }

    pub fn wants_block_wear(&self) -> bool {
        self.wear_csv.is_some()
    }

    /// Files come first, so that a closed pipe does not cost them.
    pub fn print(&self, result: &RunResult) -> Result<(), Failure> {
        self.latency_log.iter().try_for_each(|log| log.finish())?;
        if let (Some(file), Some(wear)) = (&self.wear_csv, &result.block_wear) {
            file.write(|out| {
                flashlab_report::wear_csv(&wear.counted, &wear.total, &wear.bad, out)
            })?;
        }
        self.charts
            .write(|| flashlab_report::run_html(result), || flashlab_report::run_charts(result))?;
        let (text, warnings) = if self.form.json {
            (result.to_json(), result.warnings.clone())
        } else if self.form.is_for_terminal() && self.form.columns.is_empty() {
            (flashlab_report::run_text(result), result.warnings.clone())
        } else {
            let study = Study::from(result.clone());
            let comparison = Comparison::of(&study).with_columns(&self.form.columns)?;
            (self.form.text(&comparison), comparison.warnings())
        };
        output::print(text)?;
        output::warn(warnings);
        Ok(())
    }
}
