//! The learning rate of cacheus, which climbs toward a higher hit rate.

use crate::Random;

const LEAST: f64 = 0.001;
const MOST: f64 = 1.0;
/// The periods of falling or no hits after which the rate starts afresh.
const PATIENCE: u32 = 10;

pub(super) struct LearningRate {
    rate: f64,
    previous_rate: f64,
    initial_rate: f64,
    period: u32,
    /// In this period.
    hits: u32,
    previous_hit_rate: i64,
    poor_periods: u32,
}

/// Smaller changes count as none.
fn thousandths(number: f64) -> i64 {
    (number * 1000.0).round() as i64
}

impl LearningRate {
    /// A rate that moves once in `period` references.
    pub(super) fn new(period: u32) -> Self {
        let rate = (2.0 * std::f64::consts::LN_2 / f64::from(period)).sqrt().clamp(LEAST, MOST);
        Self {
            rate,
            previous_rate: 0.0,
            initial_rate: rate,
            period,
            hits: 0,
            previous_hit_rate: 0,
            poor_periods: 0,
        }
    }

    pub(super) fn get(&self) -> f64 {
        self.rate
    }

    /// Hears of the reference at time `now`.
    pub(super) fn observe(&mut self, now: u64, hit: bool, random: &mut Random) {
        if (now + 1).is_multiple_of(self.period.into()) {
            self.end_period(random);
        }
        self.hits += u32::from(hit);
    }

    fn end_period(&mut self, random: &mut Random) {
        let hit_rate = thousandths(f64::from(self.hits) / f64::from(self.period));
        let gain = hit_rate - self.previous_hit_rate;
        let last_move = thousandths(self.rate) - thousandths(self.previous_rate);
        (self.hits, self.previous_hit_rate, self.previous_rate) = (0, hit_rate, self.rate);

        if gain != 0 && last_move != 0 {
            // Go on if the last move helped, and turn back if it hurt.
            self.rate += self.rate * (gain.signum() * last_move) as f64 / 1000.0;
            self.poor_periods = 0;
        } else if gain < 0 || hit_rate == 0 {
            self.poor_periods += 1;
            if self.poor_periods == PATIENCE {
                (self.rate, self.poor_periods) = (self.initial_rate, 0);
            } else if gain < 0 {
                self.rate = self.nudged(random);
            }
        }
        self.rate = self.rate.clamp(LEAST, MOST);
    }

    /// A step away from a limit, or else a quarter up or down.
    fn nudged(&self, random: &mut Random) -> f64 {
        match self.rate {
            MOST.. => 0.9,
            ..=LEAST => 0.005,
            rate if random.chance(0.5) => rate * 1.25,
            rate => rate * 0.75,
        }
    }
}
