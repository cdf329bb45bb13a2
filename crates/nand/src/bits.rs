//! Tables with an entry for each page or block, allocated fallibly because they can be huge.

use std::ops::Range;

/// A table did not fit in memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the device's tables do not fit in memory; lower ftl.capacity or raise nand.page_size")]
pub struct OutOfMemory;

/// A table of zeros, whose memory the system provides only as it is written.
pub fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>, OutOfMemory> {
    bytemuck::try_zeroed_vec(len).map_err(|()| OutOfMemory)
}

const WORD: u32 = usize::BITS;

/// One bit for each page or block. It works on whole words, which makes the FTLs faster than
/// bitvec does; `docs/performance.md` has the gain.
#[derive(Debug, Clone)]
pub struct Bits(Vec<usize>);

impl Bits {
    /// `len` clear bits.
    pub fn new(len: u32) -> Result<Self, OutOfMemory> {
        zeroed(len.div_ceil(WORD) as usize).map(Self)
    }

    /// Whether the bit is set. Those past the end are not.
    #[inline]
    pub fn get(&self, bit: u32) -> bool {
        let word = self.0.get((bit / WORD) as usize);
        word.is_some_and(|word| word >> (bit % WORD) & 1 == 1)
    }

    #[inline]
    pub(crate) fn prefetch(&self, bit: u32) {
        flashlab_core::prefetch(self.0.get((bit / WORD) as usize));
    }

    /// Sets or clears one bit.
    #[inline]
    pub fn set(&mut self, bit: u32, value: bool) {
        let word = &mut self.0[(bit / WORD) as usize];
        *word = *word & !(1 << (bit % WORD)) | usize::from(value) << (bit % WORD);
    }

    /// Sets or clears a run of bits.
    #[inline]
    pub fn fill(&mut self, bits: Range<u32>, value: bool) {
        let words = &mut self.0;
        for (index, mask) in masks(bits) {
            words[index] = if value { words[index] | mask } else { words[index] & !mask };
        }
    }

    /// Whether every bit of a run is set.
    #[inline]
    pub fn all(&self, bits: Range<u32>) -> bool {
        let words = &self.0;
        masks(bits).all(|(index, mask)| words.get(index).is_some_and(|word| word & mask == mask))
    }

    /// The number of set bits in a run.
    #[inline]
    pub fn count(&self, bits: Range<u32>) -> u32 {
        let words = &self.0;
        masks(bits).map(|(index, mask)| (words[index] & mask).count_ones()).sum()
    }

    /// Visits the set bits of a run in ascending order.
    #[inline]
    pub fn for_each_set(&self, bits: Range<u32>, mut visit: impl FnMut(u32)) {
        let words = &self.0;
        for (index, mask) in masks(bits) {
            let mut rest = words[index] & mask;
            while rest != 0 {
                visit(index as u32 * WORD + rest.trailing_zeros());
                rest &= rest - 1;
            }
        }
    }
}

/// The words that a run of bits touches, each with the run's part of it.
#[inline]
fn masks(Range { mut start, end }: Range<u32>) -> impl Iterator<Item = (usize, usize)> {
    std::iter::from_fn(move || {
        (start < end).then(|| {
            let (index, shift) = (start / WORD, start % WORD);
            let len = (WORD - shift).min(end - start);
            start += len;
            (index as usize, usize::MAX >> (WORD - len) << shift)
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_may_start_and_end_anywhere_in_a_word() {
        for (start, end) in [(0, 0), (0, 64), (3, 5), (63, 65), (60, 200), (128, 192)] {
            let mut bits = Bits::new(200).unwrap();
            bits.fill(start..end, true);
            let mut set = Vec::new();
            bits.for_each_set(0..200, |bit| set.push(bit));
            assert_eq!(set, Vec::from_iter(start..end));
            assert!(bits.all(start..end) && !bits.all(start..end + 1));
            assert_eq!(bits.count(4..130), end.clamp(4, 130) - start.clamp(4, 130));
            bits.fill(start..end, false);
            assert_eq!(bits.count(0..200), 0);
        }
    }
}
