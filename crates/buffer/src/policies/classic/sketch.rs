//! TinyLFU's memory of how often pages were referenced of late.

use flashlab_core::BufferPage;

const ROWS: usize = 4;
const COLUMNS_PER_FRAME: usize = 4;
/// The counters have four bits.
const MAX_COUNT: u8 = 15;
/// Keeps the sketch within 256 MiB, since even a short trace touches all parts of it.
const MAX_FRAMES: u32 = 1 << 24;

/// A count-min sketch: a page has one counter in each row, which it shares with other pages, so the
/// lowest of them is the best guess at its own count.
pub(super) struct Sketch {
    counters: Vec<u8>,
    /// The references counted. It is halved with the counters when it reaches `sample`.
    counted: u64,
    sample: u64,
}

impl Sketch {
    pub(super) fn new(frames: u32, sample: u64) -> Self {
        let columns = frames.min(MAX_FRAMES) as usize * COLUMNS_PER_FRAME;
        Self { counters: vec![0; ROWS * columns], counted: 0, sample }
    }

    pub(super) fn estimate(&self, page: BufferPage) -> u8 {
        self.places(page).into_iter().map(|place| self.counters[place]).fold(MAX_COUNT, u8::min)
    }

    pub(super) fn record(&mut self, page: BufferPage) {
        let mut raised = false;
        for place in self.places(page) {
            let counter = &mut self.counters[place];
            raised |= *counter < MAX_COUNT;
            *counter = MAX_COUNT.min(*counter + 1);
        }
        self.counted += u64::from(raised);
        if self.counted >= self.sample {
            self.counters.iter_mut().for_each(|counter| *counter /= 2);
            self.counted /= 2;
        }
    }

    fn places(&self, page: BufferPage) -> [usize; ROWS] {
        let columns = self.counters.len() / ROWS;
        std::array::from_fn(|row| {
            let hash = scramble(page.0.wrapping_mul(ROWS as u64) + row as u64);
            row * columns + (((hash >> 32) * columns as u64) >> 32) as usize
        })
    }
}

/// Spreads neighbouring numbers over the high bits, in the same way on every machine.
fn scramble(number: u64) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    (0..3).fold(number, |bits, _| (bits ^ (bits >> 32)).wrapping_mul(GOLDEN_RATIO))
}
