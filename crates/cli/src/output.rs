//! Standard output, warnings, and files that appear whole or not at all.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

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

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where a file is, or will be once it is created.
fn place_of(path: &Path) -> Option<PathBuf> {
    let planned = || Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?));
    fs::canonicalize(path).ok().or_else(planned)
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
        // Through a link, the file that it points to is replaced, and not the link.
        let file = Self { path: fs::canonicalize(path).unwrap_or_else(|_| path.into()) };
        if place_of(path).is_some_and(|place| {
            inputs.iter().flat_map(|input| place_of(input)).any(|input| input == place)
        }) {
            return Err(refuse(&"it is an input of this command; choose another name"));
        }
        if file.path.is_dir() {
            return Err(refuse(&"it is a folder; name a file"));
        }
        if !file.is_stream() {
            file.draft().map_err(|error| match error.kind() {
                io::ErrorKind::NotFound => refuse(&"its folder does not exist; create it first"),
                kind => refuse(&kind),
            })?;
        }
        Ok(file)
    }

    pub fn write(
        &self,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let fill = |file: &File| {
            let mut out = BufWriter::new(file);
            contents(&mut out).and_then(|()| out.flush())
        };
        let written = match self.is_stream() {
            true => File::create(&self.path).and_then(|file| fill(&file)),
            false => self.draft().and_then(|draft| {
                fill(draft.as_file())?;
                draft.persist(&self.path).map(drop).map_err(|error| error.error)
            }),
        };
        written.map_err(|error| Failure::writing(self.path.display(), &error))
    }

    /// A pipe or a device, which cannot be replaced by renaming.
    fn is_stream(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|metadata| !metadata.is_file())
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        // `File::create_new` gives the permissions of any other new file, unlike a temporary one's.
        tempfile::Builder::new()
            .prefix(".flashlab-")
            .make_in(folder_of(&self.path), |path| File::create_new(path))
    }
}
