//! Why an image is refused.

use std::io;

use super::header::VERSION;

/// Why an image could not be created or opened. A file that is refused is left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ImageError {
    /// The file is something else.
    #[error("it is not a flashlab image; to create one, name a file that does not exist yet")]
    NotAnImage,
    /// The file ends too early.
    #[error("it is cut short: it has {found} bytes and needs at least {needed}; copy it again")]
    CutShort {
        /// The file's length.
        found: u64,
        /// The length that its header calls for.
        needed: u64,
    },
    /// A later release made the image.
    #[error("it has format version {0}, and this flashlab reads up to {VERSION}; upgrade flashlab")]
    Newer(u32),
    /// The header fails its checksum, or describes no possible chip.
    #[error("its header is damaged; restore it from a copy")]
    Damaged,
    /// Another process holds the lock.
    #[error("it is in use; stop the server that has it open")]
    InUse,
    /// The system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
}
