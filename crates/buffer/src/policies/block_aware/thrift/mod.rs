//! Thrift, this project's own policy: keep what saves the most flash work for each frame.
//!
//! Three [`Forecast`]s say how soon a page will be used, a page written, and a block written. The
//! layer below says what a write costs. A page's *worth* is such a rate times its cost, and the pages
//! that are worth least leave. `docs/thrift.md` gives the reasons.

mod batch;
mod forecast;
mod life_table;
mod padding;
mod ranking;

use flashlab_core::{BufferPage, WriteCost};

use self::batch::Batch;
use self::forecast::{Forecast, Touch};
use self::padding::Padding;
use self::ranking::Ranking;
use super::groups::Groups;
use crate::collections::{Slot, Table};
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("thrift", Family::BlockAware, Label::Original, build)
        .with_summary(
            "Learns how soon pages and erase blocks are written again, asks the FTL what a write \
             costs, and evicts what saves least for each frame, padded where that is cheaper.",
        )
        .with_params(&[ParamInfo::share(
            "read_weight",
            0.25,
            "the part of a read's time that counts; 0 spares only writes",
        )])
        .asking_prices()
        .grouping_by_block();

/// How much less the pages of a wholly dirty block cost to write. They free a flash block at once,
/// and so cause no copies in garbage collection.
const FULL_DISCOUNT: f64 = 0.75;

struct Thrift {
    /// Holds every resident page.
    page_uses: Forecast<Frame>,
    page_writes: Forecast<Frame>,
    block_writes: Forecast<Slot>,
    dirty: Groups,
    ranking: Ranking,
    padding: Padding,
    /// In programs.
    read_cost: f64,
    last_written_block: Option<u64>,
    /// The block of the last miss, if that was a write.
    awaited_block: Option<u64>,
    /// Keeping a page dirty saves nothing if a flush comes before its next write.
    last_flush: u64,
    /// Kept only to spare each eviction an allocation.
    leaving: Vec<Frame>,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    let read_time = setup.read_ns() as f64 / setup.program_ns().max(1) as f64;
    Box::new(Thrift {
        page_uses: Forecast::with_ghosts(setup, 2),
        page_writes: Forecast::with_ghosts(setup, 6),
        block_writes: Forecast::with_ghosts(setup, 1),
        dirty: Groups::new(setup),
        ranking: Ranking::default(),
        padding: Padding::default(),
        read_cost: setup.real("read_weight") * read_time,
        last_written_block: None,
        awaited_block: None,
        last_flush: 0,
        leaving: Vec::new(),
    })
}

/// The dirty pages of one erase block, taken together.
#[derive(Default)]
struct Appraisal {
    batch: Batch,
    /// The sum of their write rates.
    rates: f64,
    cost: Option<WriteCost>,
}

impl Thrift {
    fn reference(&mut self, frame: Frame, Access { page, write, fetch }: Access, now: u64) {
        self.ranking.strike(frame);
        let saves_since = fetch.then_some(0);
        self.page_uses.touch(frame, page.0, Touch { now, write, saves_since });
        if !write {
            return;
        }
        let touch = Touch { now, write, saves_since: Some(self.last_flush) };
        self.page_writes.touch(frame, page.0, touch);
        let block = self.dirty.group_of(frame).unwrap_or_else(|| self.dirty.join(frame, page));
        // Writes to one block with no others between them are one visit.
        let number = self.dirty.block(block);
        let goes_on = self.last_written_block.replace(number) == Some(number);
        if !(goes_on && self.block_writes.prolong(block, now)) {
            self.block_writes.touch(block, number, touch);
        }
    }

    /// Finds the worth of every page.
    fn rank(&mut self, view: &View) {
        let (now, block_frames) = (view.now(), f64::from(self.dirty.block_frames()));
        let mut blocks = Table::<Appraisal, Slot>::default();
        for frame in self.page_uses.held() {
            if let Some(block) = self.dirty.group_of(frame) {
                let appraisal = &mut blocks[block];
                appraisal.batch = appraisal.batch.with(view.page(frame));
                appraisal.rates += self.page_writes.rate(frame, now);
            }
        }
        let mut worth = |frame| {
            let reads = self.read_cost * self.page_uses.rate(frame, now);
            let Some(block) = self.dirty.group_of(frame) else { return reads };
            let Appraisal { batch, rates, cost } = &mut blocks[block];
            let cost = cost.get_or_insert_with(|| batch.plan(1, view).cost);
            let pages = f64::from(batch.pages());
            let mean_rate = *rates / pages;
            if cost.per_batch > 0.0 {
                // The pages share the saving of a batch, and need more frames still as the block fills.
                let batches = self.block_writes.rate(block, now) / (pages * pages.sqrt());
                return cost.per_page * mean_rate + cost.per_batch * batches;
            }
            // A page is judged half by itself and half by its neighbours.
            let rate = (self.page_writes.rate(frame, now) * mean_rate).sqrt();
            let fullness = pages / block_frames;
            reads + cost.per_page * rate * (1.0 - FULL_DISCOUNT * fullness * fullness)
        };
        let pages = self.page_uses.held();
        self.ranking.renew(pages.map(|it| (it, worth(it), self.page_uses.age(it, now))));
    }

    /// Puts into `leaving` the pages that go with a victim from `block`, and says whether to pad them.
    fn choose_batch(&mut self, block: Slot, leaving: &mut Vec<Frame>, view: &View) -> bool {
        leaving.extend(self.dirty.frames(block).filter(|&frame| self.ranking.is_company(frame)));
        if Batch::of(leaving.iter().copied(), view).plan(1, view).cost.per_batch == 0.0 {
            return false;
        }
        leaving.clear();
        leaving.extend(self.dirty.frames(block));
        self.pads(block, view)
    }

    fn pads(&mut self, block: Slot, view: &View) -> bool {
        let (batch, number) = (Batch::of(self.dirty.frames(block), view), self.dirty.block(block));
        self.padding.decide(batch, number, self.awaited_block == Some(number), view)
    }

    fn leave_block(&mut self, frame: Frame, now: u64) {
        let Some(block) = self.dirty.group_of(frame) else { return };
        if self.dirty.len(block) == 1 {
            self.block_writes.release(block, self.dirty.block(block), now);
        }
        self.dirty.leave(frame);
    }

    fn leave(&mut self, frame: Frame, view: &View) {
        self.ranking.strike(frame);
        self.leave_block(frame, view.now());
        self.page_uses.release(frame, view.page(frame).0, view.now());
        self.page_writes.release(frame, view.page(frame).0, view.now());
    }
}

impl Policy for Thrift {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        self.reference(frame, access, view.now());
    }

    fn miss(&mut self, access: Access, _: &View) -> Admission {
        let block = access.page.0 / u64::from(self.dirty.block_frames());
        self.awaited_block = access.write.then_some(block);
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let victim = self.ranking.pop().or_else(|| {
            self.rank(view);
            self.ranking.pop()
        });
        let mut leaving = std::mem::take(&mut self.leaving);
        match victim.and_then(|victim| self.dirty.group_of(victim)) {
            None => leaving.extend(victim),
            Some(block) => {
                if self.choose_batch(block, &mut leaving, view) {
                    victims.pad();
                }
            }
        }
        for frame in leaving.drain(..) {
            self.leave(frame, view);
            victims.push(frame);
        }
        self.leaving = leaving;
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.reference(frame, access, view.now());
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        self.page_uses.forget(frame, view.now());
        self.page_writes.forget(frame, view.now());
        self.leave(frame, view);
    }

    fn cleaned(&mut self, frame: Frame, view: &View) {
        self.leave_block(frame, view.now());
    }

    fn flushing(&mut self, block: u64, view: &View) -> bool {
        (self.last_flush, self.awaited_block) = (view.now(), None);
        self.dirty.find(block).is_some_and(|block| self.pads(block, view))
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(match victim.pages {
            1 => "it was worth least at the last ranking, of the pages untouched since".into(),
            _ => "one was worth least at the last ranking, and takes others of its block along"
                .into(),
        })
    }

    fn describe(&self, lists: &mut Lists) {
        let is_clean = |&frame: &Frame| self.dirty.group_of(frame).is_none();
        lists.add("queue", self.ranking.queue());
        lists.add("clean", self.page_uses.held().filter(is_clean));
        let mut blocks: Vec<Slot> = self.block_writes.held().collect();
        blocks.sort_unstable_by_key(|&block| self.dirty.block(block));
        self.dirty.describe(lists, blocks.into_iter());
        lists.legend(
            "queue",
            "the pages that were worth least at the last ranking, the next victim first",
        );
        lists.legend("clean", "the clean pages");
        lists.legend("block N", "the dirty pages of logical block N");
    }

    fn prefetch(&self, _: &[Option<Frame>], misses: &[BufferPage]) {
        self.page_uses.prefetch(misses);
        self.page_writes.prefetch(misses);
    }
}
