//! What stands for a page's contents as it travels through the stack.

use std::ops::Range;

/// The size of a sector, the unit of most traces and of version stamps.
pub const SECTOR_BYTES: u32 = 512;

/// The size of one sector's version stamp.
pub const STAMP_BYTES: usize = 4;

/// What a stack carries for each page. Layers treat it as a byte slice of a fixed width.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Payload {
    /// Nothing: the stack only counts.
    #[default]
    Empty,
    /// A version stamp for each sector, so that every read can be checked.
    Stamps,
    /// The data itself.
    Bytes,
}

impl Payload {
    /// The length of the slice that stands for a page of `page_bytes`.
    ///
    /// ```
    /// # use flashlab_core::Payload;
    /// assert_eq!(Payload::Stamps.width(2048), 16);
    /// ```
    pub fn width(self, page_bytes: u32) -> usize {
        self.span(0..page_bytes).end
    }

    /// The part of a page's slice that stands for `bytes` of the page.
    pub fn span(self, bytes: Range<u32>) -> Range<usize> {
        match self {
            Self::Empty => 0..0,
            Self::Stamps => {
                let first = (bytes.start / SECTOR_BYTES) as usize;
                let end = bytes.end.div_ceil(SECTOR_BYTES) as usize;
                first * STAMP_BYTES..end * STAMP_BYTES
            }
            Self::Bytes => bytes.start as usize..bytes.end as usize,
        }
    }

    /// Copies the part of `new` that stands for `bytes` of the page over the same part of `page`.
    pub fn overlay(self, page: &mut [u8], new: &[u8], bytes: Range<u32>) {
        if self != Self::Empty {
            let span = self.span(bytes);
            page[span.clone()].copy_from_slice(&new[span]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_renews_the_stamp_of_every_sector_that_it_touches() {
        let mut page = [0; 16];
        Payload::Stamps.overlay(&mut page, &[7; 16], 600..1025);
        assert_eq!(page, [0, 0, 0, 0, 7, 7, 7, 7, 7, 7, 7, 7, 0, 0, 0, 0]);
    }

    #[test]
    fn real_bytes_are_overlaid_exactly() {
        let mut page = [0; 4];
        Payload::Bytes.overlay(&mut page, &[1, 2, 3, 4], 1..3);
        assert_eq!(page, [0, 2, 3, 0]);
    }
}
