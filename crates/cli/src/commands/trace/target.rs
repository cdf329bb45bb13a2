//! Where `gen` and `convert` write to.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use flashlab::{Config, Error};
use flashlab_trace::{Format, TraceError, TraceFiles};

use crate::failure::Failure;
use crate::output::{self, OutputFile};

#[derive(Args)]
pub struct Target {
    /// The file to write, which appears whole or not at all; by default standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The file or drive that a fio log names; fio will overwrite it [default: flashlab-replay.img]
    #[arg(long, value_name = "PATH")]
    fio_file: Option<String>,
}

pub fn writable_format() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::WRITABLE.iter().map(|format| format.name()))
        .try_map(|name| name.parse::<Format>())
}

impl Target {
    /// Writes the `traces`, or without any the config's workload, and never over them or over `config_files`.
    pub fn write(
        &self,
        format: Format,
        config: Config,
        config_files: &[PathBuf],
        traces: &[PathBuf],
    ) -> Result<(), Failure> {
        let write_to = |out: &mut dyn Write| {
            super::with_requests(config, traces, |requests| {
                requests.write_trace(out, format, self.fio_file.as_deref())
            })
        };
        let Some(path) = self.output.as_ref().filter(|path| path.as_os_str() != "-") else {
            let warnings = write_to(&mut io::stdout().lock())
                .map_err(|error| failure("standard output", error))?;
            output::warn(warnings);
            return Ok(());
        };
        let inputs = [&TraceFiles::new(traces.to_vec()).paths(), config_files].concat();
        let mut outcome = Ok(Vec::new());
        let written = OutputFile::claim(path, &inputs)?.write(|out| {
            outcome = write_to(out);
            // Any error discards the draft; the one to report is in `outcome`.
            outcome.as_ref().map(drop).map_err(|_| io::ErrorKind::Other.into())
        });
        let warnings = outcome.map_err(|error| failure(&path.display().to_string(), error))?;
        written.map(|()| output::warn(warnings))
    }
}

fn failure(target: &str, error: Error) -> Failure {
    match error {
        Error::Trace(TraceError::Output { cause, .. }) => Failure::writing(target, &cause),
        other => other.into(),
    }
}
