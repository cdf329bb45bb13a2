//! The combinations of a sweep, in their fixed order, each checked.

use super::values::{Axis, MOST_POINTS};
use crate::config::keys::{alternatives, trace};
use crate::replay::{Length, Prepared};
use crate::stack::sizing;
use crate::{Config, ConfigError, lifetime};

/// One value for each varied key.
pub(super) struct Combination {
    pub(super) values: Vec<String>,
    pub(super) config: Config,
}

pub(super) struct Grid {
    pub(super) varied: Vec<String>,
    /// The last key changes fastest.
    pub(super) combinations: Vec<Combination>,
    pub(super) length: Length,
    /// On the values that `all` has left out.
    pub(super) warnings: Vec<String>,
}

impl Grid {
    /// Refuses the sweep if any combination is impossible, unless `all` can leave its cause out.
    pub(super) fn new(config: &Config) -> Result<Self, ConfigError> {
        let table = &config.sweep;
        let mut axes: Vec<Axis> = Vec::new();
        for varied in &table.vary {
            let axis = Axis::new(config, varied)?;
            axes.retain(|earlier| alternatives(&axis.key).all(|other| other != earlier.key));
            match axes.iter_mut().find(|earlier| earlier.key == axis.key) {
                Some(earlier) => *earlier = axis,
                None => axes.push(axis),
            }
        }
        let count =
            axes.iter().fold(1, |count: usize, axis| count.saturating_mul(axis.values.len()));
        if count.saturating_mul(table.traces.len().max(1)) > MOST_POINTS {
            return Err(ConfigError::new(format!(
                "this sweep has over {MOST_POINTS} points: vary less, or split it"
            )));
        }

        let length = if table.lifetime { Length::Endless } else { Length::Finite };
        let mut base = config.clone();
        base.sweep = Default::default();
        let combine = |index| {
            let (values, mut config) = (values_at(&axes, index), base.clone());
            let checked = (axes.iter().zip(&values))
                .try_for_each(|(axis, value)| config.set(&axis.key, value))
                .and_then(|()| sizing::check_varied(&config, axes.iter().map(|axis| &*axis.key)))
                .and_then(|()| check(&config, !table.traces.is_empty(), length));
            (values, checked.map(|()| config))
        };
        let mut checked: Vec<Checked> = (0..count).map(combine).collect();
        let warnings = leave_out_the_impossible(&axes, &mut checked);
        let combinations = checked.into_iter().map(|(values, config)| match config {
            Ok(config) => Ok(Combination { values, config }),
            Err(error) if axes.is_empty() => Err(error),
            Err(error) => {
                let settings = axes.iter().zip(values);
                let place: Vec<_> =
                    settings.map(|(axis, value)| format!("{}={value}", axis.key)).collect();
                Err(error.within(format_args!("at {}", place.join(" "))))
            }
        });
        Ok(Self {
            combinations: combinations.collect::<Result<_, _>>()?,
            varied: axes.into_iter().map(|axis| axis.key).collect(),
            length,
            warnings,
        })
    }
}

/// A combination's values, and its config or why that cannot run.
type Checked = (Vec<String>, Result<Config, ConfigError>);

/// Drops each value that `all` has brought and that works in no combination, and says why.
fn leave_out_the_impossible(axes: &[Axis], checked: &mut Vec<Checked>) -> Vec<String> {
    let mut warnings = Vec::new();
    if checked.iter().all(|(_, config)| config.is_err()) {
        return warnings;
    }
    for (nth, Axis { key, unnamed, .. }) in axes.iter().enumerate() {
        for value in unnamed {
            let with_value = checked.iter().filter(|(values, _)| values[nth] == *value);
            let errors: Option<Vec<_>> = with_value.map(|(_, it)| it.as_ref().err()).collect();
            if let Some([error, ..]) = errors.as_deref() {
                warnings.push(format!(
                    "`all` leaves out {key}={value}, as it cannot run here: {error}"
                ));
                checked.retain(|(values, _)| values[nth] != *value);
            }
        }
    }
    warnings
}

fn values_at(axes: &[Axis], mut index: usize) -> Vec<String> {
    let mut values: Vec<_> = axes
        .iter()
        .rev()
        .map(|axis| {
            let value = axis.values[index % axis.values.len()].clone();
            index /= axis.values.len();
            value
        })
        .collect();
    values.reverse();
    values
}

fn check(config: &Config, has_trace: bool, length: Length) -> Result<(), ConfigError> {
    if length == Length::Endless {
        lifetime::check(config)?;
    }
    if has_trace {
        trace::read_options(config)?;
    }
    Prepared::check(config, has_trace, length)
}
