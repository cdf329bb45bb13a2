//! Reference counts that fade, without a pass over all pages to fade them.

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
