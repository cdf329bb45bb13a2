//! `flashlab sweep`

mod slurm;

use std::num::NonZero;
use std::path::{Path, PathBuf};

use clap::Args;
use flashlab::Registry;

use crate::args::{ConfigArgs, StudyArgs};
use crate::failure::Failure;
use crate::output;
use crate::progress::Bar;

const EXAMPLES: &str = "\
Examples:
  flashlab sweep trace.spc --vary buffer.policy=lru,cflru,ad-lru --vary 'buffer.pages=256..8192*2'
  flashlab sweep trace.spc --vary buffer.policy=all --best nand.erases --html report.html
  flashlab sweep a.spc b.spc --vary buffer.policy=lru,cflru --baseline lru --columns nand.erases --latex
  flashlab sweep -c study.toml --out results --slurm | sbatch";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Sweep {
    /// Trace files, each of which gets every combination. Without any, the config's [sweep] traces
    /// or its [workload] are used
    #[arg(value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// Vary a key over a list (a,b,c), a range (256..8192*2, 0.1..0.9+0.1) or `all`
    #[arg(long, value_name = "KEY=VALUES", value_parser = key_and_values)]
    vary: Vec<(String, String)>,
    /// Wear the device out at each point
    #[arg(long)]
    lifetime: bool,
    /// Carry version stamps and check each read, at each point
    #[arg(long)]
    verify: bool,
    /// Save each result in this folder as it ends; the same command resumes from there
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Run only share I of N, I from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Print a job-array script for sbatch, and run nothing
    #[arg(long, conflicts_with_all = ["shard", "form", "columns", "html", "svg", "best", "baseline"])]
    slurm: bool,
    /// The tasks of that job array [default: one for each point, up to 100]
    #[arg(long, value_name = "N", requires = "slurm")]
    tasks: Option<NonZero<usize>>,
    /// The most points to run at once [default: one for each core]
    #[arg(short, long, value_name = "N", visible_alias = "threads")]
    jobs: Option<NonZero<usize>>,
    /// The memory that they may take together [default: half of the machine's; with --slurm, an estimate]
    #[arg(long, value_name = "SIZE", value_parser = flashlab::units::parse_size)]
    memory: Option<u64>,
    #[command(flatten)]
    config: ConfigArgs,
    #[command(flatten)]
    output: StudyArgs,
}

impl Sweep {
    pub fn run(self, registry: &Registry, program: Option<&Path>) -> Result<(), Failure> {
        let sweep = self.sweep(registry)?;
        if self.slurm {
            return output::print(slurm::script(&self, &sweep, program)?);
        }
        if !self.output.baseline.is_empty() {
            if self.shard.is_some_and(|(_, count)| count > 1) {
                return Err(Failure::bad_input(
                    "a shard may lack the baseline's points: save the shards with --out, and give \
                     --baseline to `flashlab report`",
                ));
            }
            self.output.compare(&sweep.outline()?)?;
        }
        let charts = self.output.claim(&[sweep.trace_paths(), &self.config.files].concat())?;
        let bar = Bar::start();
        let study = sweep
            .bounds(self.output.needs_bounds())
            .on_progress(bar.reporter())
            .on_warning(bar.warner())
            .run();
        drop(bar);
        self.output.print(&study?, &charts)
    }

    fn sweep(&self, registry: &Registry) -> Result<flashlab::Sweep, Failure> {
        let mut sweep = flashlab::Sweep::new(self.config.load(registry)?).verify(self.verify);
        if !self.traces.is_empty() {
            sweep = sweep.traces(&self.traces);
        }
        if self.lifetime {
            sweep = sweep.lifetime();
        }
        sweep = self.vary.iter().fold(sweep, |sweep, (key, values)| sweep.vary(key, values));
        sweep =
            self.shard.into_iter().fold(sweep, |sweep, (number, count)| sweep.shard(number, count));
        sweep = self.out.iter().fold(sweep, flashlab::Sweep::save_in);
        sweep = self.jobs.into_iter().fold(sweep, flashlab::Sweep::threads);
        Ok(self.memory.into_iter().fold(sweep, flashlab::Sweep::memory_bytes))
    }
}

fn key_and_values(text: &str) -> Result<(String, String), &'static str> {
    let (key, values) =
        text.split_once('=').ok_or("write it as KEY=VALUES, such as buffer.pages=256,1024")?;
    Ok((key.into(), values.into()))
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
    numbers.ok_or("write it as I/N, such as 1/4")
}
