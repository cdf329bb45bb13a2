//! `flashlab schema`

use clap::Args;
use flashlab::{Config, Registry};

use crate::failure::Failure;
use crate::output;

const EXAMPLES: &str = "\
Examples:
  flashlab schema > flashlab.schema.json    then start a config with `#:schema flashlab.schema.json`";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Schema {}

impl Schema {
    pub fn run(self, registry: &Registry) -> Result<(), Failure> {
        output::print(format!("{:#}", Config::new(registry.clone()).json_schema()))
    }
}
