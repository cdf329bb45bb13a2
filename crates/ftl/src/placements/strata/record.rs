//! The 32 bits that strata keeps of a page, and the kind that they make it.

/// In devices' worth of writes. The fast count sees bursts and changes, and the slow one is precise.
const FAST_HALF_LIFE: f64 = 0.25;
const SLOW_HALF_LIFE: f64 = 8.0;

/// What a write adds to each count, which stops at 255.
const FAST_WRITE: u32 = 16;
const SLOW_WRITE: u32 = 4;

/// Ticks are kept modulo this. A copy cuts its page's age to `OLDEST`, so that few ever wrap.
const STAMPS: u32 = 1 << 12;
const OLDEST: u32 = STAMPS / 2;

/// A level of age is twice the last. Copies are older than rewrites, so their levels start later.
const AGE_LEVELS: u32 = 8;
const COPY_AGE_UNIT: u32 = 4;

/// The fast count has three levels to a doubling, and the slow one two.
const COUNT_LEVELS: usize = 12;
const FAST_LEVELS_A_DOUBLING: u32 = 3;
const FAST_LEVEL: [u8; 256] = levels(FAST_WRITE, FAST_LEVELS_A_DOUBLING);
const SLOW_LEVEL: [u8; 256] = levels(SLOW_WRITE, 2);

/// The level of each count. A single write, which is `one`, is at level 0.
const fn levels(one: u32, a_doubling: u32) -> [u8; 256] {
    let (mut levels, mut count) = ([0; 256], one);
    while count < 256 {
        levels[count as usize] = (count.pow(a_doubling) / one.pow(a_doubling)).ilog2() as u8;
        count += 1;
    }
    levels
}

/// What is left of the fast and the slow count after each number of ticks, in 65,536ths.
pub(super) struct Fading(Box<[[u32; 2]; STAMPS as usize]>);

impl Fading {
    pub fn new(tick_length: f64) -> Self {
        Self(Box::new(std::array::from_fn(|ticks| {
            let left = |half_life: f64| libm::exp2(-(ticks as f64) * tick_length / half_life);
            [FAST_HALF_LIFE, SLOW_HALF_LIFE].map(|it| (left(it) * 65_536.0) as u32)
        })))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Record {
    /// The tick of its last host write, and its two fading counts of writes as of then.
    written_at: u32,
    fast: u8,
    slow: u8,
    /// The level of its age when it was last programmed, plus `AGE_LEVELS` if the host did that.
    occasion: u32,
}

impl Record {
    /// For a page of which nothing is known. The trace of a count keeps its bits from being all zero.
    pub fn unwritten(now: u32) -> Self {
        Self { written_at: now.wrapping_sub(OLDEST) % STAMPS, fast: 0, slow: 1, occasion: 0 }
    }

    /// It is never zero, which stands for a page without data.
    pub fn pack(self) -> u32 {
        let counts = u32::from_le_bytes([self.fast, self.slow, 0, 0]);
        (self.occasion * STAMPS + self.written_at) << 16 | counts
    }

    pub fn unpack(bits: u32) -> Option<Self> {
        let ([fast, slow, ..], rest) = (bits.to_le_bytes(), bits >> 16);
        let (occasion, written_at) = (rest / STAMPS, rest % STAMPS);
        (bits != 0).then_some(Self { written_at, fast, slow, occasion })
    }

    fn age(self, now: u32) -> u32 {
        now.wrapping_sub(self.written_at) % STAMPS
    }

    #[inline(always)]
    pub fn rewritten(self, now: u32, fading: &Fading) -> Self {
        let age = self.age(now);
        let [fast_left, slow_left] = fading.0[age as usize];
        let count = |old: u8, left: u32, write: u32| {
            (((u32::from(old) * left + (1 << 15)) >> 16) + write).min(u8::MAX.into()) as u8
        };
        Self {
            written_at: now % STAMPS,
            fast: count(self.fast, fast_left, FAST_WRITE),
            slow: count(self.slow, slow_left, SLOW_WRITE),
            occasion: AGE_LEVELS + age_level(age),
        }
    }

    #[inline(always)]
    pub fn copied(self, now: u32) -> Self {
        let age = self.age(now).min(OLDEST);
        let written_at = now.wrapping_sub(age) % STAMPS;
        Self { written_at, occasion: age_level(age / COPY_AGE_UNIT), ..self }
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        let (fast, slow) = (FAST_LEVEL[usize::from(self.fast)], SLOW_LEVEL[usize::from(self.slow)]);
        let recent = self.occasion as usize * COUNT_LEVELS + usize::from(fast);
        Kind(recent * COUNT_LEVELS + usize::from(slow))
    }
}

fn age_level(age: u32) -> u32 {
    (age + 1).ilog2().min(AGE_LEVELS - 1)
}

/// Pages of one kind look alike: in who programmed them, their age then, and both of their counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Kind(pub usize);

impl Kind {
    pub const COUNT: usize = Self::RECENT_GROUPS * COUNT_LEVELS;
    pub const RECENT_GROUPS: usize = 2 * AGE_LEVELS as usize * COUNT_LEVELS;
    pub const LASTING_GROUPS: usize = 2 * COUNT_LEVELS;

    pub fn is_copy(self) -> bool {
        self.0 < Self::COUNT / 2
    }

    /// The kinds of such a group differ only in the slow count.
    pub fn recent_group(self) -> usize {
        self.0 / COUNT_LEVELS
    }

    /// The kinds of such a group differ only in age and in the fast count.
    pub fn lasting_group(self) -> usize {
        self.0 / (Self::COUNT / 2) * COUNT_LEVELS + self.0 % COUNT_LEVELS
    }

    /// The least fast count in a recent group, in writes.
    pub fn fast_count(recent_group: usize) -> f64 {
        libm::exp2((recent_group % COUNT_LEVELS) as f64 / f64::from(FAST_LEVELS_A_DOUBLING))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_counts_fade_by_their_half_lives_and_stop_at_the_top() {
        let fading = Fading::new(1.0 / 64.0);
        let first = Record::unwritten(5).rewritten(5, &fading);
        assert_eq!(first, Record { written_at: 5, fast: 16, slow: 4, occasion: 15 });
        let soon = first.rewritten(5 + 16, &fading);
        assert_eq!(soon, Record { written_at: 21, fast: 8 + 16, slow: 4 + 4, occasion: 8 + 4 });
        let late = soon.rewritten(21 + 512, &fading);
        assert_eq!((late.fast, late.slow), (16, 4 + 4));
        let hottest = (0..100).fold(late, |record, _| record.rewritten(600, &fading));
        assert_eq!((hottest.fast, hottest.slow, hottest.occasion), (255, 255, 8));
        let top = Record { occasion: 15, written_at: STAMPS - 1, ..hottest };
        assert_eq!(top.kind(), Kind(Kind::COUNT - 1));
        assert_eq!(Record::unpack(top.pack()), Some(top));
    }

    #[test]
    fn a_page_that_is_only_copied_stays_old_and_known() {
        let mut record = Record::unwritten(OLDEST).copied(OLDEST);
        for now in (OLDEST..3 * STAMPS).step_by(OLDEST as usize / 2) {
            record = Record::unpack(record.copied(now).pack()).unwrap();
            assert_eq!((record.age(now), record.occasion), (OLDEST, 7));
        }
    }
}
