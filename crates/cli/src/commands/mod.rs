//! The subcommands, one file each.

mod advise;
mod completions;
mod explain;
mod init;
mod lifetime;
mod policies;
mod report;
mod run;
mod schema;
mod serve;
mod sweep;
mod trace;

use std::path::Path;

use clap::Subcommand;
use flashlab::Registry;

use crate::failure::Failure;

#[derive(Subcommand)]
pub enum Command {
    /// Replay a trace through the buffer, the FTL and the chip
    Run(run::Run),
    /// Run every combination of some keys' values, on each trace
    Sweep(sweep::Sweep),
    /// Repeat a trace until the device wears out
    Lifetime(lifetime::Lifetime),
    /// Find the changes that would make the device last longer, and what they cost
    Advise(advise::Advise),
    /// Show step by step what each reference does: lists, victims, merges
    Explain(explain::Explain),
    /// Make tables, CSV or HTML from saved results, or show an image's wear
    Report(report::Report),
    /// Describe, generate or convert a trace
    Trace(trace::Trace),
    /// Serve the device over NBD, as a disk that holds real bytes
    Serve(serve::Serve),
    /// List the replacement policies or the members of another family, or explain one
    Policies(policies::Policies),
    /// Print a commented config
    Init(init::Init),
    /// Print the JSON Schema of the config, for editors
    Schema(schema::Schema),
    /// Print a completion script for a shell
    Completions(completions::Completions),
}

impl Command {
    pub fn run(self, registry: &Registry, program: Option<&Path>) -> Result<(), Failure> {
        match self {
            Self::Run(command) => command.run(registry),
            Self::Sweep(command) => command.run(registry, program),
            Self::Report(command) => command.run(registry),
            Self::Lifetime(command) => command.run(registry),
            Self::Advise(command) => command.run(registry),
            Self::Explain(command) => command.run(registry),
            Self::Trace(command) => command.run(registry),
            Self::Serve(command) => command.run(registry),
            Self::Policies(command) => command.run(registry),
            Self::Init(command) => command.run(),
            Self::Schema(command) => command.run(registry),
            Self::Completions(command) => command.run(),
        }
    }
}
