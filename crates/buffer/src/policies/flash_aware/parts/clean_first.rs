//! A list that finds its oldest clean page without scanning.

use crate::collections::{Heap, List, Table};
use crate::{Frame, View};

/// Frames from old to new, whose `window` oldest can be searched for a clean page.
///
/// A search resumes where the last one stopped, so it passes a dirty page once for each time that
/// the page is appended.
pub struct CleanFirstList {
    /// The old end: pages that were dirty when a search passed them. At most `window` long.
    passed: List,
    ahead: List,
    /// The passed pages that have turned clean since, by their `place`.
    cleaned: Heap<u64>,
    /// Rises along `passed`.
    place: Table<u64>,
    passes: u64,
    window: u32,
}

impl Default for CleanFirstList {
    /// A list that is searched from end to end.
    fn default() -> Self {
        Self::new(u32::MAX)
    }
}

impl CleanFirstList {
    pub fn new(window: u32) -> Self {
        Self {
            passed: List::default(),
            ahead: List::default(),
            cleaned: Heap::default(),
            place: Table::default(),
            passes: 0,
            window,
        }
    }

    pub fn len(&self) -> u32 {
        self.passed.len() + self.ahead.len()
    }

    pub fn window(&self) -> u32 {
        self.window
    }

    pub fn resize_window(&mut self, window: u32) {
        self.window = window;
        while self.passed.len() > window
            && let Some(frame) = self.passed.pop_newest()
        {
            self.cleaned.remove(frame);
            self.ahead.prepend(frame);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Frame> {
        self.passed.iter().chain(self.ahead.iter())
    }

    /// Puts `frame` at the new end. A page that is written must be appended or removed.
    pub fn append(&mut self, frame: Frame) {
        self.leave_passed(frame);
        self.ahead.append(frame);
    }

    pub fn remove(&mut self, frame: Frame) {
        if !self.ahead.remove(frame) {
            self.leave_passed(frame);
        }
    }

    /// Hears that `frame`, which need not be a member, has turned clean.
    pub fn cleaned(&mut self, frame: Frame) {
        if self.passed.contains(frame) {
            self.cleaned.set(frame, self.place[frame]);
        }
    }

    pub fn pop_oldest(&mut self) -> Option<Frame> {
        self.passed.oldest().or(self.ahead.oldest()).inspect(|&frame| self.remove(frame))
    }

    /// Takes out the oldest clean page in the window.
    pub fn pop_oldest_clean(&mut self, view: &View) -> Option<Frame> {
        if let Some(frame) = self.cleaned.pop_lowest() {
            self.passed.remove(frame);
            return Some(frame);
        }
        while self.passed.len() < self.window {
            let frame = self.ahead.pop_oldest()?;
            if !view.is_dirty(frame) {
                return Some(frame);
            }
            self.passed.append(frame);
            self.passes += 1;
            self.place[frame] = self.passes;
        }
        None
    }

    /// Takes out the oldest clean page in the window, or failing that the oldest page.
    pub fn pop_clean_first(&mut self, view: &View) -> Option<Frame> {
        self.pop_oldest_clean(view).or_else(|| self.pop_oldest())
    }

    fn leave_passed(&mut self, frame: Frame) {
        if self.passed.remove(frame) && !self.cleaned.is_empty() {
            self.cleaned.remove(frame);
        }
    }
}
