//! Whether flushes come so often that the host's writes had better share one class, as each flush pads
//! a stripe in every class that is in use.

/// A class pays for its padding if it gets this many stripes' worth of writes between flushes.
const STRIPES_A_CLASS: u64 = 2;

/// Times count host writes.
#[derive(Default)]
pub(super) struct Flushes {
    last: u64,
    mean_gap: Option<u64>,
    frequent_until: u64,
}

impl Flushes {
    pub fn note(&mut self, now: u64, stripe_pages: u32, classes: usize) {
        let least_gap = STRIPES_A_CLASS * u64::from(stripe_pages) * classes as u64;
        let gap = (now - std::mem::replace(&mut self.last, now)).min(2 * least_gap);
        if gap > 0 {
            let mean_gap = *self.mean_gap.insert((3 * self.mean_gap.unwrap_or(gap) + gap) / 4);
            self.frequent_until = if mean_gap < least_gap { now + least_gap } else { 0 };
        }
    }

    pub fn are_frequent(&self, now: u64) -> bool {
        now < self.frequent_until
    }
}
