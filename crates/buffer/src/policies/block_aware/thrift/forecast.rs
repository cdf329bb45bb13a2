//! When a page or a block will next be referenced, judged by others with a like past.

use flashlab_core::BufferPage;

use super::life_table::{LifeTable, digits};
use crate::Setup;
use crate::collections::{GhostList, Id, Table};

/// Keys seen 2, 3 to 4, 5 to 8, and more times are told apart.
const COUNTS: usize = 4;

/// So are mean gaps that differ by a factor of 4.
const GAPS: usize = 16;

/// What the newest gap counts for in a key's mean, at least.
const GAP_WEIGHT: f32 = 0.25;

/// The fewest references between lessons.
const LEAST_PERIOD: u64 = 256;

/// One reference to a key.
#[derive(Debug, Clone, Copy)]
pub(super) struct Touch {
    pub(super) now: u64,
    pub(super) write: bool,
    /// Having kept the key saves something only if its last reference was at this time or later.
    pub(super) saves_since: Option<u64>,
}

/// What is known of one key.
#[derive(Debug, Clone, Copy)]
struct Past {
    last: u64,
    mean_gap: f32,
    count: u8,
    /// Below 2 for a key seen once, and odd after a write.
    class: u8,
    /// Whether it has come back since it was last about to be forgotten.
    has_returned: bool,
}

impl Past {
    fn first(Touch { now, write, .. }: Touch) -> Self {
        Self { last: now, mean_gap: 0.0, count: 1, class: write.into(), has_returned: false }
    }

    fn again(self, Touch { now, write, .. }: Touch) -> Self {
        let weight = GAP_WEIGHT.max(1.0 / f32::from(self.count));
        let mean_gap = self.mean_gap + weight * ((now - self.last) as f32 - self.mean_gap);
        let often = digits(self.count.into()).min(COUNTS) - 1;
        let class = 2 * (1 + often * GAPS + gap_class(mean_gap)) as u8 + u8::from(write);
        Self { last: now, mean_gap, count: self.count.saturating_add(1), class, has_returned: true }
    }
}

fn gap_class(mean_gap: f32) -> usize {
    (digits(mean_gap as u64) / 2).min(GAPS - 1)
}

/// Follows the references to some keys. A key in the buffer goes by an id, and is a ghost once released.
pub(super) struct Forecast<I> {
    held: Table<Option<Past>, I>,
    ghosts: GhostList<Past>,
    most_ghosts: u32,
    /// Each class's table, from when it first has a member.
    classes: Vec<Option<Box<LifeTable>>>,
    frames: u32,
    next_lesson: u64,
}

impl<I: Id> Forecast<I> {
    /// Remembers enough ghosts to fill so many `buffers`.
    pub(super) fn with_ghosts(setup: &Setup, buffers: u32) -> Self {
        Self {
            held: Table::default(),
            ghosts: GhostList::new(setup),
            most_ghosts: setup.frames().saturating_mul(buffers).min(1 << 30),
            classes: vec![None; 2 * (1 + COUNTS * GAPS)],
            frames: setup.frames(),
            next_lesson: LEAST_PERIOD,
        }
    }

    /// The returns that `id` is expected to earn for each reference that it is kept.
    #[inline]
    pub(super) fn rate(&self, id: I, now: u64) -> f64 {
        let rate = |past: Past| {
            Some(self.classes[usize::from(past.class)].as_ref()?.rate(now - past.last))
        };
        self.held[id].and_then(rate).unwrap_or(0.0)
    }

    /// The time since `id` was last referenced.
    #[inline]
    pub(super) fn age(&self, id: I, now: u64) -> u64 {
        self.held[id].map_or(0, |past| now - past.last)
    }

    /// The ids in use, in ascending order.
    pub(super) fn held(&self) -> impl Iterator<Item = I> {
        self.held.iter().filter_map(|(id, past)| past.and(Some(id)))
    }

    /// Notes a reference to `key`, which is held as `id` from now on.
    pub(super) fn touch(&mut self, id: I, key: u64, touch: Touch) {
        let Touch { now, saves_since, .. } = touch;
        let past = match self.held[id].or_else(|| self.ghosts.take(BufferPage(key))) {
            Some(past) => {
                self.table(past)
                    .end(now - past.last, saves_since.is_some_and(|since| past.last >= since));
                past.again(touch)
            }
            None => Past::first(touch),
        };
        self.table(past);
        self.held[id] = Some(past);
        if now >= self.next_lesson {
            self.learn(now);
        }
    }

    /// Starts the wait of `id` anew without counting a reference, and says whether `id` is held.
    pub(super) fn prolong(&mut self, id: I, now: u64) -> bool {
        self.held[id].as_mut().map(|past| past.last = now).is_some()
    }

    /// Turns `id` into the ghost of `key`. The oldest ghost that has not returned lately makes room.
    pub(super) fn release(&mut self, id: I, key: u64, now: u64) {
        let Some(past) = self.held[id].take() else { return };
        self.ghosts.append(BufferPage(key), past);
        while self.ghosts.len() > self.most_ghosts {
            let Some(oldest) = self.ghosts.pages().next() else { break };
            match self.ghosts.pop_oldest() {
                Some(past) if past.has_returned => {
                    self.ghosts.append(oldest, Past { has_returned: false, ..past });
                }
                Some(past) => self.table(past).end(now - past.last, false),
                None => break,
            }
        }
    }

    /// Drops `id` without leaving a ghost.
    pub(super) fn forget(&mut self, id: I, now: u64) {
        if let Some(past) = self.held[id].take() {
            self.table(past).end(now - past.last, false);
        }
    }

    pub(super) fn prefetch(&self, pages: &[BufferPage]) {
        self.ghosts.prefetch(pages);
    }

    #[inline]
    fn table(&mut self, past: Past) -> &mut LifeTable {
        let class = usize::from(past.class);
        self.classes[class].get_or_insert_with(|| {
            let usual_gap = match past.count {
                1 => u64::from(self.frames),
                _ => 1 << (2 * gap_class(past.mean_gap)),
            };
            Box::new(LifeTable::new(usual_gap as f64))
        })
    }

    /// It looks at every key, so lessons are the rarer the more keys there are.
    #[cold]
    fn learn(&mut self, now: u64) {
        let mut keys = 0;
        let held = self.held.iter().filter_map(|(_, past)| past.as_ref());
        for past in held.chain(self.ghosts.values()) {
            if let Some(table) = &mut self.classes[usize::from(past.class)] {
                table.count_running(now - past.last);
            }
            keys += 1;
        }
        self.classes.iter_mut().flatten().for_each(|table| table.learn(now));
        self.next_lesson = now + LEAST_PERIOD.max(keys / 8);
    }
}
