//! What a policy is built from.

use flashlab_core::member::Arguments;
use flashlab_core::{BufferLayer, Shape};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{BufferSpec, Future, ParamValue, WriteBack};

/// The buffer that a policy is to serve, and the checked values of its parameters.
///
/// The parameter getters panic on a name or kind that the policy's
/// [`PolicyInfo`](crate::PolicyInfo) does not declare.
#[derive(Debug)]
pub struct Setup<'a> {
    pub(crate) spec: &'a BufferSpec,
    pub(crate) shape: Shape,
}

impl Setup<'_> {
    /// The size of the buffer, in pages.
    pub fn frames(&self) -> u32 {
        self.spec.frames
    }

    /// The number of buffer pages in the address space, if it has an end.
    pub fn pages(&self) -> Option<u64> {
        self.shape.logical_pages.map(|pages| pages.div_ceil(self.pages_per_frame().into()))
    }

    /// The NAND pages in one buffer page.
    pub fn pages_per_frame(&self) -> u32 {
        self.spec.pages_per_frame
    }

    /// The size of a buffer page.
    pub fn frame_bytes(&self) -> u64 {
        u64::from(self.shape.page_bytes) * u64::from(self.pages_per_frame())
    }

    /// The buffer pages in an erase block, at least 1.
    pub fn frames_per_block(&self) -> u32 {
        (self.shape.pages_per_block / self.pages_per_frame()).max(1)
    }

    /// What is written of a dirty frame.
    pub fn write_back(&self) -> WriteBack {
        self.spec.write_back.unwrap_or(self.spec.policy.write_back())
    }

    /// The cost of reading a NAND page.
    pub fn read_ns(&self) -> u64 {
        self.spec.read_ns
    }

    /// The cost of programming a NAND page.
    pub fn program_ns(&self) -> u64 {
        self.spec.program_ns
    }

    /// The references to come. It is empty unless the policy declares that it needs them.
    pub fn future(&self) -> Future {
        self.spec.future.clone().unwrap_or_default()
    }

    /// Random numbers that follow from the run's seed.
    pub fn random(&self) -> Random {
        // Other parts of a run use the same seed, and must not draw the same numbers.
        let stream = match self.spec.layer {
            BufferLayer::Host => u64::from_be_bytes(*b"host buf"),
            BufferLayer::Device => u64::from_be_bytes(*b"dev. buf"),
        };
        Random(Xoshiro256PlusPlus::seed_from_u64(self.spec.seed ^ stream))
    }

    /// The values given to a [member](crate::policy)'s parameters, of every kind.
    pub fn arguments(&self) -> &Arguments {
        &self.spec.arguments
    }

    /// The value of an on-or-off parameter.
    pub fn flag(&self, name: &str) -> bool {
        match self.value(name) {
            ParamValue::Bool(value) => value,
            _ => panic!("the parameter {name} is not a flag"),
        }
    }

    /// The value of a whole-number parameter.
    pub fn count(&self, name: &str) -> u64 {
        match self.value(name) {
            ParamValue::Count(value) => value,
            _ => panic!("the parameter {name} is not a count"),
        }
    }

    /// The value of a share or a real parameter.
    pub fn real(&self, name: &str) -> f64 {
        match self.value(name) {
            ParamValue::Share(value) | ParamValue::Real(value) => value,
            _ => panic!("the parameter {name} is neither a share nor a real number"),
        }
    }

    /// The parameter `name` times the size of the buffer, rounded down.
    pub fn share_of_frames(&self, name: &str) -> u32 {
        self.share_of(name, self.frames())
    }

    /// The parameter `name` times `whole`, rounded down.
    pub fn share_of(&self, name: &str, whole: u32) -> u32 {
        // 0.29 is stored a hair low, yet 0.29 of 100 must be 29.
        (self.real(name) * f64::from(whole) * (1.0 + 4.0 * f64::EPSILON)) as u32
    }

    fn value(&self, name: &str) -> ParamValue {
        let policy = self.spec.policy;
        let Some(param) = policy.param(name) else {
            panic!("{} declares no parameter {name}", policy.name());
        };
        let given = self.spec.params.get(name).and_then(|value| param.check(value).ok());
        given.unwrap_or(param.default)
    }
}

/// A seeded source of random numbers, the same on every platform.
#[derive(Debug, Clone)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// A number below `bound`, or 0 if `bound` is 0.
    #[inline]
    pub fn below(&mut self, bound: u32) -> u32 {
        self.0.random_range(0..bound.max(1))
    }

    /// True with the given probability.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random::<f64>() < probability
    }
}
