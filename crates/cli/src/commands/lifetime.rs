//! `flashlab lifetime`

use clap::Args;
use flashlab::{Registry, Simulation};

use crate::args::SimulationArgs;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  flashlab lifetime trace.spc --set nand.endurance=3000 --set ftl.wear_levelling=static
  flashlab lifetime -c mlc --estimate --daily-writes 20GiB";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Lifetime {
    /// Extrapolate from a shorter run, for a device too big to wear out
    #[arg(long)]
    estimate: bool,
    /// The bytes written each day, for the life in years; by default from the trace's times
    #[arg(long, value_name = "SIZE")]
    daily_writes: Option<String>,
    #[command(flatten)]
    simulation: SimulationArgs,
}

impl Lifetime {
    pub fn run(self, registry: &Registry) -> Result<(), Failure> {
        let mut config = self.simulation.config.load(registry)?;
        if self.estimate {
            config.set("lifetime.estimate", true)?;
        }
        if let Some(size) = self.daily_writes {
            config.set("lifetime.daily_writes", size)?;
        }
        self.simulation.simulate(config, Simulation::lifetime)
    }
}
