//! Where a path leads.

use std::path::{Path, PathBuf};
use std::{fs, io, iter};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// The absolute path, free of links, of the file that a write to `path` changes or creates.
pub fn destination(path: &Path) -> io::Result<PathBuf> {
    let end = link_chain(path).last().unwrap_or_else(|| path.into());
    if end.is_symlink() {
        return Err(io::Error::other("its symbolic links form a loop"));
    }
    // `file_name` alone would take `results/` for a file called `results`.
    let name = end
        .file_name()
        .filter(|name| end.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()));
    Ok(fs::canonicalize(folder_of(&end))?.join(name.ok_or(io::ErrorKind::IsADirectory)?))
}

/// `path`, and then each path that a symbolic link leads to. The last need not exist.
pub(crate) fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    iter::successors(Some(path.to_owned()), follow).take(MAX_LINKS + 1)
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
