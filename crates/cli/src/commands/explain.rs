//! `flashlab explain`

use std::path::PathBuf;

use clap::Args;
use flashlab::{Registry, Simulation};

use crate::args::ConfigArgs;
use crate::failure::Failure;
use crate::output;

/// A file is shown only this far unless `--count` says otherwise.
const DEFAULT_COUNT: u64 = 100;

const EXAMPLES: &str = "\
Examples:
  flashlab explain --refs \"0,3 1,1 0,4 0,2 1,5 0,2\" --policy ad-lru --buffer 4
  flashlab explain --refs \"W 0 W 4 W 8 W 1\" --policy none --ftl bast --set nand.pages_per_block=4
  flashlab explain trace.spc --from 5000 --count 20 --ftl fast";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Explain {
    /// A trace file; `-` is standard input. Without it or --refs, [workload] generates the requests
    trace: Option<PathBuf>,
    /// The references, typed in place: "0,3 1,1" (1 is a write), "R 3 W 1", or pages to read
    #[arg(long, conflicts_with = "trace")]
    refs: Option<String>,
    /// The first request to show; those before it are played unseen
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    from: u64,
    /// How many requests to show [default: all typed references, or 100]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Print an array with an object for each reference, trim and flush
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    config: ConfigArgs,
}

impl Explain {
    pub fn run(self, registry: &Registry) -> Result<(), Failure> {
        let count =
            self.count.unwrap_or(if self.refs.is_some() { u64::MAX } else { DEFAULT_COUNT });
        let simulation =
            self.trace.iter().fold(Simulation::new(self.config.load(registry)?), Simulation::trace);
        let simulation = self.refs.iter().fold(simulation, Simulation::trace_text);
        let simulation = simulation.on_warning(|warning| output::warn([warning]));

        let mut table = flashlab_report::StepTable::default();
        let mut lines = Vec::new();
        let (mut has_steps, mut reached_end) = (false, false);
        simulation.explain(self.from - 1..(self.from - 1).saturating_add(count), |step| {
            (has_steps, reached_end) = (true, step.op == "end");
            match self.json {
                true if reached_end => {}
                true => lines.push(serde_json::json!(step).to_string()),
                false => table.push(&step),
            }
        })?;
        if !has_steps {
            return Err(Failure::bad_input(format_args!(
                "the trace ends before request {}: lower --from",
                self.from
            )));
        }
        match self.json {
            true => output::print(format!("[\n{}\n]", lines.join(",\n")))?,
            false => output::print(table.to_string())?,
        }
        if !reached_end && self.count.is_none() {
            output::warn([format!(
                "only {DEFAULT_COUNT} requests are shown: choose others with --from and --count"
            )]);
        }
        Ok(())
    }
}
