//! Standard output, warnings, and files that appear whole or not at all.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flashlab_draft::{Draft, destination, is_stream, remove_abandoned};

use crate::failure::Failure;

/// Prints `text`, ending it with a newline.
pub fn print(text: impl AsRef<str>) -> Result<(), Failure> {
    let text = text.as_ref();
    let mut out = io::stdout().lock();
    let written = writeln!(out, "{}", text.strip_suffix('\n').unwrap_or(text));
    written.and_then(|()| out.flush()).map_err(|error| Failure::writing("standard output", &error))
}

pub fn warn(warnings: impl IntoIterator<Item = impl Display>) {
    for warning in warnings {
        // A warning that cannot be shown is no reason to lose the result.
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
}

/// A file that was asked for. It is checked before the work, so that no long run is lost to a typo.
pub struct OutputFile {
    path: PathBuf,
}

impl OutputFile {
    /// Refuses a place that cannot be written, and any of the `inputs`.
    pub fn claim(path: &Path, inputs: &[PathBuf]) -> Result<Self, Failure> {
        let refuse = |why: &dyn Display| {
            Failure::bad_input(format_args!("{} cannot be written: {why}", path.display()))
        };
        let is_same = |input: &PathBuf| matches!((destination(input), destination(path)), (Ok(input), Ok(path)) if input == path);
        if inputs.iter().any(is_same) {
            return Err(refuse(&"it is an input of this command; choose another name"));
        }
        if path.is_dir() {
            return Err(refuse(&"it is a folder; name a file"));
        }
        if !is_stream(path) {
            remove_abandoned(path);
            Draft::begin(path).map(drop).map_err(|error| match error.kind() {
                io::ErrorKind::NotFound => refuse(&"its folder does not exist; create it first"),
                io::ErrorKind::Other => refuse(&error),
                kind => refuse(&kind),
            })?;
        }
        Ok(Self { path: path.into() })
    }

    pub fn write(
        &self,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        flashlab_draft::write(&self.path, contents)
            .map_err(|error| Failure::writing(self.path.display(), &error))
    }
}
