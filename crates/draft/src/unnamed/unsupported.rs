//! Only Linux can give a name to a file that has none.

use std::fs::File;
use std::io;
use std::path::Path;

pub(crate) fn create_in(_folder: &Path) -> Option<File> {
    None
}

pub(crate) fn link(_file: &File, _path: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
