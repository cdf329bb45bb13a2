//! `flashlab explain`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;

use clap::Args;
use flashlab::explain::Step;
use flashlab::{Registry, Simulation};
use flashlab_report::StepTable;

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
        let (cancel, (send, warnings)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
        let simulation = simulation
            .cancel_when(Arc::clone(&cancel))
            .on_warning(move |warning| drop(send.send(warning.to_owned())));

        let mut printer = Printer::new(BufWriter::new(io::stdout().lock()), self.json);
        let (mut written, mut has_steps, mut reached_end) = (Ok(()), false, false);
        let first = self.from - 1;
        let played = simulation.explain(first..first.saturating_add(count), |step| {
            (has_steps, reached_end) = (true, step.op == "end");
            if written.is_ok() {
                written = printer.print(&step);
                cancel.store(written.is_err(), Ordering::Relaxed);
            }
        });
        let written = written.and_then(|()| printer.finish(played.is_ok() && has_steps));
        written.map_err(|error| Failure::writing("standard output", &error))?;
        output::warn(warnings.try_iter());
        played?;
        if !has_steps {
            return Err(Failure::bad_input(format_args!(
                "the trace ends before request {}: lower --from",
                self.from
            )));
        }
        if !reached_end && self.count.is_none() {
            output::warn([format!(
                "only {DEFAULT_COUNT} requests are shown: choose others with --from and --count"
            )]);
        }
        Ok(())
    }
}

/// Prints steps as they come, so that memory does not grow with their number.
struct Printer<W> {
    out: W,
    style: Style,
}

enum Style {
    Table(StepTable),
    Json { has_begun: bool },
}

impl<W: Write> Printer<W> {
    fn new(out: W, json: bool) -> Self {
        let style = match json {
            true => Style::Json { has_begun: false },
            false => Style::Table(StepTable::default()),
        };
        Self { out, style }
    }

    fn print(&mut self, step: &Step) -> io::Result<()> {
        match &mut self.style {
            Style::Table(table) => {
                let page = table.take_full_page().unwrap_or_default();
                table.push(step);
                self.out.write_all(page.as_bytes())
            }
            Style::Json { .. } if step.op == "end" => Ok(()),
            Style::Json { has_begun } => {
                self.out.write_all(if *has_begun { b",\n" } else { b"[\n" })?;
                *has_begun = true;
                Ok(serde_json::to_writer(&mut self.out, step)?)
            }
        }
    }

    /// Output that broke off gets neither totals nor a closing bracket, so that it cannot pass for whole.
    fn finish(mut self, is_whole: bool) -> io::Result<()> {
        match (self.style, is_whole) {
            (Style::Table(table), true) => write!(self.out, "{table}")?,
            (Style::Json { has_begun: true }, true) => writeln!(self.out, "\n]")?,
            (Style::Json { has_begun: false }, true) => writeln!(self.out, "[]")?,
            (Style::Json { has_begun: true }, false) => writeln!(self.out)?,
            (_, false) => {}
        }
        self.out.flush()
    }
}
