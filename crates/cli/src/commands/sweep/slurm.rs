//! A sweep as a Slurm job array, in which each task runs one shard.

use std::env;
use std::ffi::{OsStr, OsString};
use std::num::NonZero;
use std::path::Path;

use super::Sweep;
use crate::failure::Failure;

const DEFAULT_TASKS: usize = 100;
const DEFAULT_FOLDER: &str = "sweep-results";

/// The user's words appear only quoted, and never in a comment, where a newline would end the quoting.
pub(super) fn script(command: &Sweep, sweep: &flashlab::Sweep) -> Result<String, Failure> {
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
    let (folder, program) =
        (quoted(env::current_dir().map_err(here)?)?, quoted(env::current_exe().map_err(here)?)?);
    let jobs = command.jobs.map_or(1, NonZero::get);
    let arguments: String = arguments(command)
        .iter()
        .map(|word| Ok(format!(" \\\n  {}", quoted(word)?)))
        .collect::<Result<_, Failure>>()?;
    Ok(format!(
        "#!/bin/sh
#SBATCH --job-name=flashlab
#SBATCH --array=1-{tasks}
#SBATCH --cpus-per-task={jobs}
# Submit this with sbatch, adding --time, --mem or --partition as the cluster needs.
# Submitting it again runs only what is missing. `flashlab report` merges the --out folder.
set -eu
cd {folder}
exec {program} sweep \\
  --shard \"$SLURM_ARRAY_TASK_ID/{tasks}\" \\
  --jobs \"${{SLURM_CPUS_PER_TASK:-{jobs}}}\"{arguments}"
    ))
}

/// What every task has in common.
fn arguments(command: &Sweep) -> Vec<OsString> {
    let folder = command.out.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER));
    let mut words = vec![OsString::from_iter([OsStr::new("--out="), folder.as_os_str()])];
    words.extend(command.config.to_words());
    words.extend(command.vary.iter().map(|(key, values)| format!("--vary={key}={values}").into()));
    words.extend(command.memory.map(|bytes| format!("--memory={bytes}").into()));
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
