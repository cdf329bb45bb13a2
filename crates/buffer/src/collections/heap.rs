//! A priority queue whose members can be found, changed and removed.

use super::{Frame, Id, Table};

/// Four children share a cache line or two, and halve the depth.
const CHILDREN: usize = 4;

/// Frames by a key, lowest first. Among equal keys the order is arbitrary but repeatable, so put
/// the tie-breaker into the key.
#[derive(Debug, Clone)]
pub struct Heap<K, I = Frame> {
    entries: Vec<(K, I)>,
    places: Table<Option<u32>, I>,
}

impl<K, I> Default for Heap<K, I> {
    fn default() -> Self {
        Self { entries: Vec::new(), places: Table::default() }
    }
}

impl<K: Copy + PartialOrd, I: Id> Heap<K, I> {
    /// The number of members.
    pub fn len(&self) -> u32 {
        self.entries.len() as u32
    }

    /// Whether it has no members.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The key of `id`, if it is a member.
    pub fn key(&self, id: I) -> Option<K> {
        self.places[id].map(|place| self.entries[place as usize].0)
    }

    /// The member with the lowest key.
    pub fn lowest(&self) -> Option<I> {
        self.entries.first().map(|&(_, id)| id)
    }

    /// Gives `id` a key, whether or not it was a member.
    pub fn set(&mut self, id: I, key: K) {
        let place = self.places[id].map_or(self.entries.len(), |place| place as usize);
        if place == self.entries.len() {
            self.entries.push((key, id));
        }
        self.settle(place, (key, id));
    }

    /// Takes `id` out, and returns its key if it was a member.
    pub fn remove(&mut self, id: I) -> Option<K> {
        let place = self.places[id].take()? as usize;
        let (key, _) = self.entries.swap_remove(place);
        if let Some(&moved) = self.entries.get(place) {
            self.settle(place, moved);
        }
        Some(key)
    }

    /// Takes out the member with the lowest key.
    pub fn pop_lowest(&mut self) -> Option<I> {
        let id = self.lowest()?;
        self.remove(id);
        Some(id)
    }

    /// The members from lowest to highest. It sorts a copy, so it is for describing, not deciding.
    pub fn sorted(&self) -> impl Iterator<Item = I> + use<K, I> {
        let mut copy = self.clone();
        std::iter::from_fn(move || copy.pop_lowest())
    }

    /// Moves the hole at `place` up or down until `entry` fits it.
    fn settle(&mut self, mut place: usize, entry: (K, I)) {
        let start = place;
        while place > 0 && entry.0 < self.entries[(place - 1) / CHILDREN].0 {
            let parent = (place - 1) / CHILDREN;
            self.put(place, self.entries[parent]);
            place = parent;
        }
        if place == start {
            while let Some(child) = self.lowest_child(place)
                && self.entries[child].0 < entry.0
            {
                self.put(place, self.entries[child]);
                place = child;
            }
        }
        self.put(place, entry);
    }

    fn lowest_child(&self, place: usize) -> Option<usize> {
        let first = place * CHILDREN + 1;
        (first..self.entries.len().min(first + CHILDREN)).reduce(|best, next| {
            if self.entries[next].0 < self.entries[best].0 { next } else { best }
        })
    }

    fn put(&mut self, place: usize, entry: (K, I)) {
        self.entries[place] = entry;
        self.places[entry.1] = Some(place as u32);
    }
}
