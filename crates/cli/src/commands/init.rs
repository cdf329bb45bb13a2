//! `flashlab init`

use clap::Args;
use flashlab::Preset;

use crate::failure::Failure;
use crate::output;

const EXAMPLES: &str = "\
Examples:
  flashlab init --list
  flashlab init sd-card > card.toml";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Init {
    /// The preset to start from
    #[arg(default_value = "slc")]
    preset: String,
    /// List the presets instead
    #[arg(long, conflicts_with = "preset")]
    list: bool,
}

impl Init {
    pub fn run(self) -> Result<(), Failure> {
        if self.list {
            return Preset::all().try_for_each(|preset| {
                output::print(format!("{:<13}{}", preset.name(), preset.summary()))
            });
        }
        output::print(Preset::named(&self.preset)?.text())
    }
}
