//! `flashlab run`

use clap::Args;
use flashlab::{Registry, Simulation};

use crate::args::SimulationArgs;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  flashlab run trace.spc --ftl fast --policy cflru --buffer 4MiB
  flashlab run -c sd-card --set workload.write_ratio=0.9 --json
  zcat monday.gz tuesday.gz | flashlab run - --wear-csv wear.csv";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    #[command(flatten)]
    simulation: SimulationArgs,
}

impl Run {
    pub fn run(self, registry: &Registry) -> Result<(), Failure> {
        let config = self.simulation.config.load(registry)?;
        self.simulation.simulate(config, Simulation::run)
    }
}
