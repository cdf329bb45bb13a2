//! `--html` and `--svg`.

use std::fs;
use std::path::PathBuf;

use clap::Args;
use flashlab_report::Chart;

use crate::failure::Failure;
use crate::output::OutputFile;

#[derive(Args)]
pub struct ChartArgs {
    /// Write a self-contained report with charts
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write each chart into this folder, as SVG
    #[arg(long, value_name = "DIR")]
    svg: Option<PathBuf>,
}

/// Places for charts that are known to be writable.
pub struct ChartFiles {
    html: Option<OutputFile>,
    svg: Option<PathBuf>,
}

impl ChartArgs {
    pub fn html(&self) -> Option<&PathBuf> {
        self.html.as_ref()
    }

    pub fn are_wanted(&self) -> bool {
        self.html.is_some() || self.svg.is_some()
    }

    pub fn claim(&self, inputs: &[PathBuf]) -> Result<ChartFiles, Failure> {
        if let Some(folder) = &self.svg {
            let refuse = |error| {
                Failure::bad_input(format_args!(
                    "the folder {} cannot be made: {error}",
                    folder.display()
                ))
            };
            fs::create_dir_all(folder).map_err(refuse)?;
        }
        let html = self.html.as_ref().map(|path| OutputFile::claim(path, inputs)).transpose()?;
        Ok(ChartFiles { html, svg: self.svg.clone() })
    }
}

impl ChartFiles {
    pub fn write(
        &self,
        html: impl FnOnce() -> String,
        charts: impl FnOnce() -> Vec<Chart>,
    ) -> Result<(), Failure> {
        if let Some(file) = &self.html {
            file.write(|out| out.write_all(html().as_bytes()))?;
        }
        let Some(folder) = &self.svg else { return Ok(()) };
        charts().iter().try_for_each(|chart| {
            let file = OutputFile::claim(&folder.join(format!("{}.svg", chart.name)), &[])?;
            file.write(|out| out.write_all(chart.svg.as_bytes()))
        })
    }
}
