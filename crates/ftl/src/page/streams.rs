//! Streams of writes that are kept apart, each with an open block on every die.

use std::mem;
use std::ops::Range;

use flashlab_core::PhysicalPage;

use crate::{FtlKind, FtlSpec};

pub(super) const MAX_STREAMS: usize = 4;

/// The stream of the host's writes.
pub(super) const HOST: usize = 0;

/// The stream that each kind of write goes to. Kinds that are not kept apart share the host's.
#[derive(Clone, Copy)]
pub(super) struct StreamIds {
    pub hot: usize,
    pub copies: usize,
    pub translation: Option<usize>,
    pub count: usize,
}

impl StreamIds {
    pub fn new(spec: &FtlSpec) -> Self {
        let mut count = 1;
        let mut own_if = |apart: bool| {
            count += usize::from(apart);
            apart.then_some(count - 1)
        };
        Self {
            hot: own_if(spec.separate_hot_writes).unwrap_or(HOST),
            copies: own_if(spec.separate_gc_writes).unwrap_or(HOST),
            translation: own_if(spec.kind == FtlKind::Dftl),
            count,
        }
    }
}

pub(super) struct Stream {
    /// For each die, the erased pages of its open block. Empty if it has none.
    pub open: Vec<Range<u32>>,
    /// The die whose turn it is.
    pub die: usize,
}

impl Stream {
    pub fn new(dies: u32) -> Self {
        Self { open: vec![0..0; dies as usize], die: 0 }
    }

    /// The erased pages of the current die's open block.
    #[inline]
    pub fn room(&self) -> u32 {
        let open = &self.open[self.die];
        open.end - open.start
    }

    #[inline]
    pub fn next_page(&self) -> PhysicalPage {
        PhysicalPage(self.open[self.die].start)
    }

    /// Uses pages of the current die and turns to the next. Returns whether they were its last.
    #[inline]
    pub fn advance(&mut self, pages: u32) -> bool {
        let open = &mut self.open[self.die];
        open.start += pages;
        let filled = open.start == open.end;
        self.turn();
        filled
    }

    #[inline]
    pub fn turn(&mut self) {
        self.die = if self.die + 1 == self.open.len() { 0 } else { self.die + 1 };
    }

    /// Gives up one of the open blocks, with its die.
    pub fn surrender(&mut self) -> Option<(usize, Range<u32>)> {
        let die = self.open.iter().position(|open| !open.is_empty())?;
        Some((die, mem::take(&mut self.open[die])))
    }
}
