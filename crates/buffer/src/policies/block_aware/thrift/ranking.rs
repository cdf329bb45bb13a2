//! The pages that are worth least, lined up to leave.

use crate::Frame;
use crate::collections::Table;

/// One in this many pages joins the queue, so a ranking is paid for by as many references.
const QUEUED_ONE_IN: usize = 32;

/// A victim takes along the dirty pages of its block that are worth up to this many times the most
/// that any queued page is. Neighbours tend to die together, which empties a flash block at once.
const COMPANY: f32 = 2.5;

/// Orders pages by worth, and among equals the oldest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank(u64);

impl Rank {
    /// Numbers that are not negative have the same order as their bits.
    fn new(worth: f32, age: u64) -> Self {
        let youth = u32::MAX - u32::try_from(age).unwrap_or(u32::MAX);
        Self(u64::from(worth.to_bits()) << 32 | u64::from(youth))
    }

    fn worth(self) -> f32 {
        f32::from_bits((self.0 >> 32) as u32)
    }
}

/// What each page was worth when all were last compared.
#[derive(Debug, Default)]
pub(super) struct Ranking {
    /// `None` for a page that has come, gone or changed since.
    worth: Table<Option<f32>>,
    /// The next victim is at the end.
    queue: Vec<(Rank, Frame)>,
    most_for_company: f32,
}

impl Ranking {
    /// Starts again from the frame, worth and age of every page.
    pub(super) fn renew(&mut self, pages: impl Iterator<Item = (Frame, f64, u64)>) {
        self.queue.clear();
        for (frame, worth, age) in pages {
            self.worth[frame] = Some(worth as f32);
            self.queue.push((Rank::new(worth as f32, age), frame));
        }
        let length = self.queue.len().div_ceil(QUEUED_ONE_IN);
        if length < self.queue.len() {
            self.queue.select_nth_unstable(length);
            self.queue.truncate(length);
        }
        self.queue.sort_unstable_by(|a, b| b.cmp(a));
        self.most_for_company = self.queue.first().map_or(0.0, |(rank, _)| COMPANY * rank.worth());
    }

    /// Leaves `frame` out until the next ranking.
    #[inline]
    pub(super) fn strike(&mut self, frame: Frame) {
        self.worth[frame] = None;
    }

    /// Takes the next victim from the queue.
    pub(super) fn pop(&mut self) -> Option<Frame> {
        let mut frames = std::iter::from_fn(|| self.queue.pop()).map(|(_, frame)| frame);
        frames.find(|&frame| self.worth[frame].is_some())
    }

    /// Whether `frame` is worth so little that it should leave with a victim from its block.
    pub(super) fn is_company(&self, frame: Frame) -> bool {
        self.worth[frame].is_some_and(|worth| worth <= self.most_for_company)
    }

    /// The victims to come, the next one first.
    pub(super) fn queue(&self) -> impl Iterator<Item = Frame> {
        let frames = self.queue.iter().rev().map(|&(_, frame)| frame);
        frames.filter(|&frame| self.worth[frame].is_some())
    }
}
