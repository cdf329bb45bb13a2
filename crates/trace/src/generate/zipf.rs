//! Zipf's distribution without a table, by the rejection-inversion of Hörmann and Derflinger.
//!
//! Rank `k` owns the area under `x^-s` from `k - 1/2` to `k + 1/2`, which is at least `k^-s` as the curve is convex.
//! A point is drawn from the whole area and kept if it lies in the last `k^-s` of its rank's part.

use libm::{exp, expm1, log, log1p, pow};

use super::random::Random;
use super::workload::{STEEPEST, Skew};

#[derive(Clone, Debug)]
pub(super) struct Zipf {
    exponent: f64,
    ranks: u64,
    area_start: f64,
    area_width: f64,
    /// A point no further than this below its rank is kept for sure, which saves the exact test.
    sure_distance: f64,
}

impl Zipf {
    pub fn new(ranks: u64, skew: Skew) -> Self {
        let exponent = match skew {
            Skew::Exponent(exponent) => exponent,
            Skew::Split { requests, pages } => exponent_for_split(ranks, requests, pages),
        };
        let area_start = area(1.5, exponent) - 1.0;
        let area_width = area(ranks as f64 + 0.5, exponent) - area_start;
        let sure_distance = 2.0 - point_at(area(2.5, exponent) - pow(2.0, -exponent), exponent);
        Self { exponent, ranks, area_start, area_width, sure_distance }
    }

    /// A rank, counted from 0.
    pub fn draw(&self, random: &mut Random) -> u64 {
        loop {
            let drawn = self.area_start + random.unit() * self.area_width;
            let point = point_at(drawn, self.exponent);
            let rank = ((point + 0.5) as u64).clamp(1, self.ranks);
            let centre = rank as f64;
            if centre - point <= self.sure_distance
                || drawn >= area(centre + 0.5, self.exponent) - pow(centre, -self.exponent)
            {
                return rank - 1;
            }
        }
    }
}

/// The integral of `x^-exponent` from 1 to `point`.
fn area(point: f64, exponent: f64) -> f64 {
    let rise = 1.0 - exponent;
    if rise == 0.0 { log(point) } else { expm1(rise * log(point)) / rise }
}

/// The inverse of [`area`].
fn point_at(area: f64, exponent: f64) -> f64 {
    let rise = 1.0 - exponent;
    exp(if rise == 0.0 { area } else { log1p((rise * area).max(-1.0)) / rise })
}

/// The weight of the first `ranks` ranks: summed where the curve bends, and integrated beyond.
fn weight(ranks: u64, exponent: f64) -> f64 {
    let summed = ranks.min(256);
    let head: f64 = (1..=summed).map(|rank| pow(rank as f64, -exponent)).sum();
    head + (area(ranks as f64 + 0.5, exponent) - area(summed as f64 + 0.5, exponent))
}

fn exponent_for_split(ranks: u64, request_share: f64, page_share: f64) -> f64 {
    let top = super::addresses::share_of(ranks, page_share);
    let (mut flat, mut steep) = (0.0, STEEPEST);
    for _ in 0..50 {
        let middle = (flat + steep) / 2.0;
        if weight(top, middle) < request_share * weight(ranks, middle) {
            flat = middle
        } else {
            steep = middle
        }
    }
    flat
}
