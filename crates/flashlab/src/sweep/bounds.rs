//! The fewest misses and write-backs that any policy could have.
//!
//! Both are one problem. Keeping a page from one event to its next saves a miss, or a write-back,
//! and takes a frame for that time. Giving up the page that is needed last saves the most.

use std::collections::BinaryHeap;
use std::ops::{ControlFlow, Range};

use flashlab_buffer::OnFlush;
use flashlab_trace::Op;
use rustc_hash::FxHashMap;

use crate::Error;
use crate::config::keys::replay::WARMUP;
use crate::replay::{Prepared, split_at_end};
use crate::result::Bounds;

/// What the two chains take for each reference.
pub(super) const BYTES_PER_REFERENCE: u64 = 24;

const NEVER: u32 = u32::MAX;

/// `None` without a buffer, or if there are more than `most_references` to look at.
pub(super) fn of(prepared: Prepared, most_references: u64) -> Result<Option<Bounds>, Error> {
    let Prepared { stack_spec, mut feed, .. } = prepared;
    let Some(spec) = &stack_spec.host_buffer else { return Ok(None) };
    let (page_bytes, capacity_bytes) =
        (feed.page_bytes, stack_spec.capacity_bytes().unwrap_or(u64::MAX));
    let most_events = most_references.min(u64::from(NEVER) / 2) as usize;
    let (mut all, mut writes) = (Chain::default(), Chain::default());
    let mut until_counted = stack_spec.config.read(WARMUP);
    feed.scan(&mut |batch| {
        for request in batch {
            (all.is_counting, writes.is_counting) = (until_counted == 0, until_counted == 0);
            until_counted = until_counted.saturating_sub(1);
            if request.op == Op::Flush && spec.on_flush == OnFlush::WriteBack {
                writes.last.clear();
            }
            for part in split_at_end(request, capacity_bytes) {
                if request.op == Op::Trim {
                    drop(all.forget(part.whole_pages(page_bytes)));
                    writes.spare_the_write_back(part.pages(page_bytes));
                } else {
                    part.pages(page_bytes).for_each(|page| all.refer(page));
                    part.pages(page_bytes)
                        .filter(|_| request.op == Op::Write)
                        .for_each(|page| writes.refer(page));
                }
            }
            if all.events.len() > most_events {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    })?;
    let frames = spec.frames as usize;
    Ok((all.events.len() <= most_events)
        .then(|| Bounds { misses: all.least_cost(frames), write_backs: writes.least_cost(frames) }))
}

#[derive(Clone, Copy)]
struct Event {
    /// The later event at which keeping the page until then saves one.
    next: u32,
    /// A trim ends a page's stay without needing a frame.
    needs_frame: bool,
}

/// Events in order, each linked to its page's next.
#[derive(Default)]
struct Chain {
    events: Vec<Event>,
    last: FxHashMap<u64, u32>,
    /// Savings during the warm-up are worth nothing.
    is_counting: bool,
    counted_references: u64,
}

impl Chain {
    fn refer(&mut self, page: u64) {
        let earlier = self.last.insert(page, self.events.len() as u32);
        self.push(earlier, true);
        self.counted_references += u64::from(self.is_counting);
    }

    fn push(&mut self, earlier: Option<u32>, needs_frame: bool) {
        if let Some(earlier) = earlier.filter(|_| self.is_counting) {
            self.events[earlier as usize].next = self.events.len() as u32;
        }
        self.events.push(Event { next: NEVER, needs_frame });
    }

    /// Returns the last events of the pages, in order.
    fn forget(&mut self, pages: Range<u64>) -> Vec<u32> {
        let mut events: Vec<u32> = match pages.end - pages.start < self.last.len() as u64 {
            true => pages.filter_map(|page| self.last.remove(&page)).collect(),
            false => self
                .last
                .extract_if(|page, _| pages.contains(page))
                .map(|(_, event)| event)
                .collect(),
        };
        events.sort_unstable();
        events
    }

    /// A dirty page that stays until it is trimmed is never written.
    fn spare_the_write_back(&mut self, pages: Range<u64>) {
        self.forget(pages).into_iter().for_each(|earlier| self.push(Some(earlier), false));
    }

    fn least_cost(&self, frames: usize) -> u64 {
        // The next events of the pages that are kept. Those that have passed sink to the bottom.
        let mut awaited = BinaryHeap::new();
        let mut is_awaited = vec![false; self.events.len()];
        let (mut kept, mut saved) = (0, 0);
        for (now, event) in self.events.iter().enumerate() {
            if is_awaited[now] {
                (kept, saved) = (kept - 1, saved + 1);
            } else if event.needs_frame
                && kept == frames
                && let Some(farthest) = awaited.pop()
            {
                is_awaited[farthest as usize] = false;
                kept -= 1;
            }
            if event.next != NEVER {
                is_awaited[event.next as usize] = true;
                awaited.push(event.next);
                kept += 1;
            }
            if awaited.len() > 2 * frames + 64 {
                awaited.retain(|&next| next as usize > now);
            }
        }
        self.counted_references.saturating_sub(saved)
    }
}
