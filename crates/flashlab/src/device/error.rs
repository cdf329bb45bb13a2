//! Why a device did not open, or refused a request.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use flashlab_core::member::MemberError;

use crate::ConfigError;
use crate::stack::{BuildError, member_error};

/// Why a [`Device`](crate::Device) did not open, or refused a request.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DeviceError {
    /// The config is wrong, does not suit a device with real bytes, or contradicts the image.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// The image cannot be created or opened.
    #[error("cannot use the image {path}: {cause}")]
    #[non_exhaustive]
    Image {
        /// The image.
        path: PathBuf,
        /// What is wrong, and what would mend it.
        cause: String,
    },
    /// The request reaches past the end of the device.
    #[error("{bytes} bytes at {offset} reach past the end of the device")]
    #[non_exhaustive]
    OutOfRange {
        /// The request's first byte.
        offset: u64,
        /// Its length.
        bytes: u64,
    },
    /// Too few good blocks remain. Every page still reads.
    #[error("the device is worn out and has turned read-only")]
    WornOut,
    /// The image or a layer has failed. Reads go on, and writes are refused until the device is
    /// opened again. What was flushed is safe.
    #[error("the device has stopped writing: {cause}")]
    #[non_exhaustive]
    Halted {
        /// The kind of the first failure, such as `StorageFull`.
        kind: io::ErrorKind,
        /// Its message.
        cause: String,
    },
    /// A page could not be read from the chip's storage.
    #[error("a page cannot be read: {0}")]
    Unreadable(String),
    /// The recording could not be written, and is incomplete.
    #[error("the recording is incomplete: {0}")]
    Recording(String),
    /// A member of the [`Registry`](crate::Registry) failed, with an error of its own. If the device
    /// was open, it has halted.
    #[error(transparent)]
    Member(#[from] MemberError),
}

impl From<BuildError> for DeviceError {
    fn from(error: BuildError) -> Self {
        match error {
            BuildError::Config(error) => error.into(),
            BuildError::Member(error) => error.into(),
        }
    }
}

impl DeviceError {
    /// Whether the config, the image or the request is at fault, rather than the device.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Config(_) | Self::Image { .. } | Self::OutOfRange { .. })
    }

    pub(super) fn image(path: &Path, cause: impl Display) -> Self {
        Self::Image { path: path.to_owned(), cause: cause.to_string() }
    }

    /// An FTL could not be put on the chip of an image.
    pub(super) fn of_ftl(path: &Path, error: flashlab_ftl::BuildError) -> Self {
        member_error(error).map_or_else(|error| Self::image(path, error), Self::Member)
    }

    pub(super) fn recording(cause: impl Display) -> Self {
        Self::Recording(cause.to_string())
    }
}
