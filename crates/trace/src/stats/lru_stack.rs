//! How deep in the LRU order each reference finds its page (Mattson's stack distance), in logarithmic time.
//!
//! An LRU buffer of `n` pages holds the top `n` positions of one stack, whatever `n` is, so one pass gives the misses of
//! every size. Positions are kept in order of time, and a tree counts those that are more recent than a given one.
//!
//! A trimmed page leaves a hole, which is a free frame in every buffer that reaches so deep. A reference pushes the
//! positions down only as far as the topmost hole, and if its page lay deeper the hole moves there.

use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::page_set::word_mask;

const NOWHERE: usize = usize::MAX;
const FEWEST_POSITIONS: usize = 1 << 12;

#[derive(Clone, Copy, Debug)]
struct Page {
    position: usize,
    references: u64,
}

#[derive(Debug)]
pub(super) struct LruStack {
    pages: FxHashMap<(u32, u64), Page>,
    /// The pages on the stack as bits of sorted words, so that a trim of a whole drive need not try every page.
    /// It is built when the first trim comes.
    on_stack: Option<BTreeMap<(u32, u64), u64>>,
    holes: BinaryHeap<usize>,
    positions: Positions,
}

impl LruStack {
    pub fn new() -> Self {
        Self {
            pages: FxHashMap::default(),
            on_stack: None,
            holes: BinaryHeap::new(),
            positions: Positions::with_capacity(0, 0),
        }
    }

    /// The smallest buffer in which this reference hits; `None` if it misses in any.
    pub fn access(&mut self, volume: u32, page: u64) -> Option<usize> {
        if self.positions.is_full() {
            self.renumber();
        }
        let entry =
            self.pages.entry((volume, page)).or_insert(Page { position: NOWHERE, references: 0 });
        entry.references += 1;
        let old = Some(entry.position).filter(|&position| position != NOWHERE);
        let depth = old.map(|position| self.positions.taken - self.positions.before(position));
        entry.position = self.positions.push();
        let mut closed = old;
        if self.holes.peek().copied() > old {
            closed = self.holes.pop();
            self.holes.extend(old);
        }
        if let Some(position) = closed {
            self.positions.free(position);
        }
        if let (None, Some(on_stack)) = (old, &mut self.on_stack) {
            mark(on_stack, volume, page);
        }
        depth
    }

    pub fn trim(&mut self, volume: u32, pages: Range<u64>) {
        if pages.is_empty() {
            return;
        }
        let on_stack = self.on_stack.get_or_insert_with(|| {
            let mut on_stack = BTreeMap::new();
            self.pages.keys().for_each(|&(volume, page)| mark(&mut on_stack, volume, page));
            on_stack
        });
        let words = (volume, pages.start / 64)..(volume, pages.end.div_ceil(64));
        let drop_pages = |&(_, index): &(u32, u64), word: &mut u64| {
            let dropped = *word & word_mask(index, &pages);
            for bit in (0..64).filter(|bit| dropped >> bit & 1 == 1) {
                let page = self.pages.get_mut(&(volume, index * 64 + bit));
                self.holes.extend(page.map(|page| std::mem::replace(&mut page.position, NOWHERE)));
            }
            *word ^= dropped;
            *word == 0
        };
        on_stack.extract_if(words, drop_pages).for_each(drop);
    }

    /// How often each page was referred to, in no particular order.
    pub fn references(&self) -> impl Iterator<Item = u64> {
        self.pages.values().map(|page| page.references)
    }

    /// Closes the gaps between the positions, so that memory follows the pages and not the references.
    fn renumber(&mut self) {
        for page in self.pages.values_mut().filter(|page| page.position != NOWHERE) {
            page.position = self.positions.before(page.position);
        }
        self.holes = self.holes.iter().map(|&hole| self.positions.before(hole)).collect();
        self.positions = Positions::with_capacity(self.positions.taken, self.pages.len());
    }
}

fn mark(words: &mut BTreeMap<(u32, u64), u64>, volume: u32, page: u64) {
    *words.entry((volume, page / 64)).or_default() |= 1 << (page % 64);
}

/// One bit for each position, under a Fenwick tree that counts the bits of whole words.
#[derive(Debug)]
struct Positions {
    words: Vec<u64>,
    tree: Vec<usize>,
    next: usize,
    taken: usize,
}

impl Positions {
    /// The first `taken` positions are taken, and several times `pages` more can be.
    fn with_capacity(taken: usize, pages: usize) -> Self {
        let words = (taken + 8 * pages + FEWEST_POSITIONS).div_ceil(64);
        let mut positions = Self { words: vec![0; words], tree: vec![0; words], next: 0, taken: 0 };
        for _ in 0..taken {
            positions.push();
        }
        positions
    }

    fn is_full(&self) -> bool {
        self.next == self.words.len() * 64
    }

    fn push(&mut self) -> usize {
        let position = self.next;
        self.next += 1;
        self.taken += 1;
        self.words[position / 64] |= 1 << (position % 64);
        // A word joins the tree only when it is complete, as nothing comes after it until then.
        if self.next.is_multiple_of(64) {
            self.add(position / 64, self.words[position / 64].count_ones() as isize);
        }
        position
    }

    fn free(&mut self, position: usize) {
        self.taken -= 1;
        self.words[position / 64] &= !(1 << (position % 64));
        if position / 64 < self.next / 64 {
            self.add(position / 64, -1);
        }
    }

    fn add(&mut self, mut word: usize, change: isize) {
        while let Some(count) = self.tree.get_mut(word) {
            *count = count.wrapping_add_signed(change);
            word |= word + 1;
        }
    }

    /// How many older positions are taken.
    fn before(&self, position: usize) -> usize {
        let mut words = position / 64;
        let mut count = (self.words[words] & ((1 << (position % 64)) - 1)).count_ones() as usize;
        while words > 0 {
            count += self.tree[words - 1];
            words &= words - 1;
        }
        count
    }
}
