//! A policy's state, laid out for people.

use std::fmt::{self, Display};

use flashlab_core::BufferPage;

use crate::Frame;
use crate::frames::Frames;

/// One page of a [`ListView`]. It displays as `7`, with `*` if dirty and any note in brackets.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PageView {
    /// The page.
    pub page: BufferPage,
    /// Whether it is in the buffer, and not a ghost.
    pub resident: bool,
    /// Whether it must be written before it leaves.
    pub dirty: bool,
    /// What else the policy knows of it, in a word or a number. Often empty.
    pub note: String,
}

impl Display for PageView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.page, if self.dirty { "*" } else { "" })?;
        if self.note.is_empty() { Ok(()) } else { write!(f, "({})", self.note) }
    }
}

/// One list of a policy. It displays as `name (note): pages`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListView {
    /// What the policy's source calls it.
    pub name: String,
    /// What holds for the list as a whole, such as its target length. Often empty.
    pub note: String,
    /// Its pages from old to new, or, where order is by rank, from the next victim on.
    pub pages: Vec<PageView>,
}

impl Display for ListView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        if !self.note.is_empty() {
            write!(f, " ({})", self.note)?;
        }
        f.write_str(":")?;
        self.pages.iter().try_for_each(|page| write!(f, " {page}"))
    }
}

/// Collects the lists that [`Policy::describe`](crate::Policy::describe) shows.
pub struct Lists<'a> {
    frames: &'a Frames,
    /// `None` when only `listed` is wanted, which saves formatting the notes.
    views: Option<Vec<ListView>>,
    /// Every frame shown, or `None` until a list of frames is.
    listed: Option<Vec<Frame>>,
    legend: Vec<(String, String)>,
}

impl<'a> Lists<'a> {
    /// Adds a list of resident pages.
    pub fn add(&mut self, name: impl Display, frames: impl IntoIterator<Item = Frame>) {
        self.add_noted(name, frames, |_| "");
    }

    /// Adds a list of resident pages, with a short note on each.
    pub fn add_noted<N: Display>(
        &mut self,
        name: impl Display,
        frames: impl IntoIterator<Item = Frame>,
        note: impl Fn(Frame) -> N,
    ) {
        let frames: Vec<_> = frames.into_iter().collect();
        let all = self.frames;
        self.add_pages(name, frames.iter().map(|&frame| (all.page(frame), note(frame))));
        self.listed.get_or_insert_default().extend(frames);
    }

    /// Adds a list of pages that have left.
    pub fn add_ghosts(&mut self, name: impl Display, pages: impl IntoIterator<Item = BufferPage>) {
        self.add_pages(name, pages.into_iter().map(|page| (page, "")));
    }

    /// Adds a list of pages that may or may not be resident, with a short note on each. This does
    /// not count as listing their frames.
    pub fn add_pages<N: Display>(
        &mut self,
        name: impl Display,
        pages: impl IntoIterator<Item = (BufferPage, N)>,
    ) {
        let Some(views) = &mut self.views else { return };
        let pages = pages.into_iter().map(|(page, note)| {
            let frame = self.frames.find(page);
            let dirty = frame.is_some_and(|frame| self.frames.is_dirty(frame));
            PageView { page, resident: frame.is_some(), dirty, note: note.to_string() }
        });
        views.push(ListView {
            name: name.to_string(),
            note: String::new(),
            pages: pages.collect(),
        });
    }

    /// Puts a note on the list added last.
    pub fn note(&mut self, note: impl Display) {
        if let Some(list) = self.views.as_mut().and_then(|views| views.last_mut()) {
            list.note = note.to_string();
        }
    }

    /// Says what the name of a list, or a note, means. Write a note in brackets, as it is shown,
    /// and `N` for a number: `window`, `(size N)`, `(ref)`.
    pub fn legend(&mut self, mark: &str, meaning: &str) {
        if self.views.is_some() {
            self.legend.push((mark.into(), meaning.into()));
        }
    }

    /// The lists that `describe` adds, and their legend.
    pub(crate) fn views(
        frames: &'a Frames,
        describe: impl FnOnce(&mut Self),
    ) -> (Vec<ListView>, Vec<(String, String)>) {
        let mut lists = Self { frames, views: Some(Vec::new()), listed: None, legend: Vec::new() };
        describe(&mut lists);
        (lists.views.unwrap_or_default(), lists.legend)
    }

    /// The frames that `describe` lists, if it adds any list of frames.
    pub(crate) fn listed(
        frames: &'a Frames,
        describe: impl FnOnce(&mut Self),
    ) -> Option<Vec<Frame>> {
        let mut lists = Self { frames, views: None, listed: None, legend: Vec::new() };
        describe(&mut lists);
        lists.listed
    }
}
