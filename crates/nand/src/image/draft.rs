//! Creating an image so that it appears whole or not at all.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use flashlab_draft::Draft;

use super::ImageError;

/// A new image that does not have its name yet. Dropping it removes the file.
#[derive(Debug)]
#[must_use = "the image is lost unless it is published"]
pub struct ImageDraft {
    draft: Draft,
    is_draft: Arc<AtomicBool>,
}

impl ImageDraft {
    pub(super) fn begin(path: &Path) -> Result<(File, Self), ImageError> {
        flashlab_draft::remove_abandoned(path);
        let draft = Draft::begin(path)?;
        let file = draft.file().try_clone()?;
        // The clone shares the draft's lock. This refuses a filesystem without locks, as reopening would.
        #[cfg(unix)]
        super::lock(&file)?;
        Ok((file, Self { draft, is_draft: Arc::new(true.into()) }))
    }

    pub(super) fn flag(&self) -> Arc<AtomicBool> {
        self.is_draft.clone()
    }

    /// Makes the image durable under its own name. It never replaces a file.
    pub fn publish(self) -> Result<(), ImageError> {
        self.is_draft.store(false, SeqCst);
        Ok(self.draft.publish_new()?)
    }
}
