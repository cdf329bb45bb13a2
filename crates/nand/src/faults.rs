//! Decides which operations fail, and when the power goes.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::NandSpec;

/// The failures of one kind of operation.
pub(crate) struct Schedule {
    probability: f64,
    countdowns: Vec<u64>,
}

impl Schedule {
    pub fn fail_nth(&mut self, nth: u64) {
        self.countdowns.push(nth.max(1));
    }

    fn is_idle(&self) -> bool {
        self.probability == 0.0 && self.countdowns.is_empty()
    }

    fn strikes(&mut self, random: &mut Xoshiro256PlusPlus) -> bool {
        let waiting = self.countdowns.len();
        self.countdowns.retain_mut(|left| {
            *left -= 1;
            *left > 0
        });
        self.countdowns.len() < waiting
            || (self.probability > 0.0 && random.random_bool(self.probability))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Power {
    On,
    /// On for this many more operations.
    Failing(u64),
    Off,
}

/// What becomes of one operation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fate {
    Succeeds,
    Fails,
    /// The power goes in the middle of it.
    Interrupted,
    /// The power had already gone.
    NeverStarts,
}

pub(crate) struct Faults {
    pub programs: Schedule,
    pub erases: Schedule,
    pub power: Power,
    failures: Xoshiro256PlusPlus,
    /// Shapes damaged pages. It is apart from `failures` so that the payload changes no count.
    pub damage: Xoshiro256PlusPlus,
}

impl Faults {
    /// `age` keeps a stored chip from repeating its failures each time that it is opened.
    pub fn new(spec: &NandSpec, age: u64) -> Self {
        let mut failures = Xoshiro256PlusPlus::seed_from_u64(spec.seed.wrapping_add(age));
        failures.long_jump();
        let mut damage = failures.clone();
        damage.jump();
        let schedule = |probability| Schedule { probability, countdowns: Vec::new() };
        Self {
            programs: schedule(spec.program_failures),
            erases: schedule(spec.erase_failures),
            power: Power::On,
            failures,
            damage,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.power == Power::On && self.programs.is_idle() && self.erases.is_idle()
    }

    pub fn cut_power_at(&mut self, nth: u64) {
        self.power = Power::Failing(nth.saturating_sub(1));
        // Each cut point tears in its own way, and the same way again when it is replayed.
        self.damage = Xoshiro256PlusPlus::seed_from_u64(self.damage.random::<u64>() ^ nth);
    }

    pub fn next_read(&mut self) -> Fate {
        let (power, fate) = match self.power {
            Power::On => (Power::On, Fate::Succeeds),
            Power::Failing(0) => (Power::Off, Fate::Interrupted),
            Power::Failing(left) => (Power::Failing(left - 1), Fate::Succeeds),
            Power::Off => (Power::Off, Fate::NeverStarts),
        };
        self.power = power;
        fate
    }

    pub fn next_program(&mut self) -> Fate {
        match self.next_read() {
            Fate::Succeeds if self.programs.strikes(&mut self.failures) => Fate::Fails,
            fate => fate,
        }
    }

    pub fn next_erase(&mut self) -> Fate {
        match self.next_read() {
            Fate::Succeeds if self.erases.strikes(&mut self.failures) => Fate::Fails,
            fate => fate,
        }
    }
}
