//! Separation by block invalidation time: how long a page's last version lived tells how long the
//! next will, and the older a copied page is, the longer it has left. Time counts host writes.

use std::mem;

use flashlab_core::member::{Declaration, MemberError};
use flashlab_core::{BlockId, LogicalPage};
use flashlab_nand::zeroed;

use super::{Knowledge, Placement, PlacementMember, Streams, informed_placement};
use crate::setup::StreamId;
use crate::victims::Candidate;

const SHORT_LIVED: StreamId = StreamId(0);
const LONG_LIVED: StreamId = StreamId(1);
const OUTLIVED_SHORT: StreamId = StreamId(2);
/// The first of three classes for all other copies, by their age.
const YOUNG_COPIES: u32 = 3;

/// The threshold is the mean life of this many blocks of short-lived pages.
const LIVES_A_THRESHOLD: u32 = 16;

pub(crate) fn member() -> PlacementMember {
    let declaration = Declaration::new("sepbit").with_origin("Wang et al., 2022").with_summary(
        "Host writes go to two classes by how long the page's last version lived, and copies to \
         four by their victim and their age.",
    ).with_choice("A trimmed page starts afresh, as if it had never been written.");
    informed_placement(
        declaration,
        (Knowledge::Past, size_of::<u64>()),
        |_, _| Streams::new(6).with_copies_in(3),
        |setup| {
            Ok(Sepbit {
                now: 0,
                written_at: zeroed(setup.logical_pages as usize)?,
                live_pages: 0,
                threshold: f64::INFINITY,
                opened_at: zeroed(setup.geometry.blocks as usize)?,
                last_short_lived: [0; 2],
                lives: (0, 0),
            })
        },
    )
}

struct Sepbit {
    now: u64,
    /// Each page's last host write, or 0 if there was none.
    written_at: Vec<u64>,
    live_pages: u64,
    threshold: f64,
    /// For a block of short-lived pages: when the one before it was filled.
    opened_at: Vec<u64>,
    /// The times of the last two short-lived writes, the earlier first.
    last_short_lived: [u64; 2],
    /// How many such blocks were collected since the threshold was set, and the sum of their lives.
    lives: (u32, u64),
}

impl Placement for Sepbit {
    fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError> {
        self.now += 1;
        let last = mem::replace(&mut self.written_at[page.index()], self.now);
        self.live_pages += u64::from(last == 0);
        let life = self.now - last;
        if last == 0 || life as f64 >= self.threshold || life >= self.live_pages {
            return Ok(LONG_LIVED);
        }
        self.last_short_lived = [self.last_short_lived[1], self.now];
        Ok(SHORT_LIVED)
    }

    fn opened(&mut self, block: BlockId) {
        self.opened_at[block.index()] = self.last_short_lived[0];
    }

    fn collecting(&mut self, victim: &Candidate) -> Result<Option<StreamId>, MemberError> {
        if victim.stream != SHORT_LIVED {
            return Ok(None);
        }
        let life = self.now - self.opened_at[victim.block.index()];
        self.lives = (self.lives.0 + 1, self.lives.1 + life);
        if self.lives.0 == LIVES_A_THRESHOLD {
            self.threshold = mem::take(&mut self.lives).1 as f64 / f64::from(LIVES_A_THRESHOLD);
        }
        Ok(Some(OUTLIVED_SHORT))
    }

    fn copy(&mut self, page: LogicalPage, _: &Candidate) -> Result<StreamId, MemberError> {
        let age = (self.now - self.written_at[page.index()]) as f64;
        let is_past = |thresholds: f64| u32::from(age >= thresholds * self.threshold);
        Ok(StreamId(YOUNG_COPIES + is_past(4.0) + is_past(16.0)))
    }

    fn prefetch(&self, page: LogicalPage) {
        flashlab_core::prefetch(self.written_at.get(page.index()));
    }

    fn trimmed(&mut self, page: LogicalPage) {
        self.live_pages -= u64::from(mem::take(&mut self.written_at[page.index()]) > 0);
    }
}
