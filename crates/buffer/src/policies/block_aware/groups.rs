//! Frames grouped by the erase block of their page.

use std::iter::successors;
use std::ops::{Index, IndexMut};

use flashlab_core::BufferPage;

use crate::collections::{Directory, Slot, Table};
use crate::{Frame, Lists, Setup};

#[derive(Debug, Clone, Copy, Default)]
struct Member {
    group: Option<Slot>,
    older: Option<Frame>,
    newer: Option<Frame>,
}

#[derive(Debug, Default)]
struct Group<T> {
    oldest: Option<Frame>,
    newest: Option<Frame>,
    len: u32,
    value: T,
}

/// A group for each block that has members, with a value: `groups[slot]`. Members keep the order
/// in which they joined.
pub(super) struct Groups<T = ()> {
    directory: Directory<Group<T>>,
    members: Table<Member>,
    block_frames: u32,
}

impl<T: Default> Groups<T> {
    /// Groups by erase block.
    pub(super) fn new(setup: &Setup) -> Self {
        Self::of_size(setup, setup.frames_per_block())
    }

    /// Groups by aligned runs of `block_frames` pages.
    pub(super) fn of_size(setup: &Setup, block_frames: u32) -> Self {
        let blocks = setup.pages().map(|pages| pages.div_ceil(block_frames.into()));
        Self { directory: Directory::new(blocks), members: Table::default(), block_frames }
    }

    pub(super) fn block_frames(&self) -> u32 {
        self.block_frames
    }

    pub(super) fn find(&self, block: u64) -> Option<Slot> {
        self.directory.find(block)
    }

    pub(super) fn block(&self, group: Slot) -> u64 {
        self.directory.key(group)
    }

    pub(super) fn group_of(&self, frame: Frame) -> Option<Slot> {
        self.members[frame].group
    }

    pub(super) fn len(&self, group: Slot) -> u32 {
        self.directory[group].len
    }

    pub(super) fn oldest(&self, group: Slot) -> Option<Frame> {
        self.directory[group].oldest
    }

    /// The members that joined just before and just after `frame`.
    pub(super) fn neighbours(&self, frame: Frame) -> (Option<Frame>, Option<Frame>) {
        (self.members[frame].older, self.members[frame].newer)
    }

    pub(super) fn frames(&self, group: Slot) -> impl Iterator<Item = Frame> + '_ {
        successors(self.oldest(group), |&frame| self.members[frame].newer)
    }

    /// Adds `frame`, which holds `page`, to its block's group. A new group has the default value.
    pub(super) fn join(&mut self, frame: Frame, page: BufferPage) -> Slot {
        let block = page.0 / u64::from(self.block_frames);
        let slot =
            self.find(block).unwrap_or_else(|| self.directory.insert(block, Group::default()));
        let group = &mut self.directory[slot];
        let older = group.newest.replace(frame);
        match older {
            Some(older) => self.members[older].newer = Some(frame),
            None => group.oldest = Some(frame),
        }
        group.len += 1;
        self.members[frame] = Member { group: Some(slot), older, newer: None };
        slot
    }

    /// Takes `frame` out, and returns the group that it was in. If that now has a
    /// [`len`](Self::len) of 0 it is gone, and the next `join` may reuse its slot.
    pub(super) fn leave(&mut self, frame: Frame) -> Option<Slot> {
        let Member { group, older, newer } = std::mem::take(&mut self.members[frame]);
        let slot = group?;
        let group = &mut self.directory[slot];
        match older {
            Some(older) => self.members[older].newer = newer,
            None => group.oldest = newer,
        }
        match newer {
            Some(newer) => self.members[newer].older = older,
            None => group.newest = older,
        }
        group.len -= 1;
        if group.len == 0 {
            self.directory.remove(slot);
        }
        Some(slot)
    }

    /// Takes every member out of `group`, and hands each to `take`.
    pub(super) fn dissolve(&mut self, group: Slot, mut take: impl FnMut(Frame)) {
        while let Some(frame) = self.oldest(group) {
            self.leave(frame);
            take(frame);
        }
    }

    /// Shows each of `groups` as a list.
    pub(super) fn describe(&self, lists: &mut Lists, groups: impl Iterator<Item = Slot>) {
        for group in groups {
            lists.add(format_args!("block {}", self.block(group)), self.frames(group));
        }
    }
}

impl<T> Index<Slot> for Groups<T> {
    type Output = T;

    fn index(&self, group: Slot) -> &T {
        &self.directory[group].value
    }
}

impl<T> IndexMut<Slot> for Groups<T> {
    fn index_mut(&mut self, group: Slot) -> &mut T {
        &mut self.directory[group].value
    }
}
