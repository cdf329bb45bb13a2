//! Scales and their ticks.

use crate::format::{Multiple, Unit, fixed};

/// Values that span more than this factor would hide each other on a linear axis.
const LOG_FROM_SPAN: f64 = 100.0;
/// An axis spans at least this share of its values, so that noise does not look like a trend.
const LEAST_SPAN: f64 = 0.02;

/// What an axis measures.
#[derive(Clone, Copy)]
pub(super) struct Quantity<'a> {
    pub(super) label: &'a str,
    pub(super) unit: Unit,
}

pub(super) struct Axis {
    pub(super) label: String,
    /// In ascending order.
    pub(super) ticks: Vec<(f64, String)>,
    logarithmic: bool,
    from: f64,
    to: f64,
}

impl Axis {
    /// Where `value` lies, from 0 at the axis's start to 1 at its end.
    pub(super) fn share(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.logarithmic { value.ln() } else { value };
        let (from, to) = (scaled(self.from), scaled(self.to));
        let value = scaled(value.max(self.from).min(self.to));
        Some((value - from) / (to - from)).filter(|share| share.is_finite()).unwrap_or(0.5)
    }

    pub(super) fn is_logarithmic(&self) -> bool {
        self.logarithmic
    }

    pub(super) fn reaches(&self, value: f64) -> bool {
        (self.from..=self.to).contains(&value)
    }

    /// Logarithmic for values of very different size.
    pub(super) fn fitting(quantity: Quantity, values: &[f64]) -> Self {
        let (low, high) = extent(values);
        let (least, _) = extent(&positive(values));
        let is_time = quantity.unit == Unit::Micros;
        let wide = least > 0.0 && high > LOG_FROM_SPAN * least && quantity.unit != Unit::Share;
        if wide && (low > 0.0 || is_time) {
            return Self::logarithmic(quantity, low, least, high);
        }
        Self::fitting_linear(quantity, values)
    }

    /// From zero, unless all values lie far from it.
    pub(super) fn fitting_linear(quantity: Quantity, values: &[f64]) -> Self {
        let (low, high) = extent(values);
        if low < high / 2.0 || low == high {
            return Self::from_zero(quantity, values);
        }
        Self::around(quantity, values)
    }

    /// Encloses the values, and has room to spare if they hardly differ.
    pub(super) fn around(quantity: Quantity, values: &[f64]) -> Self {
        let (low, high) = extent(values);
        let spare = (LEAST_SPAN * high - (high - low)).max(0.0) / 2.0;
        let ceiling = if quantity.unit == Unit::Share && high <= 1.0 { 1.0 } else { f64::MAX };
        Self::linear(quantity, low - spare, (high + spare).min(ceiling), values)
    }

    pub(super) fn from_zero(quantity: Quantity, values: &[f64]) -> Self {
        Self::linear(quantity, 0.0, extent(values).1, values)
    }

    /// Round ticks that enclose `low..=high`.
    pub(super) fn linear(quantity: Quantity, low: f64, high: f64, values: &[f64]) -> Self {
        let Multiple { size, symbol } = match quantity.unit {
            Unit::Number if high - low < LEAST_SPAN * high / 2.0 => Unit::Number.multiple_for(high),
            Unit::Number if high >= 1e9 => Multiple { size: 1e9, symbol: "billions" },
            Unit::Number if high >= 1e6 => Multiple { size: 1e6, symbol: "millions" },
            unit => unit.multiple_for(high),
        };
        let (low, high) = (low / size, if high > low { high / size } else { low / size + 1.0 });
        let whole = quantity.unit == Unit::Number && values.iter().all(|it| it.fract() == 0.0);
        let step = round_step((high - low) / 8.0).max(if whole { 1.0 / size } else { high * 1e-6 });
        let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
        let (first, last) = ((low / step + 1e-9).floor(), (high / step - 1e-9).ceil());
        let steps = (0..=((last - first) as u32).min(12)).map(|n| (first + f64::from(n)) * step);
        let symbol = if symbol.is_empty() { String::new() } else { format!(" ({symbol})") };
        Self {
            label: format!("{}{symbol}", quantity.label),
            ticks: steps.map(|tick| (tick * size, fixed(tick, decimals))).collect(),
            logarithmic: false,
            from: first * step * size,
            to: last * step * size,
        }
    }

    /// Ticks at the powers of ten. Zero, if it occurs, gets a tick of its own below them.
    fn logarithmic(quantity: Quantity, low: f64, least: f64, high: f64) -> Self {
        let (first, last) = (least.log10().floor() as i32, high.log10().ceil() as i32);
        let tick = |power| (10_f64.powi(power), quantity.unit.text(10_f64.powi(power)));
        let zero = (low <= 0.0).then(|| (10_f64.powi(first - 1), "0".into()));
        let ticks: Vec<_> = zero.into_iter().chain((first..=last).map(tick)).collect();
        let (from, to) = (ticks[0].0, ticks[ticks.len() - 1].0);
        Self {
            label: format!("{} (log scale)", quantity.label),
            ticks,
            logarithmic: true,
            from,
            to,
        }
    }

    /// A tick at each of some ascending values, on the scale that spaces them most evenly.
    pub(super) fn at(label: &str, ticks: Vec<(f64, String)>) -> Self {
        let values: Vec<_> = ticks.iter().map(|(value, _)| *value).collect();
        let (from, to) = extent(&values);
        let mut axis = Self::linear_at(label, ticks);
        let widest_gap = |axis: &Self| {
            let gaps = values.windows(2).map(|pair| axis.share(pair[1]) - axis.share(pair[0]));
            gaps.fold(0.0, f64::max)
        };
        if from > 0.0 && to >= 4.0 * from {
            let linear = widest_gap(&axis);
            axis.logarithmic = true;
            axis.logarithmic = widest_gap(&axis) < 0.8 * linear;
        }
        if axis.logarithmic {
            axis.label += " (log scale)";
        }
        axis
    }

    /// A tick at each of some ascending values, on a linear scale.
    pub(super) fn linear_at(label: &str, ticks: Vec<(f64, String)>) -> Self {
        let (from, to) = extent(&ticks.iter().map(|(value, _)| *value).collect::<Vec<_>>());
        Self { label: label.into(), ticks, logarithmic: false, from, to }
    }

    /// Ends the axis at the data instead of at the round numbers beyond them.
    pub(super) fn cut_to(mut self, from: f64, to: f64) -> Self {
        self.ticks.retain(|(tick, _)| (from..=to).contains(tick));
        Self { from, to, ..self }
    }
}

/// The lowest and the highest; zeros if there are none.
pub(super) fn extent(values: &[f64]) -> (f64, f64) {
    let extreme = |pick: fn(f64, f64) -> f64| values.iter().copied().reduce(pick).unwrap_or(0.0);
    (extreme(f64::min), extreme(f64::max))
}

fn positive(values: &[f64]) -> Vec<f64> {
    values.iter().copied().filter(|value| *value > 0.0).collect()
}

/// The least of 1, 2, 5, 10, 20... and their tenths that is at least `step`.
fn round_step(step: f64) -> f64 {
    let power = 10_f64.powf(step.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= step).unwrap_or(10.0) * power
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(unit: Unit, values: &[f64]) -> (String, String) {
        let axis = Axis::fitting(Quantity { label: "y", unit }, values);
        let texts: Vec<_> = axis.ticks.into_iter().map(|(_, text)| text).collect();
        (axis.label, texts.join(" | "))
    }

    #[test]
    fn ticks_are_round_in_the_unit_that_the_label_names() {
        let cases: [(Unit, &[f64], &str, &str); 8] = [
            (Unit::Share, &[0.9107073, 0.9107091], "y (%)", "90.0 | 90.5 | 91.0 | 91.5 | 92.0"),
            (
                Unit::Share,
                &[0.99999, 1.0],
                "y (%)",
                "98.8 | 99.0 | 99.2 | 99.4 | 99.6 | 99.8 | 100.0",
            ),
            (Unit::Share, &[0.02, 0.47], "y (%)", "0 | 10 | 20 | 30 | 40 | 50"),
            (
                Unit::Micros,
                &[1210.0, 1480.0],
                "y (ms)",
                "1.20 | 1.25 | 1.30 | 1.35 | 1.40 | 1.45 | 1.50",
            ),
            (Unit::Number, &[0.0, 2.0], "y", "0 | 1 | 2"),
            (Unit::Number, &[0.0], "y", "0 | 1"),
            (Unit::Number, &[20.0, 9000.0], "y (log scale)", "10 | 100 | 1,000 | 10,000"),
            (Unit::Micros, &[0.0, 20.0, 3e3], "y (log scale)", "0 | 10 us | 100 us | 1 ms | 10 ms"),
        ];
        for (unit, values, label, texts) in cases {
            assert_eq!(ticks(unit, values), (label.into(), texts.into()));
        }
    }

    #[test]
    fn doublings_get_a_log_scale_and_even_steps_do_not() {
        let middle = |values: [f64; 5]| {
            Axis::at("x", values.map(|value| (value, String::new())).to_vec()).share(values[2])
        };
        assert!((middle([4.0, 8.0, 16.0, 32.0, 64.0]) - 0.5).abs() < 1e-9);
        assert!((middle([0.1, 0.3, 0.5, 0.7, 0.9]) - 0.5).abs() < 1e-9);
    }
}
