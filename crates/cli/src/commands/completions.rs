//! `flashlab completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::failure::Failure;
use crate::{Cli, output};

const EXAMPLES: &str = "\
Examples:
  flashlab completions bash > ~/.local/share/bash-completion/completions/flashlab
  flashlab completions fish > ~/.config/fish/completions/flashlab.fish";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell to complete for
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<(), Failure> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "flashlab", &mut script);
        output::print(String::from_utf8_lossy(&script))
    }
}
