//! The `flashlab` command: arguments in, output out, one file in `commands` for each subcommand.

mod args;
mod commands;
mod failure;
mod output;
mod progress;
mod study_notes;

use std::process::ExitCode;

use clap::{ArgAction, Parser};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// A flash storage emulator: replay a trace through a buffer, an FTL and a NAND chip, and study
/// erases, wear and lifetime.
#[derive(Parser)]
#[command(name = "flashlab", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// Log what is happening on standard error; twice for more. RUST_LOG works too
    #[arg(short, long, global = true, action = ArgAction::Count, display_order = 900)]
    verbose: u8,
}

const EXAMPLES: &str = "\
Examples:
  flashlab run --ftl fast --policy cflru      a generated workload; name a trace file to replay it
  flashlab init slc > device.toml             a config to edit, for `-c device.toml`

Exit status: 0 done; 1 the run itself failed; 2 bad arguments, config or trace.";

fn main() -> ExitCode {
    let cli = Cli::parse();
    start_logging(cli.verbose);
    cli.command.run().map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}

fn start_logging(verbose: u8) {
    let from_environment = || std::env::var("RUST_LOG").ok()?.parse().ok();
    let targets = match verbose {
        0 => from_environment(),
        1 => Some(Targets::new().with_default(Level::INFO)),
        2 => Some(Targets::new().with_default(Level::DEBUG)),
        _ => Some(Targets::new().with_default(Level::TRACE)),
    };
    if let Some(targets) = targets {
        let lines = tracing_subscriber::fmt::layer().with_writer(std::io::stderr);
        tracing_subscriber::registry().with(lines).with(targets).init();
    }
}
