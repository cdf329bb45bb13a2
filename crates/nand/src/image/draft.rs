//! Creating an image so that it appears whole or not at all.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use tempfile::NamedTempFile;

use super::{ImageError, lock, open_regular};

const PREFIX: &str = ".flashlab-";
const SUFFIX: &str = ".draft";

/// A new image under a temporary name. Dropping it removes the file.
#[derive(Debug)]
#[must_use = "the image is lost unless it is published"]
pub struct ImageDraft {
    temporary: NamedTempFile,
    path: PathBuf,
    is_draft: Arc<AtomicBool>,
}

impl ImageDraft {
    pub(super) fn begin(path: &Path) -> Result<(File, Self), ImageError> {
        remove_abandoned(folder_of(path));
        let create =
            |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let temporary = tempfile::Builder::new()
            .prefix(PREFIX)
            .suffix(SUFFIX)
            .make_in(folder_of(path), create)?;
        let file = temporary.as_file().try_clone()?;
        lock(&file)?;
        Ok((file, Self { temporary, path: path.to_owned(), is_draft: Arc::new(true.into()) }))
    }

    pub(super) fn flag(&self) -> Arc<AtomicBool> {
        self.is_draft.clone()
    }

    /// Makes the image durable under its own name. It never replaces a file.
    pub fn publish(self) -> Result<(), ImageError> {
        self.is_draft.store(false, SeqCst);
        self.temporary.as_file().sync_all()?;
        self.temporary.persist_noclobber(&self.path).map_err(|failure| failure.error)?;
        // Not every platform or filesystem can sync a folder.
        let _ = File::open(folder_of(&self.path)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Removes the drafts of killed processes. A live draft is locked, or still empty.
fn remove_abandoned(folder: &Path) {
    let is_draft = |name: &str| name.starts_with(PREFIX) && name.ends_with(SUFFIX);
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_draft)
            && let Ok(file) = open_regular(&entry.path(), true)
            && super::header::has_magic(&file)
            && lock(&file).is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}
