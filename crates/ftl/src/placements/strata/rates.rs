//! The rate at which each kind of page dies: its deaths over the time for which its pages were live.
//!
//! Most kinds have seen too few deaths to tell, so each leans on a model that all of them share: the
//! rate of its recent group, times a factor for its lasting group.

use super::record::Kind;

/// In devices' worth of writes. It is short, so that the rates follow a workload that changes.
const EVIDENCE_HALF_LIFE: f64 = 0.2;

/// Each estimate starts as if this many deaths had borne out a guess.
const KIND_PRIOR_DEATHS: f32 = 32.0;
const RECENT_PRIOR_DEATHS: f32 = 4.0;
const LASTING_PRIOR_DEATHS: f32 = 24.0;

/// Fading without end would lead to subnormal numbers, which are slow.
const LEAST_EVIDENCE: f32 = 1e-9;

#[derive(Clone, Copy, Default)]
struct Evidence {
    deaths: f32,
    /// The time for which the pages were live, summed over them.
    exposure: f32,
}

impl Evidence {
    fn rate(self, guess: f32, prior_deaths: f32) -> f32 {
        (self.deaths + prior_deaths) / (self.exposure + prior_deaths / guess)
    }

    /// Adds a kind's evidence to a group's, allowing for the `factor` that its other group explains.
    fn add(&mut self, kind: Self, factor: f32) {
        self.deaths += kind.deaths;
        self.exposure += kind.exposure * factor;
    }
}

#[derive(Clone, Copy, Default)]
struct Tally {
    live_pages: u32,
    /// Since the last tick.
    deaths: u32,
}

pub(super) struct Rates {
    tallies: Box<[Tally; Kind::COUNT]>,
    /// Zero until the kind has been asked about.
    rates: Box<[f32; Kind::COUNT]>,
    /// The kinds that have been.
    seen: Vec<(Kind, Evidence)>,
    guesses: [f32; Kind::RECENT_GROUPS],
    recent_rates: [f32; Kind::RECENT_GROUPS],
    lasting_factors: [f32; Kind::LASTING_GROUPS],
    tick_length: f32,
    /// The share of the evidence that outlasts a tick.
    kept: f32,
}

impl Rates {
    pub fn new(tick_length: f64) -> Self {
        let guesses = std::array::from_fn(|group| Kind::fast_count(group) as f32);
        Self {
            tallies: Box::new([Tally::default(); _]),
            rates: Box::new([0.0; _]),
            seen: Vec::new(),
            guesses,
            recent_rates: guesses,
            lasting_factors: [1.0; _],
            tick_length: tick_length as f32,
            kept: libm::exp2(-tick_length / EVIDENCE_HALF_LIFE) as f32,
        }
    }

    /// The rate of `kind`, which is measured from the first call on.
    pub fn of(&mut self, kind: Kind) -> f32 {
        if self.rates[kind.0] == 0.0 {
            self.seen.push((kind, Evidence::default()));
            self.rates[kind.0] = self.modelled(kind);
        }
        self.rates[kind.0]
    }

    #[inline(always)]
    pub fn join(&mut self, kind: Kind) {
        self.tallies[kind.0].live_pages += 1;
    }

    #[inline(always)]
    pub fn leave(&mut self, kind: Kind, has_died: bool) {
        let tally = &mut self.tallies[kind.0];
        tally.live_pages -= 1;
        tally.deaths = tally.deaths.saturating_add(has_died.into());
    }

    fn modelled(&self, kind: Kind) -> f32 {
        self.recent_rates[kind.recent_group()] * self.lasting_factors[kind.lasting_group()]
    }

    /// Takes in what happened since the last tick, and brings the rates up to date.
    #[inline(never)]
    pub fn tick(&mut self) {
        for (kind, evidence) in &mut self.seen {
            let tally = &mut self.tallies[kind.0];
            let faded = |old: f32| (old * self.kept).max(LEAST_EVIDENCE);
            *evidence = Evidence {
                deaths: faded(evidence.deaths + std::mem::take(&mut tally.deaths) as f32),
                exposure: faded(evidence.exposure) + tally.live_pages as f32 * self.tick_length,
            };
        }
        self.fit();
        for &(kind, evidence) in &self.seen {
            self.rates[kind.0] = evidence.rate(self.modelled(kind), KIND_PRIOR_DEATHS);
        }
    }

    /// One round of iterative proportional fitting, which is enough as the evidence changes slowly.
    fn fit(&mut self) {
        let mut recent = [Evidence::default(); Kind::RECENT_GROUPS];
        for &(kind, evidence) in &self.seen {
            recent[kind.recent_group()].add(evidence, self.lasting_factors[kind.lasting_group()]);
        }
        self.recent_rates =
            std::array::from_fn(|it| recent[it].rate(self.guesses[it], RECENT_PRIOR_DEATHS));
        let mut lasting = [Evidence::default(); Kind::LASTING_GROUPS];
        for &(kind, evidence) in &self.seen {
            lasting[kind.lasting_group()].add(evidence, self.recent_rates[kind.recent_group()]);
        }
        self.lasting_factors = lasting.map(|it| it.rate(1.0, LASTING_PRIOR_DEATHS));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Keeps 6,400 pages of each kind live, and renews them at its rate for two devices' worth of writes.
    fn live(rates: &mut Rates, kinds: &[(Kind, u32)]) {
        for &(kind, _) in kinds {
            rates.of(kind);
            (0..6400).for_each(|_| rates.join(kind));
        }
        for _ in 0..128 {
            for &(kind, rate) in kinds {
                for _ in 0..100 * rate {
                    rates.leave(kind, true);
                    rates.join(kind);
                }
            }
            rates.tick();
        }
        kinds.iter().for_each(|&(kind, _)| (0..6400).for_each(|_| rates.leave(kind, false)));
    }

    #[test]
    fn it_measures_each_kind_infers_a_new_one_and_follows_a_change() {
        let is_near = |rate: f32, expected: f32| (rate / expected - 1.0).abs() < 0.1;
        let (mut rates, [plain, slow, fast, both]) =
            (Rates::new(1.0 / 64.0), [0, 1, 12, 13].map(Kind));
        live(&mut rates, &[(plain, 1), (slow, 2), (fast, 5)]);
        let learnt = [plain, slow, fast, both].map(|kind| rates.of(kind));
        assert!(
            learnt.into_iter().zip([1.0, 2.0, 5.0, 10.0]).all(|(a, b)| is_near(a, b)),
            "{learnt:?}"
        );
        live(&mut rates, &[(fast, 1)]);
        assert!(is_near(rates.of(fast), 1.0));
    }
}
