//! A list whose oldest pages are also held in order of a rank.

use std::fmt::Display;

use crate::collections::{Heap, Table, WindowedList};
use crate::{Frame, Lists};

/// Frames from old to new. Each is given a rank as it enters the window at the old end, and the
/// victim is the lowest there, the oldest among equals.
pub struct RankedWindow<R> {
    list: WindowedList,
    ranks: Heap<(R, u64)>,
    /// Rises along `list`.
    place: Table<u64>,
    appends: u64,
}

impl<R: Copy + PartialOrd> RankedWindow<R> {
    pub fn new(window: u32) -> Self {
        let list = WindowedList::new(window);
        Self { list, ranks: Heap::default(), place: Table::default(), appends: 0 }
    }

    pub fn contains(&self, frame: Frame) -> bool {
        self.list.window().contains(frame) || self.list.recent().contains(frame)
    }

    pub fn resize_window(&mut self, window: u32) {
        self.list.resize(window);
        while let Some(frame) = self.list.push_out() {
            self.ranks.remove(frame);
        }
    }

    /// Puts `frame` at the new end, and refills the window.
    pub fn append(&mut self, frame: Frame, rank: impl Fn(Frame) -> R) {
        if self.list.append(frame) {
            self.ranks.remove(frame);
        }
        self.appends += 1;
        self.place[frame] = self.appends;
        self.refill(rank);
    }

    /// Takes `frame` out if it is a member, and refills the window.
    pub fn remove(&mut self, frame: Frame, rank: impl Fn(Frame) -> R) {
        self.take(frame);
        self.refill(rank);
    }

    /// Changes the rank of `frame` if it is in the window.
    pub fn rerank(&mut self, frame: Frame, rank: R) {
        if self.list.window().contains(frame) {
            self.ranks.set(frame, (rank, self.place[frame]));
        }
    }

    /// Takes out the victim: the oldest page, if the window has no size. Its place is filled by the
    /// next `append` or `refill`, so that ranks can reflect the victim's write-back.
    pub fn pop_lowest(&mut self) -> Option<Frame> {
        self.ranks.lowest().or(self.list.oldest()).inspect(|&frame| self.take(frame))
    }

    pub fn refill(&mut self, rank: impl Fn(Frame) -> R) {
        while let Some(frame) = self.list.pull() {
            self.ranks.set(frame, (rank(frame), self.place[frame]));
        }
    }

    /// The rank of `frame`, if it is in the window.
    pub fn rank(&self, frame: Frame) -> Option<R> {
        self.ranks.key(frame).map(|(rank, _)| rank)
    }

    /// Adds the window, and the rest of the list under the name `rest`.
    pub fn describe<N: Display>(&self, lists: &mut Lists, rest: &str, note: impl Fn(Frame) -> N) {
        lists.add_noted("window", self.list.window().iter(), &note);
        lists.note(format_args!("size {}", self.list.size()));
        lists.add_noted(rest, self.list.recent().iter(), &note);
        lists.legend("(size N)", "the pages that the window spans");
    }

    fn take(&mut self, frame: Frame) {
        if self.list.remove(frame) {
            self.ranks.remove(frame);
        }
    }
}
