//! What a policy is shown when it is asked why a page left.

use flashlab_core::BufferPage;

use crate::{Frame, ListView, Victims, View};

/// An eviction that a policy has just decided, and where the victim stood in its lists until then.
/// Of several victims it describes the one that was named first.
///
/// ```
/// fn why(victim: &flashlab_buffer::Eviction) -> Option<String> {
///     let state = if victim.dirty { "dirty" } else { "clean" };
///     Some(format!("it is the oldest {state} page of `{}`", victim.list))
/// }
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub struct Eviction<'a> {
    /// The victim's frame.
    pub frame: Frame,
    /// Its page.
    pub page: BufferPage,
    /// Whether it is dirty.
    pub dirty: bool,
    /// The name of the first list that showed it, or nothing.
    pub list: &'a str,
    /// The note on that list.
    pub list_note: &'a str,
    /// The note on the page there.
    pub note: &'a str,
    /// The pages that stood before it there.
    pub place: usize,
    /// How many pages leave.
    pub pages: usize,
    /// Whether their block is padded.
    pub padded: bool,
    lists: &'a [ListView],
}

impl<'a> Eviction<'a> {
    /// `lists` are from before the policy named `victims`.
    pub(crate) fn new(victims: &Victims, lists: &'a [ListView], view: &View) -> Option<Self> {
        let frame = victims.first.filter(|&frame| view.frames.is_occupied(frame))?;
        let page = view.page(frame);
        let shown = lists.iter().find_map(|list| {
            Some((list, list.pages.iter().position(|listed| listed.page == page)?))
        });
        Some(Self {
            frame,
            page,
            dirty: view.is_dirty(frame),
            list: shown.map_or("", |(list, _)| &list.name),
            list_note: shown.map_or("", |(list, _)| &list.note),
            note: shown.map_or("", |(list, place)| &list.pages[place].note),
            place: shown.map_or(0, |(_, place)| place),
            pages: 1 + victims.others.len(),
            padded: victims.padded,
            lists,
        })
    }

    /// How many pages the list of that name had.
    pub fn len_of(&self, name: &str) -> usize {
        self.lists.iter().find(|list| list.name == name).map_or(0, |list| list.pages.len())
    }

    /// The commonest reason.
    pub(crate) fn is_oldest(&self) -> String {
        format!("it is the oldest page of `{}`", self.list)
    }
}
