//! What an image may skip until it is published, since a crash leaves no draft to reopen.

use std::fs::File;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::positioned::write_at;

const MOST_HELD_BYTES: usize = 1 << 20;

/// Shared by an image and its draft. The default is that of a published image, which skips nothing.
#[derive(Debug, Default)]
pub struct Unpublished(Mutex<Option<State>>);

#[derive(Debug, Default)]
struct State {
    has_contents: bool,
    /// Consecutive spare areas that have yet to be written, and where they start.
    held: Vec<u8>,
    held_at: u64,
}

impl State {
    fn write_held(&mut self, file: &File) -> io::Result<()> {
        write_at(file, self.held_at, &self.held)?;
        self.held_at += self.held.len() as u64;
        self.held.clear();
        Ok(())
    }
}

impl Unpublished {
    pub fn blank() -> Self {
        Self(Mutex::new(Some(State::default())))
    }

    fn state(&self) -> MutexGuard<'_, Option<State>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_published(&self) -> bool {
        self.state().is_none()
    }

    /// Whether the contents of all pages are known to be zeros.
    pub fn is_all_zeros(&self) -> bool {
        self.state().as_ref().is_some_and(|state| !state.has_contents)
    }

    pub fn note_contents(&self) {
        self.state().iter_mut().for_each(|state| state.has_contents = true);
    }

    /// Writes a spare area, or holds it back to go out with its neighbours.
    pub fn write_spare(&self, file: &File, at: u64, spare: &[u8]) -> io::Result<()> {
        let Some(state) = &mut *self.state() else { return write_at(file, at, spare) };
        if state.held_at + state.held.len() as u64 != at || state.held.len() >= MOST_HELD_BYTES {
            state.write_held(file)?;
            state.held_at = at;
        }
        state.held.extend(spare);
        Ok(())
    }

    /// Call this before any other use of the spare areas.
    pub fn write_held(&self, file: &File) -> io::Result<()> {
        self.state().as_mut().map_or(Ok(()), |state| state.write_held(file))
    }

    pub fn publish(&self, file: &File) -> io::Result<()> {
        self.state().take().map_or(Ok(()), |mut state| state.write_held(file))
    }
}
