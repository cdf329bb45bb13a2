//! Reference counts that fade, without a pass over all pages to fade them.

use crate::collections::{Heap, Table};
use crate::{Frame, ParamInfo, Setup, View};

/// A count that halves from each epoch to the next. It is brought up to date only when added to.
#[derive(Clone, Copy, Default)]
pub struct Heat {
    count: f64,
    epoch: u64,
}

/// A [`Heat`] as it would have been in epoch 0, so that the order of two never changes with time.
/// It is a float's exponent and mantissa, held apart because the exponent outgrows any float.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Warmth(u64, u64);

impl Heat {
    /// The count in `epoch`, which is not before the last addition.
    pub fn at(self, epoch: u64) -> f64 {
        libm::scalbn(self.count, -i32::try_from(epoch - self.epoch).unwrap_or(i32::MAX))
    }

    pub fn add(&mut self, amount: f64, epoch: u64) {
        *self = Self { count: self.at(epoch) + amount, epoch };
    }

    /// The count times `weight`, in a form to rank by.
    pub fn weighted(self, weight: f64) -> Warmth {
        const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        let bits = (self.count * weight).to_bits();
        if bits == 0 {
            return Warmth(0, 0);
        }
        Warmth((bits >> MANTISSA_BITS) + self.epoch, bits & ((1 << MANTISSA_BITS) - 1))
    }
}

/// The parameter that [`HeatRanking::new`] reads.
pub const HALF_LIFE: ParamInfo = ParamInfo::real(
    "half_life",
    1.0,
    0.0..=1000.0,
    "the references between halvings of every page's count, in buffer sizes; at least 1 reference",
);

/// Pages ranked by a class, then by their fading reference count times a weight, then by recency.
pub struct HeatRanking<C> {
    ranks: Heap<(C, Warmth, u64)>,
    heat: Table<Heat>,
    last_reference: Table<u64>,
    references_per_epoch: u64,
}

impl<C: Copy + PartialOrd> HeatRanking<C> {
    pub fn new(setup: &Setup) -> Self {
        Self {
            ranks: Heap::default(),
            heat: Table::default(),
            last_reference: Table::default(),
            references_per_epoch: setup.share_of_frames(HALF_LIFE.name).max(1).into(),
        }
    }

    /// Counts a reference to `frame`, which must then be [ranked](Self::rank).
    pub fn count(&mut self, frame: Frame, view: &View) {
        self.heat[frame].add(1.0, view.now() / self.references_per_epoch);
        self.last_reference[frame] = view.now();
    }

    pub fn rank(&mut self, frame: Frame, class: C, weight: f64) {
        let warmth = self.heat[frame].weighted(weight);
        self.ranks.set(frame, (class, warmth, self.last_reference[frame]));
    }

    pub fn remove(&mut self, frame: Frame) {
        self.ranks.remove(frame);
        self.heat[frame] = Heat::default();
    }

    pub fn pop_lowest(&mut self) -> Option<Frame> {
        self.ranks.lowest().inspect(|&frame| self.remove(frame))
    }

    /// The pages of `class`, lowest first. For describing, not deciding.
    pub fn sorted(&self, class: C) -> impl Iterator<Item = Frame> {
        let in_class =
            move |&frame: &Frame| self.ranks.key(frame).is_some_and(|key| key.0 == class);
        self.ranks.sorted().filter(in_class)
    }
}
