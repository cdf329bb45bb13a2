//! Seeded traces.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Whether it is a write, and the NAND page.
pub type Reference = (bool, u64);

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn below(&mut self, bound: u64) -> u64 {
        self.0.random_range(0..bound)
    }

    pub fn percent(&mut self, chance: u64) -> bool {
        self.below(100) < chance
    }
}

/// Reads a trace such as `"r1 w2 r1"`.
pub fn parse(text: &str) -> Vec<Reference> {
    text.split_whitespace()
        .map(|word| (word.starts_with('w'), word[1..].parse().unwrap()))
        .collect()
}

/// References of which 80% go to the first fifth of `pages`.
pub fn skewed(seed: u64, references: usize, pages: u64, write_percent: u64) -> Vec<Reference> {
    let mut dice = Dice::new(seed);
    let hot = pages.div_ceil(5);
    let page = move |dice: &mut Dice| {
        if dice.percent(80) { dice.below(hot) } else { hot + dice.below(pages - hot) }
    };
    (0..references).map(|_| (dice.percent(write_percent), page(&mut dice))).collect()
}

/// Phases of loops, scans, repeats and random references around a buffer of `frames`, each with its
/// own share of writes: something for every branch of a policy.
pub fn varied(dice: &mut Dice, references: usize, frames: u64) -> Vec<Reference> {
    let mut trace = Vec::new();
    while trace.len() < references {
        let (first, span) = (dice.below(2 * frames + 8), 1 + dice.below(3 * frames + 4));
        let write_percent = [0, 20, 50, 90, 100][dice.below(5) as usize];
        let pattern = dice.below(4);
        for step in 0..dice.below(6 * frames + 20) {
            let offset = match pattern {
                0 => step % span,
                1 => dice.below(span),
                2 => dice.below(span).min(dice.below(span)).min(dice.below(span)),
                _ => step / 2 + 12 * frames * dice.below(2),
            };
            trace.push((dice.percent(write_percent), first + offset));
        }
    }
    trace.truncate(references);
    trace
}

/// 60,000 references to 4,000 pages, low ones more often, 30% of them writes. The generator is
/// spelled out so that the trace can be made again in any language.
pub fn portable() -> Vec<Reference> {
    let mut state = 1u64;
    let mut below = |bound| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) % bound
    };
    let reference = |_| {
        let page = (0..3).fold(3999, |highest, _| below(highest + 1));
        (below(10) < 3, page)
    };
    (0..60_000).map(reference).collect()
}
