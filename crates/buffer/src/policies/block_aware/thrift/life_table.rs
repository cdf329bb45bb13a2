//! How soon the keys of one class come back, learnt as an actuary learns how long people live.

/// Ages fall into bands that double: 0, 1, 2 to 3, 4 to 7, and so on.
const BANDS: usize = 48;

/// The imagined keys that follow the prior in each band, and so outweigh the first few real ones.
const PRIOR_KEYS: f64 = 2.0;

/// The share of the counts that outlasts each lesson.
const MEMORY: f64 = 0.98;

/// The number of binary digits in `value`.
pub(super) fn digits(value: u64) -> usize {
    (u64::BITS - value.leading_zeros()) as usize
}

fn band(age: u64) -> usize {
    digits(age).min(BANDS - 1)
}

fn start(band: usize) -> u64 {
    (1 << band) / 2
}

fn width(band: usize) -> f64 {
    start(band).max(1) as f64
}

/// The waits that stopped in one band.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    waits: f64,
    /// The references that they spent in the band.
    time: f64,
    /// Those that stopped because the key came back, in time to save something.
    returns: f64,
}

impl Tally {
    fn add(&mut self, age: u64) {
        self.waits += 1.0;
        self.time += (age - start(band(age))) as f64 + 0.5;
    }
}

/// A *wait* runs from one reference to a key until the next, or until the key is forgotten.
#[derive(Debug, Clone)]
pub(super) struct LifeTable {
    /// Before anything is known, keys are taken to come back at the rate 1 / (age + this).
    usual_gap: f64,
    ended: [Tally; BANDS],
    running: [Tally; BANDS],
    rates: [f64; BANDS],
}

impl LifeTable {
    pub(super) fn new(usual_gap: f64) -> Self {
        let (ended, running) = ([Tally::default(); BANDS], [Tally::default(); BANDS]);
        let rates = std::array::from_fn(|band| prior(band, usual_gap));
        Self { usual_gap, ended, running, rates }
    }

    /// The returns that a key of this age earns for each reference that it is kept.
    #[inline]
    pub(super) fn rate(&self, age: u64) -> f64 {
        self.rates[band(age)]
    }

    /// Counts a wait that is over.
    #[inline]
    pub(super) fn end(&mut self, age: u64, has_returned: bool) {
        let tally = &mut self.ended[band(age)];
        tally.add(age);
        tally.returns += f64::from(has_returned);
    }

    /// Counts a wait that goes on, for the next lesson only.
    #[inline]
    pub(super) fn count_running(&mut self, age: u64) {
        self.running[band(age)].add(age);
    }

    /// Works out the rates anew, up to the age `oldest` and a band beyond.
    pub(super) fn learn(&mut self, oldest: u64) {
        let bands = (band(oldest) + 2).min(BANDS);
        let mut crossings = [Crossing::default(); BANDS];
        let mut outlasting = 0.0;
        for band in (0..bands).rev() {
            let (ended, running) = (self.ended[band], std::mem::take(&mut self.running[band]));
            let imagined = PRIOR_KEYS * width(band);
            let imagined_returns = imagined * prior(band, self.usual_gap);
            let (ends, returns) =
                (ended.waits + imagined_returns, ended.returns + imagined_returns);
            let time = outlasting * width(band) + ended.time + running.time + imagined;
            crossings[band] = Crossing::new(ends / time, returns / ends, width(band));
            outlasting += ended.waits + running.waits;
            let Tally { waits, time, returns } = &mut self.ended[band];
            [waits, time, returns].into_iter().for_each(|count| *count *= MEMORY);
        }
        for band in 0..bands {
            self.rates[band] = best_rate(&crossings[band..bands]);
        }
    }
}

fn prior(band: usize, usual_gap: f64) -> f64 {
    1.0 / (start(band) as f64 + width(band) / 2.0 + usual_gap)
}

/// What to expect of a key that enters a band.
#[derive(Debug, Clone, Copy, Default)]
struct Crossing {
    /// The chance that its wait ends in this band.
    ends: f64,
    /// The chance that it ends there in a return.
    returns: f64,
    /// The references that it spends there.
    time: f64,
}

impl Crossing {
    /// Waits end at the rate `hazard`, and the share `returning` of them in a return.
    fn new(hazard: f64, returning: f64, width: f64) -> Self {
        let ends = -libm::expm1(-hazard * width);
        Self { ends, returns: ends * returning, time: ends / hazard }
    }
}

/// Returns over time, for a key that is kept through as many of the bands `ahead` as makes that highest.
fn best_rate(ahead: &[Crossing]) -> f64 {
    let (mut waiting, mut time, mut returns, mut best) = (1.0, 0.0, 0.0, 0.0_f64);
    for crossing in ahead {
        time += waiting * crossing.time;
        returns += waiting * crossing.returns;
        waiting *= 1.0 - crossing.ends;
        best = best.max(returns / time);
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A band has one hazard throughout, so the rates are only close.
    fn assert_near(rate: f64, expected: f64) {
        assert!((rate / expected - 1.0).abs() < 0.05, "{rate} is not {expected}");
    }

    #[test]
    fn keys_that_come_back_by_chance_have_that_rate_at_every_age() {
        let mut table = LifeTable::new(1.0);
        for age in 0..1000 {
            let returning = 1000.0 * libm::pow(0.99, age as f64);
            (0..returning.round() as u32).for_each(|_| table.end(age, true));
        }
        table.learn(999);
        [1, 10, 100].into_iter().for_each(|age| assert_near(table.rate(age), 0.01));
    }

    #[test]
    fn a_key_is_worth_more_as_its_return_draws_near() {
        let mut table = LifeTable::new(1e9);
        (0..10_000).for_each(|_| table.end(80, true));
        table.learn(80);
        assert_near(table.rate(0), 1.0 / 80.0);
        assert_near(table.rate(32), 1.0 / 48.0);
    }

    #[test]
    fn waits_that_go_on_lower_the_rate() {
        let mut table = LifeTable::new(1e9);
        for _ in 0..10_000 {
            table.end(1, true);
            table.count_running(1000);
        }
        table.learn(1000);
        let (hazard, chance) = (1.0 / 1.5, 1.0 - libm::exp(-1.0 / 1.5));
        assert_near(table.rate(1), hazard);
        assert_near(table.rate(0), chance / (1.0 + chance / hazard));
        assert!(table.rate(2) < 1e-9);
    }
}
