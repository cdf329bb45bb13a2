//! `flashlab trace convert`

use std::path::PathBuf;

use clap::Args;
use flashlab::Registry;
use flashlab_trace::Format;

use super::target::{Target, writable_format};
use crate::args::ConfigArgs;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  flashlab trace convert web_0.csv.gz --to disksim -o web_0.trace      for MQSim
  flashlab trace convert sda.blktrace.0 --to fio -o sda.iolog          for fio --read_iolog
  flashlab trace convert trace.spc --set trace.volume=1 --to op-page

A warning names whatever the new format cannot hold.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Convert {
    /// Trace files, joined one after another; `-` is standard input
    #[arg(value_name = "TRACE", required = true)]
    traces: Vec<PathBuf>,
    /// The format to write
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = writable_format())]
    to: Format,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    config: ConfigArgs,
}

impl Convert {
    pub fn run(self, registry: &Registry) -> Result<(), Failure> {
        self.target.write(self.to, self.config.load(registry)?, &self.config.files, &self.traces)
    }
}
