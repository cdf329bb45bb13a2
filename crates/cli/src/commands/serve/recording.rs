//! The file of `--record`.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use flashlab_draft::{Draft, destination, is_stream, open_stream};

use crate::output;

/// An empty file at `path`. An earlier recording there is kept under a numbered name,
/// which is none of the command's other `outputs`.
pub fn create(path: &Path, outputs: &[PathBuf]) -> io::Result<File> {
    if is_stream(path) {
        return open_stream(path);
    }
    let draft = Draft::begin(path)?;
    let file = draft.file().try_clone()?;
    if fs::metadata(path).is_ok_and(|earlier| earlier.len() > 0) {
        let kept = move_aside(&destination(path)?, outputs)?;
        output::warn([format_args!(
            "{} was not empty, so what it held is now in {}",
            path.display(),
            kept.display()
        )]);
    }
    // At once, because a recording is meant to outlive a killed server.
    draft.publish()?;
    Ok(file)
}

/// Makes a finished recording durable. A pipe or a device has nothing to sync.
pub fn sync(file: &File) -> io::Result<()> {
    if file.metadata()?.is_file() { file.sync_all() } else { Ok(()) }
}

/// Renames `live.fio` to the first of `live.1.fio`, `live.2.fio` and so on that is free.
fn move_aside(path: &Path, outputs: &[PathBuf]) -> io::Result<PathBuf> {
    let mut number = 0u64;
    loop {
        number += 1;
        let kept = path
            .with_extension(number.to_string())
            .with_added_extension(path.extension().unwrap_or_default());
        if outputs.iter().any(|output| destination(output).is_ok_and(|output| output == kept)) {
            continue;
        }
        // Creating the name first keeps the rename from replacing anyone's file.
        match File::create_new(&kept) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created.and_then(|_| fs::rename(path, &kept)).map(|()| kept),
        }
    }
}
