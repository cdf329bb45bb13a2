//! The set of pages that one volume's requests have touched.

use std::ops::Range;

use rustc_hash::FxHashMap;

/// A hashed word takes about this many times the room of a word in the bitmap.
const HASHING_OVERHEAD: u64 = 4;

/// A bitmap for low addresses and hashed words for the rest. The bitmap grows when that is the cheaper of the two.
#[derive(Clone, Debug)]
pub(super) struct PageSet {
    low: Vec<u64>,
    high: FxHashMap<u64, u64>,
    /// The bitmap may have this many words however few pages are touched.
    free_words: u64,
}

impl PageSet {
    pub fn new(free_words: u64) -> Self {
        Self { low: Vec::new(), high: FxHashMap::default(), free_words }
    }

    /// Returns how many of the pages are new.
    pub fn insert(&mut self, pages: Range<u64>) -> u64 {
        if pages.end - pages.start != 1 {
            return self.insert_many(pages);
        }
        let (word, bit) = (self.word(pages.start / 64), 1 << (pages.start % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        u64::from(is_new)
    }

    /// The bits of the low pages, which need no hashing.
    pub fn low_words(&mut self) -> &mut [u64] {
        &mut self.low
    }

    fn insert_many(&mut self, pages: Range<u64>) -> u64 {
        let mut new = 0;
        for (index, mask) in word_masks(pages) {
            let word = self.word(index);
            new += u64::from((mask & !*word).count_ones());
            *word |= mask;
        }
        new
    }

    fn word(&mut self, index: u64) -> &mut u64 {
        if index < self.low.len() as u64 {
            &mut self.low[index as usize]
        } else {
            self.word_beyond(index)
        }
    }

    fn word_beyond(&mut self, index: u64) -> &mut u64 {
        if index >= self.free_words.max(self.high.len() as u64 * HASHING_OVERHEAD) {
            return self.high.entry(index).or_default();
        }
        let low = &mut self.low;
        low.resize((index as usize + 1).next_power_of_two(), 0);
        for (index, word) in
            self.high.extract_if(|&index, _| index < (low.len() as u64)).collect::<Vec<_>>()
        {
            low[index as usize] = word;
        }
        self.high.shrink_to_fit();
        &mut low[index as usize]
    }
}

/// The 64-page words that `pages` overlaps, each with the bits that it covers.
fn word_masks(pages: Range<u64>) -> impl Iterator<Item = (u64, u64)> {
    let words = if pages.is_empty() { 0..0 } else { pages.start / 64..pages.end.div_ceil(64) };
    words.map(move |index| (index, word_mask(index, &pages)))
}

/// The bits of word `index` that `pages` covers. It must cover one at least.
pub(super) fn word_mask(index: u64, pages: &Range<u64>) -> u64 {
    let below = pages.start.saturating_sub(index * 64);
    let above = 64u64.saturating_sub(pages.end - index * 64);
    (u64::MAX << below) & (u64::MAX >> above)
}
