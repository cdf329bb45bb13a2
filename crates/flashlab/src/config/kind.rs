//! The kinds of value that a key can take: how each is read and written.

use flashlab_buffer::{ParamInfo, ParamValue};
use serde_json::Value as Json;

use super::names::{did_you_mean, same_name};
use crate::units;

/// The largest count: TOML's integers are signed.
pub(crate) const MAX_COUNT: u64 = i64::MAX as u64;

/// A value that has been checked against its key, in the key's base unit.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Value {
    Switch(bool),
    Whole(u64),
    Real(f64),
    Text(String),
}

/// What a key takes. Bounds are inclusive.
#[derive(Debug, Clone)]
pub(crate) enum Kind {
    Switch,
    Count(u64, u64),
    /// In bytes.
    Size(u64, u64),
    /// In nanoseconds.
    Time(u64, u64),
    /// In bytes a second.
    Rate,
    /// In nanowatts.
    Power,
    /// A number that may be written as a percentage.
    Real(f64, f64),
    Choice(Vec<&'static str>),
    /// Free text; an array is joined with commas.
    Text,
    /// A policy's parameter, which its policy checks.
    Parameter(&'static ParamInfo),
}

impl Kind {
    /// Reads a value. The error completes "`key` cannot be `text`: ...".
    pub(crate) fn parse(&self, text: &str) -> Result<Value, String> {
        match *self {
            Self::Switch => parse_switch(text).map(Value::Switch),
            Self::Count(min, max) => self.within(parse_count(text)?, min, max),
            Self::Size(min, max) => self.within(units::parse_size(text)?, min, max),
            Self::Time(min, max) => self.within(units::parse_time(text)?, min, max),
            Self::Rate => self.within(units::parse_rate(text)?, 1, u64::MAX),
            Self::Power => units::parse_power(text).map(Value::Whole),
            Self::Real(min, max) => match units::parse_share(text)? {
                real if (min..=max).contains(&real) => Ok(Value::Real(real + 0.0)),
                _ => Err(format!("it must lie from {min} to {max}")),
            },
            Self::Choice(ref names) => parse_choice(text, names),
            Self::Text => Ok(Value::Text(text.into())),
            Self::Parameter(parameter) => parse_parameter(text, parameter),
        }
    }

    /// What a range of this kind steps by: the same units, without the bounds.
    pub(crate) fn step(&self) -> Self {
        match self {
            Self::Count(..) => Self::Count(0, MAX_COUNT),
            Self::Size(..) => Self::Size(0, u64::MAX),
            Self::Time(..) => Self::Time(0, u64::MAX),
            Self::Parameter(parameter) if matches!(parameter.default, ParamValue::Count(_)) => {
                Self::Count(0, MAX_COUNT)
            }
            Self::Real(..) | Self::Parameter(_) => Self::Real(0.0, f64::MAX),
            other => other.clone(),
        }
    }

    fn within(&self, whole: u64, min: u64, max: u64) -> Result<Value, String> {
        let shown = |bound| self.text(&Value::Whole(bound));
        match whole {
            _ if whole < min => Err(format!("it must be at least {}", shown(min))),
            _ if whole > max => Err(format!("it must be at most {}", shown(max))),
            _ => Ok(Value::Whole(whole)),
        }
    }

    /// The value as a config writes it, without quotes. It reads back exactly.
    pub(crate) fn text(&self, value: &Value) -> String {
        match (self, value) {
            (Self::Size(..), Value::Whole(bytes)) => units::size_text(*bytes),
            (Self::Time(..), Value::Whole(ns)) => units::time_text(*ns),
            (Self::Rate, Value::Whole(rate)) => units::rate_text(*rate),
            (Self::Power, Value::Whole(power)) => units::power_text(*power),
            (_, Value::Whole(whole)) => whole.to_string(),
            (_, Value::Switch(on)) => on.to_string(),
            (_, Value::Real(real)) => real.to_string(),
            (_, Value::Text(text)) => text.clone(),
        }
    }

    pub(crate) fn json(&self, value: &Value) -> Json {
        match (self, value) {
            (Self::Count(..) | Self::Parameter(_), Value::Whole(whole)) => (*whole).into(),
            (_, Value::Switch(on)) => (*on).into(),
            (_, Value::Real(real)) => (*real).into(),
            _ => self.text(value).into(),
        }
    }
}

impl From<ParamValue> for Value {
    fn from(parameter: ParamValue) -> Self {
        match parameter {
            ParamValue::Bool(on) => Self::Switch(on),
            ParamValue::Count(count) => Self::Whole(count),
            ParamValue::Share(real) | ParamValue::Real(real) => Self::Real(real),
            other => Self::Text(other.to_string()),
        }
    }
}

impl Value {
    /// The value as the kind of parameter that `like` is.
    pub(crate) fn to_parameter(&self, like: ParamValue) -> Option<ParamValue> {
        match (self, like) {
            (Self::Switch(on), _) => Some(ParamValue::Bool(*on)),
            (Self::Whole(count), _) => Some(ParamValue::Count(*count)),
            (Self::Real(share), ParamValue::Share(_)) => Some(ParamValue::Share(*share)),
            (Self::Real(real), _) => Some(ParamValue::Real(*real)),
            (Self::Text(_), _) => None,
        }
    }
}

fn parse_switch(text: &str) -> Result<bool, String> {
    text.trim().to_lowercase().parse().map_err(|_| "it must be true or false".into())
}

/// A whole number, also as `1_000_000` or `1e6`.
pub(crate) fn parse_count(text: &str) -> Result<u64, String> {
    const EXACT_FLOATS: f64 = (1_u64 << 53) as f64;
    let digits = text.trim().replace('_', "");
    let from_exponent = || {
        let real: f64 = digits.parse().ok()?;
        // `1.000` may be a thousand, so a point needs an exponent or a single zero after it.
        let plain = digits.contains(['e', 'E']) || digits.ends_with(".0");
        (plain && real.fract() == 0.0 && (0.0..EXACT_FLOATS).contains(&real)).then_some(real as u64)
    };
    let count = digits.parse().ok().or_else(from_exponent).filter(|&count| count <= MAX_COUNT);
    count.ok_or("it must be a whole number, not negative and below 2^63".into())
}

fn parse_choice(text: &str, names: &[&'static str]) -> Result<Value, String> {
    if let Some(name) = names.iter().find(|name| same_name(name, text)) {
        return Ok(Value::Text((*name).into()));
    }
    let guess = did_you_mean(text, names).map_or(String::new(), |guess| format!("\n{guess}"));
    Err(format!("it must be one of {}{guess}", names.join(", ")))
}

fn parse_parameter(text: &str, parameter: &ParamInfo) -> Result<Value, String> {
    let value = match parameter.default {
        ParamValue::Bool(_) => ParamValue::Bool(parse_switch(text)?),
        ParamValue::Count(_) => ParamValue::Count(parse_count(text)?),
        ParamValue::Share(_) => ParamValue::Share(units::parse_share(text)?),
        _ => ParamValue::Real(units::parse_share(text)?),
    };
    parameter
        .check(value)
        .map(Value::from)
        .map_err(|_| format!("it must be {}", parameter.allowed()))
}
