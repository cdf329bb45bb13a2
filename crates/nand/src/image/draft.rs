//! Creating an image so that it appears whole or not at all.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use flashlab_draft::Draft;

use super::ImageError;
use super::unpublished::Unpublished;

/// A new image that does not have its name yet. Dropping it removes the file.
#[derive(Debug)]
#[must_use = "the image is lost unless it is published"]
pub struct ImageDraft {
    draft: Draft,
    unpublished: Arc<Unpublished>,
}

impl ImageDraft {
    pub(super) fn begin(path: &Path) -> Result<(File, Self), ImageError> {
        flashlab_draft::remove_abandoned(path);
        let draft = Draft::begin(path)?;
        let file = draft.file().try_clone()?;
        // The clone shares the draft's lock. This refuses a filesystem without locks, as reopening would.
        #[cfg(unix)]
        super::lock(&file)?;
        Ok((file, Self { draft, unpublished: Unpublished::blank().into() }))
    }

    pub(super) fn unpublished(&self) -> Arc<Unpublished> {
        self.unpublished.clone()
    }

    /// Makes the image durable under its own name. It never replaces a file.
    pub fn publish(self) -> Result<(), ImageError> {
        self.unpublished.publish(self.draft.file())?;
        Ok(self.draft.publish_new()?)
    }
}
