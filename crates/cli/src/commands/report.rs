//! `flashlab report`

use std::path::PathBuf;

use clap::Args;
use flashlab::result::{Point, Study};
use flashlab::{Device, Registry};

use crate::args::{Printer, StudyArgs};
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  flashlab report results --best nand.erases --html report.html
  flashlab report results --baseline lru --columns nand.erases --latex
  flashlab report lru.json cflru.json --csv
  flashlab report card.img";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Report {
    /// The --out folders of sweeps, results saved from --json, or one device image
    #[arg(value_name = "DIR|FILE", required = true)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    output: StudyArgs,
}

impl Report {
    pub fn run(self, registry: &Registry) -> Result<(), Failure> {
        let charts = self.output.claim(&self.inputs)?;
        let one_result = |charts| match self.output.baseline.is_empty() {
            true => Printer::new(&self.output.form, charts),
            false => Err(Failure::bad_input(
                "--baseline needs results to compare, and this is a single one: name the others too",
            )),
        };
        if let [path] = &self.inputs[..]
            && Device::is_image(path)
        {
            return one_result(charts)?.print(&Device::stored_wear_with(path, registry)?);
        }
        let study = Study::load(&self.inputs)?;
        match &study.points[..] {
            [Point { result: Ok(result), .. }] if !self.inputs[0].is_dir() => {
                one_result(charts)?.print(result)
            }
            _ => self.output.print(&study, &charts),
        }
    }
}
