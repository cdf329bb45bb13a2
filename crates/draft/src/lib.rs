//! Files that appear whole or not at all. Every file that flashlab writes starts as a [`Draft`].
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("result.txt");
//! flashlab_draft::write(&path, |out| writeln!(out, "42 erases"))?;
//! assert_eq!(std::fs::read_to_string(&path)?, "42 erases\n");
//! # Ok::<(), std::io::Error>(())
//! ```

mod draft;
mod paths;
mod stream;
#[cfg_attr(target_os = "linux", path = "unnamed/linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "unnamed/unsupported.rs")]
mod unnamed;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub use draft::{Draft, remove_abandoned};
pub use paths::destination;
pub use stream::{is_stream, open_stream};

/// Replaces the file at `path` with `contents`, or leaves it as it was if they fail.
///
/// A [stream](is_stream) cannot be replaced, and is written to directly.
pub fn write(
    path: &Path,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let fill = |file: &File| {
        let mut out = BufWriter::new(file);
        contents(&mut out).and_then(|()| out.flush())
    };
    if is_stream(path) {
        return fill(&open_stream(path)?);
    }
    let draft = Draft::begin(path)?;
    fill(draft.file())?;
    draft.publish()
}
