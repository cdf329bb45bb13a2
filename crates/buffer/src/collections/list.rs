//! The index-linked list that nearly every policy is built on.

use std::iter::successors;
use std::marker::PhantomData;

use super::{Frame, Id};

/// Both ends of the ring meet at link 0, which no id has.
const ENDS: u32 = 0;
const UNLINKED: Link = Link { older: u32::MAX, newer: u32::MAX };

#[derive(Debug, Clone, Copy)]
struct Link {
    older: u32,
    newer: u32,
}

/// Frames in order, from old to new. Each list has its own links, so a frame may be in several.
#[derive(Debug, Clone)]
pub struct List<I = Frame> {
    links: Vec<Link>,
    len: u32,
    id: PhantomData<I>,
}

impl<I> Default for List<I> {
    fn default() -> Self {
        Self { links: vec![Link { older: ENDS, newer: ENDS }], len: 0, id: PhantomData }
    }
}

impl<I: Id> List<I> {
    /// The number of members.
    pub fn len(&self) -> u32 {
        self.len
    }

    /// Whether it has no members.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether `id` is a member.
    #[inline]
    pub fn contains(&self, id: I) -> bool {
        self.link(id).is_some()
    }

    /// The member at the old end.
    pub fn oldest(&self) -> Option<I> {
        I::numbered(self.links[ENDS as usize].newer)
    }

    /// The member at the new end.
    pub fn newest(&self) -> Option<I> {
        I::numbered(self.links[ENDS as usize].older)
    }

    /// The neighbour of `id` toward the new end.
    pub fn newer(&self, id: I) -> Option<I> {
        I::numbered(self.link(id)?.newer)
    }

    /// The neighbour of `id` toward the old end.
    pub fn older(&self, id: I) -> Option<I> {
        I::numbered(self.link(id)?.older)
    }

    /// The members, from old to new.
    pub fn iter(&self) -> impl Iterator<Item = I> + '_ {
        successors(self.oldest(), |&id| self.newer(id))
    }

    /// Puts `id` at the new end, whether or not it was a member.
    #[inline(always)]
    pub fn append(&mut self, id: I) {
        self.detach(id);
        self.attach(id.number(), self.links[ENDS as usize].older, ENDS);
    }

    /// Puts `id` at the old end, whether or not it was a member.
    pub fn prepend(&mut self, id: I) {
        self.insert_after(None, id);
    }

    /// Puts `id` just on the new side of the member `anchor`, or at the old end if there is none.
    ///
    /// # Panics
    /// If `anchor` is `id` or no member.
    pub fn insert_after(&mut self, anchor: Option<I>, id: I) {
        assert!(anchor.is_none_or(|anchor| anchor != id && self.contains(anchor)));
        self.detach(id);
        let older = anchor.map_or(ENDS, I::number);
        self.attach(id.number(), older, self.links[older as usize].newer);
    }

    /// Takes `id` out, and says whether it was a member.
    #[inline]
    pub fn remove(&mut self, id: I) -> bool {
        let Some(link) = self.link(id) else { return false };
        self.bridge(link);
        self.links[id.index()] = UNLINKED;
        true
    }

    /// Takes out the member at the old end.
    pub fn pop_oldest(&mut self) -> Option<I> {
        let id = self.oldest()?;
        self.remove(id);
        Some(id)
    }

    /// Takes out the member at the new end.
    pub fn pop_newest(&mut self) -> Option<I> {
        let id = self.newest()?;
        self.remove(id);
        Some(id)
    }

    /// Asks for the memory of ids that will be moved soon; see [`Policy::prefetch`](crate::Policy::prefetch).
    pub fn prefetch(&self, ids: &[Option<I>]) {
        for link in ids.iter().filter_map(|id| self.links.get(id.map_or(0, I::index))) {
            // A move stores into both neighbours, and stores that miss the cache hold up all later ones.
            flashlab_core::prefetch(self.links.get(link.older as usize));
            flashlab_core::prefetch(self.links.get(link.newer as usize));
        }
    }

    #[inline]
    fn link(&self, id: I) -> Option<Link> {
        self.links.get(id.index()).copied().filter(|link| link.older != UNLINKED.older)
    }

    /// Readies `id` for `attach`: it has a link, and no neighbour points at it.
    #[inline(always)]
    fn detach(&mut self, id: I) {
        match self.links.get(id.index()) {
            Some(&link) if link.older != UNLINKED.older => self.bridge(link),
            Some(_) => {}
            None => self.grow_to(id),
        }
    }

    #[cold]
    fn grow_to(&mut self, id: I) {
        self.links.resize(id.index() + 1, UNLINKED);
    }

    #[inline]
    fn bridge(&mut self, Link { older, newer }: Link) {
        let links = self.links.as_mut_slice();
        links[older as usize].newer = newer;
        links[newer as usize].older = older;
        self.len -= 1;
    }

    #[inline]
    fn attach(&mut self, number: u32, older: u32, newer: u32) {
        let links = self.links.as_mut_slice();
        links[number as usize] = Link { older, newer };
        links[older as usize].newer = number;
        links[newer as usize].older = number;
        self.len += 1;
    }
}
