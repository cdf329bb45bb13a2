//! A file while it is being written.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::paths::{destination, folder_of};
use crate::unnamed;

const PREFIX: &str = ".flashlab-";
const SUFFIX: &str = ".draft";

/// A file that nobody sees until it is published. Dropping it discards it.
///
/// Where the filesystem allows it, a draft has no name, so not even a kill leaves it behind. Elsewhere
/// it is a hidden file, and [`remove_abandoned`] clears up after a kill.
#[derive(Debug)]
#[must_use = "a draft is lost unless it is published"]
pub struct Draft {
    file: File,
    hidden_name: Option<TempPath>,
    destination: PathBuf,
}

impl Draft {
    /// An empty draft of the file that `path` leads to, with that file's mode and owner if it exists.
    pub fn begin(path: &Path) -> io::Result<Self> {
        let destination = destination(path)?;
        let draft = match unnamed::create_in(folder_of(&destination)) {
            Some(file) => Self::new(file, None, destination),
            None => Self::hidden(destination)?,
        };
        if let Ok(old) = fs::metadata(&draft.destination) {
            draft.inherit(&old)?;
        }
        Ok(draft)
    }

    /// The file, open for reading and writing. A clone of it stays valid once the draft is published.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Makes the file durable under its own name, in place of any that has the name.
    pub fn publish(self) -> io::Result<()> {
        self.file.sync_all()?;
        let hidden_name = match self.hidden_name {
            Some(name) => name,
            None => match unnamed::link(&self.file, &self.destination) {
                // Only a rename replaces a file, and that needs a name to start from.
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                    hide(&self.destination, |name| unnamed::link(&self.file, name))?
                        .into_temp_path()
                }
                linked => return linked.and_then(|()| sync_folder_of(&self.destination)),
            },
        };
        hidden_name.persist(&self.destination)?;
        sync_folder_of(&self.destination)
    }

    /// Makes the file durable under its own name, and fails if another has the name.
    pub fn publish_new(self) -> io::Result<()> {
        self.file.sync_all()?;
        match self.hidden_name {
            Some(name) => name.persist_noclobber(&self.destination)?,
            None => unnamed::link(&self.file, &self.destination)?,
        }
        sync_folder_of(&self.destination)
    }

    fn hidden(destination: PathBuf) -> io::Result<Self> {
        // Unlike a temporary file, this gets the mode of any other new file.
        let create =
            |name: &Path| File::options().read(true).write(true).create_new(true).open(name);
        let (file, name) = hide(&destination, create)?.into_parts();
        Ok(Self::new(file, Some(name), destination))
    }

    fn new(file: File, hidden_name: Option<TempPath>, destination: PathBuf) -> Self {
        // The lock marks the draft as alive. Where locks fail, no draft is taken for abandoned either.
        let _ = file.lock();
        Self { file, hidden_name, destination }
    }

    fn inherit(&self, old: &Metadata) -> io::Result<()> {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away, and only a member may give it to a group.
            let _ = fchown(&self.file, None, Some(old.gid()));
            let _ = fchown(&self.file, Some(old.uid()), None);
        }
        // A filesystem without modes gives every file the same one, and refuses to set it.
        if self.file.metadata()?.permissions() == old.permissions() {
            return Ok(());
        }
        self.file.set_permissions(old.permissions())
    }
}

/// Calls `make` with an unused hidden name beside `path`.
fn hide<T>(path: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(PREFIX).suffix(SUFFIX).make_in(folder_of(path), make)
}

/// Makes the name durable. Not every platform or filesystem can open or sync a folder.
fn sync_folder_of(path: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};

    match File::open(folder_of(path)).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Removes the hidden drafts that killed processes have left beside the file that `path` leads to.
pub fn remove_abandoned(path: &Path) {
    let Ok(entries) = destination(path).and_then(|path| fs::read_dir(folder_of(&path))) else {
        return;
    };
    let is_draft = |name: &str| name.starts_with(PREFIX) && name.ends_with(SUFFIX);
    for entry in entries.flatten() {
        // A live draft is locked, or still empty.
        if entry.file_name().to_str().is_some_and(is_draft)
            && entry.metadata().is_ok_and(|found| found.is_file() && found.len() > 0)
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn hidden(path: &Path, text: &str) -> Draft {
        let draft = Draft::hidden(path.to_owned()).unwrap();
        draft.file().write_all(text.as_bytes()).unwrap();
        draft
    }

    #[test]
    fn a_hidden_draft_is_published_like_an_unnamed_one() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        hidden(&path, "first").publish_new().unwrap();
        hidden(&path, "refused").publish_new().unwrap_err();
        drop(hidden(&path, "dropped"));
        assert_eq!(fs::read(&path).unwrap(), b"first");
        hidden(&path, "second").publish().unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"second");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn only_the_drafts_of_killed_processes_are_removed() {
        let folder = tempfile::tempdir().unwrap();
        let [path, killed, other] =
            ["out", ".flashlab-killed.draft", "thesis.draft"].map(|name| folder.path().join(name));
        [&killed, &other].iter().for_each(|file| fs::write(file, "text").unwrap());
        let live = hidden(&path, "live");
        remove_abandoned(&path);
        live.publish().unwrap();
        assert_eq!([killed.exists(), other.exists()], [false, true]);
    }
}
