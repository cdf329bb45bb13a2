//! Outputs that a rename cannot replace.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use crate::paths::{folder_of, link_chain};

/// Whether `path` is a pipe or a device, or names an open descriptor as `/dev/stdout` does.
///
/// A descriptor is a stream even if it leads to a file, because others write to that file too.
pub fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() || descriptor_named_by(path).is_some())
}

/// Opens a [stream](is_stream) for writing, and keeps what has been written to it already.
pub fn open_stream(path: &Path) -> io::Result<File> {
    #[cfg(unix)]
    use std::os::fd::AsFd;

    match descriptor_named_by(path) {
        // Opened anew, it would have an offset of its own, and later printing would overwrite it.
        #[cfg(unix)]
        Some(1) => io::stdout().as_fd().try_clone_to_owned().map(File::from),
        #[cfg(unix)]
        Some(2) => io::stderr().as_fd().try_clone_to_owned().map(File::from),
        descriptor => File::options().write(true).append(descriptor.is_some()).open(path),
    }
}

fn descriptor_named_by(path: &Path) -> Option<u32> {
    let descriptors = fs::canonicalize("/dev/fd").ok()?;
    link_chain(path)
        .find(|link| fs::canonicalize(folder_of(link)).is_ok_and(|folder| folder == descriptors))
        .and_then(|link| link.file_name()?.to_str()?.parse().ok())
}
