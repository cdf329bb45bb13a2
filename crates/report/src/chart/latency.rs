//! Latency by percentile, on an axis that gives the tail its room.

use flashlab::result::Latency;
use maud::Markup;

use super::axis::{Axis, Quantity};
use super::draw::{Caption, Pen, Sample, Scale, Series, lines};
use crate::format::{Unit, fixed};

pub(super) const LATENCY: Quantity = Quantity { label: "Latency", unit: Unit::Micros };
const MOST_NINES: f64 = 9.0;

/// One curve for each named distribution. Each further nine of the percentile is one step.
pub(super) fn distribution(caption: Caption, curves: &[(String, &Latency)]) -> Markup {
    let nines = |quantile: f64| (-(1.0 - quantile.max(0.0)).log10()).min(MOST_NINES);
    let quantiles = curves.iter().flat_map(|(_, latency)| &latency.quantiles).map(|pair| pair.0);
    let last = quantiles.filter(|quantile| *quantile < 1.0).map(nines).fold(1.0, f64::max);
    let steps = (last + 0.25).ceil() as i32;
    let percent = |quantile: f64| {
        let digits = fixed(quantile * 100.0, MOST_NINES as usize - 2);
        format!("{}%", digits.trim_end_matches('0').trim_end_matches('.'))
    };
    let ticks = (0..steps).map(|step| (step.into(), percent(1.0 - 0.1_f64.powi(step))));
    let axis = Axis::at("Percentile", ticks.chain([(steps.into(), "max".into())]).collect());
    let sample = |&(quantile, micros): &(f64, f64)| {
        let (x, at) = match quantile < 1.0 {
            true => (nines(quantile), format!("percentile {}", percent(quantile))),
            false => (steps.into(), "the longest".into()),
        };
        Sample { x, at, stat: Some(micros.into()) }
    };
    let series = curves.iter().enumerate().map(|(index, (name, latency))| Series {
        name: name.clone(),
        pen: Pen::dashed(index),
        samples: latency.quantiles.iter().map(sample).collect(),
    });
    lines(caption, &axis, (LATENCY, Scale::Fitting), &series.collect::<Vec<_>>())
}
