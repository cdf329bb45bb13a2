//! A list whose old end is set apart.

use super::{Frame, List};

/// Frames from old to new, of which up to `size` at the old end form the *window*.
///
/// The edge moves only in [`pull`](Self::pull) and [`push_out`](Self::push_out), which name each
/// frame that crosses it, so that a policy can keep an index of the window in step:
/// `while let Some(frame) = list.pull() { /* index it */ }`.
#[derive(Debug, Clone)]
pub struct WindowedList {
    window: List,
    recent: List,
    size: u32,
}

impl WindowedList {
    /// An empty list with a window of `size` frames.
    pub fn new(size: u32) -> Self {
        Self { window: List::default(), recent: List::default(), size }
    }

    /// The most frames that the window is to hold.
    pub fn size(&self) -> u32 {
        self.size
    }

    /// Changes the size of the window.
    pub fn resize(&mut self, size: u32) {
        self.size = size;
    }

    /// The frames in the window.
    pub fn window(&self) -> &List {
        &self.window
    }

    /// The frames newer than the window.
    pub fn recent(&self) -> &List {
        &self.recent
    }

    /// The oldest frame of all.
    pub fn oldest(&self) -> Option<Frame> {
        self.window.oldest().or_else(|| self.recent.oldest())
    }

    /// Puts `frame` at the new end, and says whether it thereby left the window.
    pub fn append(&mut self, frame: Frame) -> bool {
        self.recent.append(frame);
        self.window.remove(frame)
    }

    /// Takes `frame` out, and says whether it was in the window.
    pub fn remove(&mut self, frame: Frame) -> bool {
        self.recent.remove(frame);
        self.window.remove(frame)
    }

    /// If the window has room, moves its edge over one more frame.
    pub fn pull(&mut self) -> Option<Frame> {
        if self.window.len() >= self.size {
            return None;
        }
        self.recent.pop_oldest().inspect(|&frame| self.window.append(frame))
    }

    /// If the window is too long, moves its edge back by one frame.
    pub fn push_out(&mut self) -> Option<Frame> {
        if self.window.len() <= self.size {
            return None;
        }
        self.window.pop_newest().inspect(|&frame| self.recent.prepend(frame))
    }
}
