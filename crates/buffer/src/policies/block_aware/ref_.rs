//! Recently evicted first.

use std::cmp::Reverse;

use super::groups::Groups;
use crate::collections::{Heap, Slot, Table, WindowedList};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("ref", Family::BlockAware, Label::Interpreted, |setup| {
        Box::new(Ref::new(setup))
    })
    .with_origin("Seo and Shin, 2008")
    .with_summary(
        "LRU that keeps evicting from the same few erase blocks, so that a log-block FTL sees \
             few blocks at a time.",
    )
    .with_choices(&[
        "The victim blocks are chosen anew only when the window holds no page of any of them.",
        "Among blocks with equally many pages in the window, the one with the oldest page wins.",
    ])
    .with_params(&[WINDOW, VICTIM_BLOCKS])
    .grouping_by_block();

pub(super) const WINDOW: ParamInfo =
    ParamInfo::share("window", 0.75, "the old part of the buffer that victims come from");

pub(super) const VICTIM_BLOCKS: ParamInfo =
    ParamInfo::count("victim_blocks", 2, 1..=1024, "the blocks that are evicted from at a time");

pub(super) struct Ref {
    pages: WindowedList,
    last_use: Table<u64>,
    /// The pages of the window, by block.
    blocks: Groups,
    /// Those blocks: the fullest first, then the one with the oldest page.
    ranking: Heap<(Reverse<u32>, u64), Slot>,
    victim_blocks: Vec<u64>,
    wanted_blocks: usize,
}

impl Ref {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            pages: WindowedList::new(setup.share_of_frames(WINDOW.name).max(1)),
            last_use: Table::default(),
            blocks: Groups::new(setup),
            ranking: Heap::default(),
            victim_blocks: Vec::new(),
            wanted_blocks: setup.count(VICTIM_BLOCKS.name) as usize,
        }
    }

    /// The page that is to leave next. It stays until it is removed.
    pub(super) fn choose(&mut self, view: &View) -> Option<Frame> {
        while let Some(frame) = self.pages.pull() {
            let block = self.blocks.join(frame, view.page(frame));
            self.rank(block);
        }
        self.oldest_of_victim_blocks().or_else(|| {
            self.choose_victim_blocks();
            self.oldest_of_victim_blocks()
        })
    }

    fn oldest_of_victim_blocks(&self) -> Option<Frame> {
        let present = self.victim_blocks.iter().filter_map(|&block| self.blocks.find(block));
        present
            .filter_map(|block| self.blocks.oldest(block))
            .min_by_key(|&frame| self.last_use[frame])
    }

    fn choose_victim_blocks(&mut self) {
        self.victim_blocks.clear();
        while self.victim_blocks.len() < self.wanted_blocks
            && let Some(block) = self.ranking.pop_lowest()
        {
            self.victim_blocks.push(self.blocks.block(block));
        }
        // They need not go back: the next choice comes only once all of them have left the window.
    }

    fn rank(&mut self, block: Slot) {
        let pages = Reverse(self.blocks.len(block));
        match self.blocks.oldest(block) {
            Some(oldest) => self.ranking.set(block, (pages, self.last_use[oldest])),
            None => _ = self.ranking.remove(block),
        }
    }

    fn leave_window(&mut self, frame: Frame) {
        if let Some(block) = self.blocks.leave(frame) {
            self.rank(block);
        }
    }
}

impl Policy for Ref {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        if self.pages.append(frame) {
            self.leave_window(frame);
        }
        self.last_use[frame] = view.now();
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        victims.push(self.choose(view).inspect(|&frame| self.remove(frame, view)));
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.hit(frame, access, view);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        if self.pages.remove(frame) {
            self.leave_window(frame);
        }
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it is the oldest page of `window` that lies in a victim block".into())
    }

    fn describe(&self, lists: &mut Lists) {
        let all = || self.pages.window().iter().chain(self.pages.recent().iter());
        let size = self.pages.size() as usize;
        lists.add("window", all().take(size));
        lists.note(format_args!("victim blocks {:?}", self.victim_blocks));
        lists.add("recent", all().skip(size));
        lists.legend("window", "the least recently used pages, which victims come from");
        lists.legend("(victim blocks [N])", "the logical blocks that are being evicted from");
        lists.legend("recent", "the more recently used pages");
    }
}
