//! The `flashlab` command: arguments in, output out, one file in `commands` for each subcommand.
//!
//! It is a library so that you can build the whole command with parts of your own, as
//! `examples/own_flashlab.rs` does:
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     let registry = flashlab::Registry::default();
//!     // `registry.add_policy(..)` and its like go here.
//!     flashlab_cli::main(&registry)
//! }
//! ```

mod args;
mod commands;
mod failure;
mod latency_log;
mod output;
mod progress;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{ArgAction, Parser};
use flashlab::Registry;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

pub use args::buffer_key;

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

/// Runs the command that the process's arguments name.
pub fn main(registry: &Registry) -> ExitCode {
    run(std::env::args_os(), registry).into()
}

/// Runs the command that `arguments` name, the first of which is the program's own name, and returns
/// its exit status. It prints to the process's standard output and error. If that name is an absolute
/// path, a script for Slurm calls it, and not the running program, which may be an interpreter.
///
/// ```
/// let registry = flashlab::Registry::default();
/// assert_eq!(flashlab_cli::run(["flashlab", "policies", "lru"], &registry), 0);
/// assert_eq!(flashlab_cli::run(["flashlab", "policies", "--no-such-flag"], &registry), 2);
/// ```
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>, registry: &Registry) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let program = arguments.first().map(Path::new).filter(|path| path.is_absolute());
    let cli = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli,
        // `--help` and `--version` end this way too.
        Err(message) => {
            let _ = message.print();
            return message.exit_code() as u8;
        }
    };
    start_logging(cli.verbose);
    cli.command.run(registry, program).map_or_else(failure::Failure::report, |()| 0)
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
        // A program that has a subscriber of its own keeps it.
        let _ = tracing_subscriber::registry().with(lines).with(targets).try_init();
    }
}
