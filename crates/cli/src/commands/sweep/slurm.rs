//! A sweep as a Slurm job array, in which each task runs one shard.

use std::env;
use std::ffi::{OsStr, OsString};
use std::num::NonZero;
use std::path::Path;

use super::Sweep;
use crate::failure::Failure;
use crate::output;

const DEFAULT_TASKS: usize = 100;
const DEFAULT_FOLDER: &str = "sweep-results";

/// Slurm's default `MaxArraySize`. The highest index that it accepts is one less.
const DEFAULT_MAX_ARRAY_SIZE: usize = 1001;

/// For what a point keeps of its trace, whose length is unknown until a task has parsed it.
const TRACE_ALLOWANCE_BYTES: u64 = 2 << 30;

/// For the program, its decompressors and the finished results.
const TASK_OVERHEAD_BYTES: u64 = 512 << 20;

/// The user's words appear only quoted, and never in a comment, where a newline would end the quoting.
pub(super) fn script(
    command: &Sweep,
    sweep: &flashlab::Sweep,
    program: Option<&Path>,
) -> Result<String, Failure> {
    let tasks = command.tasks.map_or(DEFAULT_TASKS, NonZero::get).min(sweep.check()?);
    let mut files = sweep
        .trace_paths()
        .iter()
        .chain(command.config.files.iter().filter(|file| file.exists() || *file == Path::new("-")));
    if let Some(path) = files.find(|path| !path.is_file()) {
        return Err(Failure::bad_input(format_args!(
            "{} was not found as an ordinary file, and every task must read it",
            path.display()
        )));
    }
    let here = |error| {
        Failure::Run(format!("the working folder or this program cannot be found: {error}"))
    };
    let program = program.map_or_else(env::current_exe, |path| Ok(path.into())).map_err(here)?;
    let (folder, program) = (quoted(env::current_dir().map_err(here)?)?, quoted(program)?);
    let jobs = command.jobs.map_or(1, NonZero::get);
    let point_bytes = sweep.largest_point_bytes()?;
    let budget_bytes = command.memory.unwrap_or_else(|| {
        point_bytes.saturating_add(TRACE_ALLOWANCE_BYTES).saturating_mul(jobs as u64)
    });
    // A point that is larger than the budget still runs, alone.
    let mem_mib =
        budget_bytes.max(point_bytes).saturating_add(TASK_OVERHEAD_BYTES).div_ceil(1 << 20);
    if tasks >= DEFAULT_MAX_ARRAY_SIZE {
        output::warn([format_args!(
            "sbatch refuses {tasks} tasks unless the cluster's MaxArraySize is larger than that, and \
             its default is {DEFAULT_MAX_ARRAY_SIZE}: look it up with `scontrol show config`, or lower --tasks"
        )]);
    }
    let arguments: String = arguments(command, budget_bytes)
        .iter()
        .map(|word| Ok(format!(" \\\n  {}", quoted(word)?)))
        .collect::<Result<_, Failure>>()?;
    Ok(format!(
        "#!/bin/sh
#SBATCH --job-name=flashlab
#SBATCH --array=1-{tasks}
#SBATCH --cpus-per-task={jobs}
#SBATCH --mem={mem_mib}M
# Submit this with sbatch, adding --time or --partition as the cluster needs.
# Submitting it again runs only what is missing. `flashlab report` merges the --out folder.
set -eu
cd {folder}
exec {program} sweep \\
  --shard \"$SLURM_ARRAY_TASK_ID/{tasks}\" \\
  --jobs \"${{SLURM_CPUS_PER_TASK:-{jobs}}}\"{arguments}"
    ))
}

/// What every task has in common.
fn arguments(command: &Sweep, budget_bytes: u64) -> Vec<OsString> {
    let folder = command.out.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER));
    let mut words = vec![OsString::from_iter([OsStr::new("--out="), folder.as_os_str()])];
    words.extend(command.config.to_words());
    words.extend(command.vary.iter().map(|(key, values)| format!("--vary={key}={values}").into()));
    words.push(format!("--memory={budget_bytes}").into());
    words.extend(command.lifetime.then(|| "--lifetime".into()));
    words.extend(command.verify.then(|| "--verify".into()));
    words.extend((!command.traces.is_empty()).then(|| "--".into()));
    words.extend(command.traces.iter().map(OsString::from));
    words
}

fn quoted(word: impl AsRef<OsStr>) -> Result<String, Failure> {
    let word = word.as_ref();
    let quoted = word.to_str().and_then(|text| shlex::try_quote(text).ok());
    quoted.map(String::from).ok_or_else(|| {
        Failure::bad_input(format_args!(
            "{} is not UTF-8, and cannot stand in a script: rename it",
            word.display()
        ))
    })
}
