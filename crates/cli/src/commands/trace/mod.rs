//! `flashlab trace`

mod convert;
mod generate;
mod stats;
mod target;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use flashlab::{Config, Registry, Simulation};

use crate::failure::Failure;
use crate::progress::Bar;

const EXAMPLES: &str = "\
Examples:
  flashlab trace stats trace.csv.gz
  flashlab trace gen --pattern zipf --requests 100000 -o zipf.txt
  flashlab trace convert trace.spc --to disksim -o trace.ascii";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Trace {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Describe a trace: counts, footprint, sizes, skew, duration and LRU's miss-ratio curve
    Stats(stats::Stats),
    /// Write the requests of [workload] as a trace
    Gen(generate::Generate),
    /// Write a trace in another format
    Convert(convert::Convert),
}

impl Trace {
    pub fn run(self, registry: &Registry) -> Result<(), Failure> {
        match self.command {
            Command::Stats(command) => command.run(registry),
            Command::Gen(command) => command.run(registry),
            Command::Convert(command) => command.run(registry),
        }
    }
}

/// Does `work` on the traces, or on the config's workload, under a progress bar.
fn with_requests<T>(config: Config, traces: &[PathBuf], work: impl FnOnce(&Simulation) -> T) -> T {
    let bar = Bar::start();
    let simulation = Simulation::new(config).on_progress(bar.reporter()).on_warning(bar.warner());
    work(&traces.iter().fold(simulation, Simulation::trace))
}
