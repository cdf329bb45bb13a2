//! Draws that are fixed here, so that no library's update can change a seeded workload.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

#[derive(Clone, Debug)]
pub(super) struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        // The device's random choices start from the same seed, and must not follow the workload's.
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
        generator.long_jump();
        Self(generator)
    }

    /// An independent stream.
    pub fn fork(&mut self) -> Self {
        let fork = self.clone();
        self.0.jump();
        fork
    }

    /// In `0..bound`, uneven by less than `bound` in 2^64.
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.0.next_u64()) * u128::from(bound)) >> 64) as u64
    }

    /// In `0.0..1.0`.
    pub fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as i64 as f64 / (1u64 << 53) as f64
    }
}

/// A choice among a few things with weights.
#[derive(Clone, Debug)]
pub(super) struct Weighted<T> {
    choices: Vec<T>,
    /// Where each choice but the last ends, in `0.0..=1.0`.
    edges: Vec<f64>,
}

impl<T> Weighted<T> {
    /// One weight at least must be above 0.
    pub fn new(weighted: impl IntoIterator<Item = (T, f64)>) -> Self {
        let (choices, mut edges): (Vec<T>, Vec<f64>) =
            weighted.into_iter().filter(|choice| choice.1 > 0.0).unzip();
        let total: f64 = edges.iter().sum();
        edges.pop();
        let mut reached = 0.0;
        for edge in &mut edges {
            reached += *edge;
            *edge = reached / total;
        }
        Self { choices, edges }
    }

    /// The choice, if there is but one.
    pub fn only(&mut self) -> Option<&mut T> {
        if let [only] = &mut self.choices[..] { Some(only) } else { None }
    }

    pub fn pick(&mut self, random: &mut Random) -> &mut T {
        let draw = random.unit();
        &mut self.choices[self.edges.iter().filter(|&&edge| draw >= edge).count()]
    }
}
