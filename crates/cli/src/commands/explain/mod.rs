//! `flashlab explain`

mod play;
mod printer;
mod references;
mod tiny;

use std::io::{self, BufWriter};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::mpsc;

use clap::Args;
use flashlab::explain::Step;
use flashlab::{Config, Family, Registry, Simulation};
use flashlab_report::StepPage;

use crate::args::ConfigArgs;
use crate::failure::Failure;
use crate::output::{self, OutputFile};
use printer::Printer;

/// A file is shown only this far unless `--count` says otherwise.
const DEFAULT_COUNT: u64 = 100;

const EXAMPLES: &str = "\
Examples:
  flashlab explain --refs \"W1 R2 R3 R4 R5 R1\" --policy lru --versus cflru --buffer 4
  flashlab explain --refs \"W1 W5 W9 W2\" --policy none --ftl bast --versus fast --html merges.html
  flashlab explain trace.spc --from 5000 --count 20 --ftl fast";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Explain {
    /// A trace file; `-` is standard input. Without it or --refs, [workload] generates the requests
    trace: Option<PathBuf>,
    /// The references, typed in place: "W1 R2", "W(a) R(b)", "0,3 1,1" (1 is a write), or pages to read
    #[arg(long, conflicts_with = "trace")]
    refs: Option<String>,
    /// The first request to show; those before it are played unseen
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    from: u64,
    /// How many requests to show [default: all typed references, or 100]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Show a second run beside the first, with this policy, FTL or setting; may be repeated
    #[arg(long, value_name = "NAME|KEY=VALUE")]
    versus: Vec<String>,
    /// Use a device small enough to draw, with 4 pages to a block
    #[arg(long)]
    tiny: bool,
    /// Print an array with an object for each reference, trim and flush
    #[arg(long)]
    json: bool,
    /// Also write a page that steps and plays through the run, and needs nothing else
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    config: ConfigArgs,
}

/// One of the runs.
#[derive(Clone)]
struct Side {
    config: Config,
    /// The settings that made its device tiny.
    tiny: Vec<String>,
}

impl Explain {
    pub fn run(mut self, registry: &Registry) -> Result<(), Failure> {
        let mut config = self.config.load(registry)?;
        let inputs: Vec<_> = self.trace.iter().chain(&self.config.files).cloned().collect();
        let file = self.html.as_ref().map(|path| OutputFile::claim(path, &inputs)).transpose()?;
        let mut page = file.map(|file| (file, StepPage::default()));
        let letters = self.translate_references(&mut config)?;
        let rival = self.rival(&config)?;
        let sides =
            [config].into_iter().chain(rival).map(|config| Side { config, tiny: Vec::new() });
        let sides = self.choose_devices(sides.collect())?;

        let (send, warnings) = mpsc::channel();
        let simulations = sides.iter().map(|side| {
            let send = send.clone();
            self.simulation(side).on_warning(move |warning| drop(send.send(warning.to_owned())))
        });
        let out = BufWriter::new(io::stdout().lock());
        let mut printer = Printer::new(out, self.json, sides.len() > 1);
        let failed_write = |error| Failure::writing("standard output", &error);
        let (mut has_steps, mut reached_end) = (false, false);
        let played = play::in_step(simulations.collect(), &self.requests(), |mut steps| {
            (has_steps, reached_end) = (true, steps[0].op == "end");
            for (step, side) in steps.iter_mut().zip(&sides) {
                self.complete_opening(step, side, &letters);
            }
            output::warn(unequal_chips(&steps));
            page.iter_mut().for_each(|(_, page)| page.push(&steps));
            match printer.print(&steps[0], steps.get(1)).map_err(failed_write) {
                // Whoever has stopped reading still wants the page.
                Err(Failure::ClosedPipe)
                    if page.as_ref().is_some_and(|it| !it.1.is_cut_short()) =>
                {
                    Ok(())
                }
                printed => printed,
            }
        });
        let is_whole = played.is_ok() && has_steps;
        if let Some((file, page)) = page.filter(|(_, page)| is_whole || page.is_cut_short()) {
            file.write(|out| out.write_all(page.finish().as_bytes()))?;
            let most = StepPage::MOST_STEPS;
            output::warn(page.is_cut_short().then(|| {
                format!("the page has only {most} steps: choose others with --from and --count")
            }));
        }
        printer.finish(is_whole).map_err(failed_write)?;
        let mut warnings: Vec<_> = warnings.try_iter().collect();
        if sides.len() > 1 {
            warnings.sort();
            warnings.dedup();
        }
        output::warn(warnings);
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

    fn requests(&self) -> Range<u64> {
        let count =
            self.count.unwrap_or(if self.refs.is_some() { u64::MAX } else { DEFAULT_COUNT });
        self.from - 1..(self.from - 1).saturating_add(count)
    }

    fn simulation(&self, side: &Side) -> Simulation {
        let simulation =
            self.trace.iter().fold(Simulation::new(side.config.clone()), Simulation::trace);
        self.refs.iter().fold(simulation, Simulation::trace_text)
    }

    /// Turns a textbook's references into a trace, and returns the letters of its pages.
    fn translate_references(&mut self, config: &mut Config) -> Result<Vec<char>, Failure> {
        let Some(text) = &self.refs else { return Ok(Vec::new()) };
        let configured =
            !self.config.files.is_empty() || tiny::is_typed(&self.typed_keys(), "trace.");
        let translated = references::translate(text, configured).map_err(Failure::BadInput)?;
        let Some(references) = translated else { return Ok(Vec::new()) };
        config.set("trace.format", "op-page")?;
        self.refs = Some(references.text);
        Ok(references.letters)
    }

    fn typed_keys(&self) -> Vec<&str> {
        let rivals = self.versus.iter().filter_map(|it| Some(it.split_once('=')?.0));
        self.config.keys().chain(rivals).collect()
    }

    /// The config of the second run, if there is one.
    fn rival(&self, config: &Config) -> Result<Option<Config>, Failure> {
        if self.versus.is_empty() {
            return Ok(None);
        }
        let is_pipe = |path: &PathBuf| path.as_os_str() == "-" || flashlab_draft::is_stream(path);
        if self.trace.as_ref().is_some_and(is_pipe) {
            return Err(Failure::bad_input(
                "--versus reads the trace twice, so it needs a file: save the input in one first",
            ));
        }
        let mut rival = config.clone();
        for change in &self.versus {
            if let Some((key, value)) = change.split_once('=') {
                rival.set(key.trim(), value.trim())?;
            } else if let Err(no_policy) = rival.set(Family::Policy.key(), change) {
                rival.set(Family::Ftl.key(), change).map_err(|_| {
                    Failure::bad_input(format_args!(
                        "--versus takes a policy, an FTL or KEY=VALUE, and {no_policy}"
                    ))
                })?;
            }
        }
        Ok(Some(rival))
    }

    /// Adds what only the command line knows.
    fn complete_opening(&self, step: &mut Step, side: &Side, letters: &[char]) {
        let Some(opening) = &mut step.opening else { return };
        opening.letters = letters.to_vec();
        if !side.tiny.is_empty() && opening.pages_per_block > 0 {
            let note = format!("The device is a tiny one: {}.", side.tiny.join(", "));
            opening.notes.insert(0, note);
        }
        if let Some(advice) = opening.not_drawn.as_mut().filter(|_| self.refs.is_some()) {
            *advice += if self.tiny { "" } else { " Or add --tiny." };
            output::warn(self.json.then_some(advice));
        }
    }
}

/// An FTL gets the blocks that it needs, which can be more than its rival's.
fn unequal_chips(steps: &[Step]) -> Option<String> {
    let [first, second] = steps else { return None };
    let (first, second) =
        (first.opening.as_ref()?.blocks.len(), second.opening.as_ref()?.blocks.len());
    (first != second && first.min(second) > 0).then(|| {
        format!("the two chips have {first} and {second} blocks: set `nand.blocks` to compare like with like")
    })
}
