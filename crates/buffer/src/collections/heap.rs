//! A priority queue whose members can be found, changed and removed.

use super::{Frame, Id, Table};

/// Four children share a cache line or two, and halve the depth.
const CHILDREN: usize = 4;

/// Frames by a key, lowest first. Among equal keys the order is arbitrary but repeatable, so put
/// the tie-breaker into the key.
#[derive(Debug, Clone)]
pub struct Heap<K, I = Frame> {
    entries: Vec<(K, I)>,
    positions: Table<Option<u32>, I>,
}

impl<K, I> Default for Heap<K, I> {
    fn default() -> Self {
        Self { entries: Vec::new(), positions: Table::default() }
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
        self.positions[id].map(|position| self.entries[position as usize].0)
    }

    /// The member with the lowest key.
    pub fn lowest(&self) -> Option<I> {
        self.entries.first().map(|&(_, id)| id)
    }

    /// Gives `id` a key, whether or not it was a member.
    pub fn set(&mut self, id: I, key: K) {
        let position = self.positions[id].map_or(self.entries.len(), |position| position as usize);
        if position == self.entries.len() {
            self.entries.push((key, id));
        }
        self.sift(position, (key, id));
    }

    /// Takes `id` out, and returns its key if it was a member.
    pub fn remove(&mut self, id: I) -> Option<K> {
        let position = self.positions[id].take()? as usize;
        let (key, _) = self.entries.swap_remove(position);
        if let Some(&moved) = self.entries.get(position) {
            self.sift(position, moved);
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

    /// Moves the hole at `position` up or down until `entry` fits it.
    fn sift(&mut self, mut position: usize, entry: (K, I)) {
        let start = position;
        while position > 0 && entry.0 < self.entries[(position - 1) / CHILDREN].0 {
            let parent = (position - 1) / CHILDREN;
            self.put(position, self.entries[parent]);
            position = parent;
        }
        if position == start {
            while let Some(child) = self.lowest_child(position)
                && self.entries[child].0 < entry.0
            {
                self.put(position, self.entries[child]);
                position = child;
            }
        }
        self.put(position, entry);
    }

    fn lowest_child(&self, position: usize) -> Option<usize> {
        let first = position * CHILDREN + 1;
        (first..self.entries.len().min(first + CHILDREN)).reduce(|best, next| {
            if self.entries[next].0 < self.entries[best].0 { next } else { best }
        })
    }

    fn put(&mut self, position: usize, entry: (K, I)) {
        self.entries[position] = entry;
        self.positions[entry.1] = Some(position as u32);
    }
}
